/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Questions for the user directory (LDAP, SSSD). Each runs in a process of its own, which unlike a
 * thread can be ended when a module hangs.
 */
#pragma once

#include "lib/members.h"

enum lookup_kind {
	LOOK_UP_LOGIN, /* a user and their primary group; for a subordinate uid, its owner's */
	LOOK_UP_MEMBER, /* a user and all their groups */
	LOOK_UP_UID, /* by name */
	LOOK_UP_GID,
};

struct lookup {
	pid_t pid;
	int end; /* readable once it has ended */
	struct lookup_answer *answer;
};

/* The first two kinds take the uid, and the others the name. */
bool lookup_start(struct lookup *lookup, enum lookup_kind kind, uid_t uid, const char *name);

/* Waits at most that long. */
bool lookup_has_ended(const struct lookup *lookup, int wait_ms);

/*
 * Ends it if need be, without waiting. Returns 0, ESRCH if there is no such entry, or EAGAIN if
 * there is no answer. An id that was asked for is in user->uid. The caller frees the user.
 */
int lookup_finish(struct lookup *lookup, struct user *user);
