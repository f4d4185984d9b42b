/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's structs for cgroups and its cpu controller, with only the fields that we read. */
#pragma once

#include "base.h"

enum cgroup_subsys_id { cpu_cgrp_id };

#ifdef __bpf__
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
#endif

struct cgroup_subsys_state {
	struct cgroup *cgroup;
	struct cgroup_subsys_state *parent;
};

struct cgroup {
	struct cgroup_subsys_state self;
	int level;
	struct kernfs_node *kn;
	struct cgroup_subsys_state *subsys[1];
};

struct autogroup {
	unsigned long id;
};

struct task_group {
	unsigned long shares;
	struct autogroup *autogroup;
};

#ifdef __bpf__
#pragma clang attribute pop
#endif
