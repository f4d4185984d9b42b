/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's structs for cgroups and its cpu controller, with only the fields that we read. */
#pragma once

#include "base.h"

enum cgroup_subsys_id { cpu_cgrp_id, cpuset_cgrp_id };

#ifdef __bpf__
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
#endif

struct cgroup_subsys_state {
	struct cgroup *cgroup;
	unsigned int flags;
	u64 serial_nr;
	struct cgroup_subsys_state *parent;
};

struct cgroup {
	struct cgroup_subsys_state self;
	int level, nr_descendants;
	struct kernfs_node *kn;
	u32 subtree_control;
	struct cgroup_subsys_state *subsys[2];
	struct cgroup *ancestors[MAX_CGROUP_DEPTH]; /* as many as its level, and itself */
};

/* Its mask lies apart from it on kernels for many CPUs. */
struct cpuset {
	unsigned long effective_cpus[1];
};

struct cpuset___apart {
	struct cpumask *effective_cpus;
};

struct hrtimer {
	s64 _softexpires;
};

struct cfs_bandwidth {
	s64 period;
	u64 quota, runtime, burst;
	u8 idle, period_active;
	struct hrtimer period_timer;
	int nr_periods, nr_throttled, nr_burst;
	u64 throttled_time, burst_time;
};

struct kref {
	struct {
		struct {
			int counter;
		} refs;
	} refcount;
};

struct autogroup {
	struct kref kref;
	unsigned long id;
};

/* All that a kernel keeps if its fair class is built without cgroups. */
struct scx_task_group {
	u32 weight;
	u64 bw_period_us, bw_quota_us, bw_burst_us;
	bool idle;
};

struct task_group {
	struct cgroup_subsys_state css;
	int idle;
	unsigned long shares;
	u32 scx_weight; /* before there was an scx */
	struct scx_task_group scx;
	struct autogroup *autogroup;
	struct cfs_bandwidth cfs_bandwidth;
};

#ifdef __bpf__
#pragma clang attribute pop
#endif
