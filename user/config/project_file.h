/* SPDX-License-Identifier: GPL-2.0-only */
/* /etc/project: name:id:comment:users:groups:attributes */
#pragma once

#include "attributes.h"
#include "lib/project_lines.h"
#include "text_file.h"

#define FIRST_USER_PROJECT 100 /* lower ids are the system's */
#define NAME_RULE "1 to 64 letters, digits, '_', '-' or '.'"

struct project_entry {
	const char *name, *comment, *users, *groups, *attributes;
	uint32_t id;
	struct controls controls;
	const struct text_line *line;
};

/* A bad line is reported, counted in text.problems, and left out. */
struct project_file {
	struct text_file text;
	struct project_entry *entries;
	size_t count;
};

/* An absent file reads as the stock one. False if nothing could be read. */
bool project_file_read(struct project_file *file, const char *path);

/* Parses file->text. */
void project_file_parse(struct project_file *file);
void project_file_free(struct project_file *file);

const struct project_entry *project_by_name(const struct project_file *file, const char *name);
const struct project_entry *project_by_id(const struct project_file *file, uint32_t id);
const struct project_entry *project_by_name_or_id(const struct project_file *file,
						  const char *text);
