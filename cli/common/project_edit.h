/* SPDX-License-Identifier: GPL-2.0-only */
/* What projadd, projmod and projdel share. Every function ends the program on an error. */
#pragma once

#include "config/project_file.h"
#include "lists.h"
#include "text/options.h"

enum edit_status {
	EDIT_USAGE = 2,
	EDIT_BAD_ARGUMENT = 3,
	EDIT_ID_TAKEN = 4,
	EDIT_DAMAGED_FILE = 5,
	EDIT_NO_SUCH = 6,
	EDIT_NAME_TAKEN = 9,
	EDIT_CANNOT_WRITE = 10,
};

#define FIELD_HELP                                                                              \
	"  -p id          its id, 100 or more; with -o it may be another's\n"                   \
	"  -c comment\n"                                                                        \
	"  -U users       separated by commas; * is everyone, and !name shuts one out\n"        \
	"  -G groups      likewise\n"                                                           \
	"  -K attributes  such as 'project.cpu-shares=(privileged,10,none)'; may be repeated\n" \
	"  -n             do not check that the users, groups and controls exist\n"             \
	"  -f file        edit this file instead of /etc/project\n"

struct edit_options {
	const char *path, *name;
	const char *new_name, *id, *comment, *users, *groups;
	char *attributes;
	int list_edit;
	bool allows_same_id, skips_lookups, applies;
};

struct edit_options parse_edit_options(int argc, char *argv[], const struct usage *usage);

/* Locks the file against other editors, until the program ends, and reads it. */
void open_for_editing(struct project_file *file, const char *path);

const struct project_entry *project_to_edit(const struct project_file *file, const char *name);

/* Checks the users, groups and controls that an entry names. */
void check_existence(const char *users, const char *groups, const char *attributes);

/* Applies the options to a copy of an entry of the file, or to a new one without a line. */
void edit_entry(struct project_entry *entry, const struct project_file *file,
		const struct edit_options *options);

/* Puts the entry in place of that line; at the end if there is no line; nothing if no entry. */
void save_projects(const struct project_file *file, const struct text_line *line,
		   const struct project_entry *entry);
