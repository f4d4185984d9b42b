/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* What the loader and the scheduler share about users and tasks. Like abi/loader.h, it may change.
 */
#pragma once

#include <linux/types.h>

#define MAX_KNOWN_USERS 16384

/* The loader keeps asking the directory until a user is listed. */
enum listing {
	USER_IS_LISTED,
	USER_IS_UNLISTED, /* which a directory that is down may say too */
	USER_IS_UNANSWERED, /* the directory has failed, or is taking too long */
};

/* The key of lwp_counts. A project and a task count threads, and a user tasks that have limits. */
enum count_kind { COUNT_OF_TASK, COUNT_OF_PROJECT, COUNT_OF_USER };

struct count_name {
	__u32 kind, id;
};

struct count {
	__s64 value;
	__u32 user; /* of a task: in whose count it is */
};

/* The scheduler adds a zeroed one for a user whose default project it lacks. */
struct awaited_user {
	__s64 due_ms; /* the next lookup, by CLOCK_MONOTONIC */
	__u32 tries, is_unlisted;
};

/* For a user who is not listed, it is that of one without a name. */
struct default_project {
	__u32 id; /* or NO_PROJECT */
	__u32 listing;
};
