// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/*
 * Debian's sshd and cron run pam_limits after the shared stack, which is all that a package may
 * change, and pam_limits resets every limit. PAM calls no module later. But both then fork, still
 * as root, and the child starts the user's program: so the limits are set again at that fork.
 */
#include "held_rlimits.h"

#include <errno.h>
#include <pthread.h>

static struct project_limits held;
static bool is_held;

/* The child holds them no longer, so that what it sets for its own children stands. */
static void set_in_child(void)
{
	int errno_before = errno;

	if (is_held)
		pc_apply_rlimits(0, &held, true);
	is_held = false;
	errno = errno_before;
}

static void watch_forks(void)
{
	pthread_atfork(NULL, NULL, set_in_child);
}

int hold_rlimits(const struct project_limits *limits)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, watch_forks);
	held = *limits;
	is_held = true;
	return pc_apply_rlimits(0, limits, true);
}

void release_rlimits(void)
{
	is_held = false;
}
