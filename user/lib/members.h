/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Who belongs to a project, and which project is a user's default. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct user {
	char *name;
	char **groups; /* the primary one first; ends with null */
	uid_t uid;
	bool lacks_groups; /* perhaps, but never the primary one */
};

/*
 * By name, or if that is null by id. Returns 0, ESRCH if there is no such user, EAGAIN if the user
 * directory has failed, or ENOMEM. After an error the name is null.
 */
int pc_read_user(const char *name, uid_t uid, struct user *user);

/* The same with only the primary group, which is all that the default project depends on. */
int pc_read_login(const char *name, uid_t uid, struct user *user);
void pc_free_user(struct user *user);

struct project_lists {
	const char *name, *users, *groups;
};

/* In both, the last is the project that /etc/user_attr gives the user, or an empty text. */

bool pc_is_member(struct project_lists project, const struct user *user, const char *assigned);

/* The project with the highest is the default. */
enum default_claim { NO_CLAIM, AS_DEFAULT, BY_GROUP, BY_USER_NAME, BY_USER_ATTR };

enum default_claim pc_default_claim(struct project_lists project, const struct user *user,
				    const char *assigned);
