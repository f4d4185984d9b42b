/* SPDX-License-Identifier: GPL-2.0-only */
/* Gives the scheduler each cgroup's group, accounts and policy, once zones.c has decided on it. */
#pragma once

#include "cgroups.h"
#include "scheduler.h"

struct policies {
	const struct scheduler *scheduler;
	unsigned int task_groups; /* of cgroups that are no zones */
	bool has_configured_zones;
	bool has_changed; /* since the scheduler's threads were last told */
	bool has_retired_groups;
	bool has_reached_limit;
};

/* Parents before their children. */
void policies_publish(struct policies *policies, struct cgroup *cgroup);

/* The context is the policies. */
void policies_forget(struct cgroup *cgroup, void *context);

/* Says so, unless it has just done that. */
void policies_report_limit(struct policies *policies, const struct cgroup *cgroup, int count,
			   const char *limit);
