/* SPDX-License-Identifier: GPL-2.0-only */
/* Which projects a user belongs to, by /etc/project and /etc/user_attr. */
#pragma once

#include <sys/types.h>

#include "lib/members.h"
#include "project_file.h"

struct project_database {
	struct project_file projects;
	struct text_file user_attr;
	struct user_attr_entry *assignments;
	size_t assignment_count;
};

/* Returns the number of problems, each of which it has reported. */
unsigned int project_database_read(struct project_database *database);

/* Parses database->user_attr. */
void user_attr_parse(struct project_database *database);
void project_database_free(struct project_database *database);

struct user user_by_id(uid_t uid); /* its name is empty for a uid without an entry */
struct user user_by_name(const char *name); /* its name is null if there is no such user */

bool is_member(const struct project_database *database, const struct project_entry *project,
	       const struct user *user);

/* Null if the user has none. */
const struct project_entry *default_project(const struct project_database *database,
					    const struct user *user);
