/* SPDX-License-Identifier: GPL-2.0-only */
/* The files of /etc/priocntl/rules.d: on each line, words to match by and words to set. */
#pragma once

#include "project_file.h"

#define RULES_FOLDER "/etc/priocntl/rules.d"
#define RUN_RULES_FOLDER RUN_FOLDER "/rules.d" /* those of running containers */

/* Appends the file's rules. A bad line is reported, counted in file->problems, and left out. */
void rules_parse(struct text_file *file, const struct project_file *projects,
		 struct rule_book *book);

/* The folder's .conf files, in the order of their names. Returns the number of problems. */
unsigned int rules_read(const char *folder, const struct project_file *projects,
			struct rule_book *book);

/* Likewise, after those that the book has, for a folder whose files come and go. */
void rules_append(const char *folder, const struct project_file *projects, struct rule_book *book);
