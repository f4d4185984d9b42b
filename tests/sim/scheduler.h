/* SPDX-License-Identifier: GPL-2.0-only */
/* The real scheduler, and what its loader would do with it. */
#pragma once

#include "kernel/api.h"

struct loader_options {
	u32 cpus, cpus_per_cache;
	u32 reserve_permille;
	u32 nodes_per_cpu; /* 0 for as many as the loader gives */
};

extern struct sched_ext_ops ops;

int control(struct control_request *context);
int upkeep(struct upkeep_request *request);
int on_contention(void *address, unsigned int flags);
int on_cgroup_move(struct cgroup *to, const char *path, struct task_struct *p);

void size_scheduler(const struct loader_options *options);
void set_zone_policy(u32 cgroup, const struct zone_policy *policy); /* null for none */
void count_question_out(u32 user);
u64 scheduler_fallbacks(void);

/* Once every thread has exited: names something that is still counted, or returns null. */
const char *find_leak(void);
