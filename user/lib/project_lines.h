/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The lines of /etc/project and /etc/user_attr. user/config reports their faults; we skip them. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "fields.h"

#define PROJECT_PATH "/etc/project"
#define USER_ATTR_PATH "/etc/user_attr"
#define PROJECT_FIELDS 6
#define MAX_NAME 64
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"

/* What an absent file stands for. */
#define STOCK_PROJECTS \
	"system:0::::\nuser.root:1::::\nnoproject:2::::\ndefault:3::::\ngroup.staff:10::::\n"

/* Of a project or a zone. */
static inline bool is_valid_name(const char *name)
{
	return *name && strlen(name) <= MAX_NAME && !name[strspn(name, NAME_CHARACTERS)];
}

/* Returns how many fields the line has. */
size_t pc_split_project_line(char *line, char *fields[PROJECT_FIELDS]);

struct user_attr_entry {
	const char *user, *project; /* the second is null if the line names none */
};

/* False if the line has too few fields. */
bool pc_parse_user_attr(char *line, struct user_attr_entry *entry);

struct line_reader {
	FILE *stream;
	char *text; /* the caller frees it */
	size_t room;
	int error;
};

/* The next that is no comment, trimmed. Null at the end or on an error. */
char *pc_next_line(struct line_reader *reader, bool may_be_continued);
