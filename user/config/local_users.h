/* SPDX-License-Identifier: GPL-2.0-only */
/* The users and groups of this machine's own files, read without the directory, which may hang. */
#pragma once

#include "lib/members.h"

/*
 * Of each user, only the primary group is given. One whose primary group is not local is left out.
 * The visitor returns whether to go on.
 */
void visit_local_users(bool (*visit)(const struct user *user, void *context), void *context);

bool find_local_id(bool is_group, const char *name, id_t *id);

/* The name or number to which /etc/subuid lends that uid, or null. The caller frees it. */
char *borrower_of(uid_t uid);
