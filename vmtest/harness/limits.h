/* SPDX-License-Identifier: GPL-2.0-only */
/* Watching that a limit holds at every moment, and the users who work against it. */
#pragma once

#include "teams.h"

#define WINDOW_MS 2000
#define SAMPLE_MS 100
#define LIMIT_TOLERANCE 2 /* points */

/* What a cgroup under CGROUPS has used, by the kernel's count. */
struct watch {
	const char *cgroup;
	double limit; /* in percent of one CPU */
	double lowest, highest; /* over any window so far */
	size_t count;
	struct {
		double at_ms, used_ms;
	} samples[WINDOW_MS / SAMPLE_MS + 1];
};

/* Takes a sample of each. */
void note_usage(struct watch watches[], size_t count);
void watch_for(struct watch watches[], size_t count, double ms);

/* No window has had more than the limit; with the second, nor less. */
void check_limit_held(const struct watch *watch);
void check_limit_was_used(const struct watch *watch);

/* For so long from now on, the cgroup gets just that. */
void check_cgroup_gets(const char *cgroup, double percent, double ms);

/* Gives the cgroup to the user, with the cpu controller on for its children, and one named "own".
 */
void delegate_cgroup(const char *cgroup, uid_t user);

/* For a user who expects refusals. Returns whether the kernel took it. */
bool try_to_write(const char *path, const char *value);

/*
 * Two users take random actions for that long, while the shared loader is stopped and resumed.
 * Checks their limits, and that of a container beside them.
 */
void check_limits_against_random_users(double ms);

/* On PREEMPT_RT the loader is also what wakes a CPU for its throttled threads; a leftover stands
 * in. */
void freeze_loader(void);
