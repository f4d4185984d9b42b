/* SPDX-License-Identifier: GPL-2.0-only */
/* A copy of the cgroup tree and its CPU settings, kept current through fanotify. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

/* What zones.c has decided about a cgroup. */
struct standing {
	const struct zone_rule *rule;
	unsigned int rule_generation;
	struct kept_controls overrides;
	struct cgroup *zone; /* the nearest, which may be itself */
	unsigned int zone_depth;
	bool has_weighted_child;
	bool is_divided; /* among its child zones, as on Solaris, since one of them is configured */
	bool has_had_fss;
	bool is_delegated; /* a user could have made it, below the zone around it */
	bool may_hold_shares; /* in the zone around it, if that is divided */
};

/* What policies.c has told the scheduler about it. */
struct published {
	bool has_policy;
	unsigned int depth; /* in groups */
	struct cgroup_policy policy;
	struct upkeep_request group, cap, quota; /* the last of each; its group is 0 if none */
};

struct cgroup {
	__u32 id;
	char *path; /* such as / or /system.slice */
	struct cgroup *parent, *first_child, *next_sibling;
	__u32 weight;
	__u32 cpus; /* of its cpuset, or 0 */
	unsigned long long quota_us, period_us, burst_us; /* the first is 0 for none */
	bool has_cpu_controller, is_idle;
	bool has_new_values; /* until they are published */
	bool only_root_can_write;
	bool has_stale_values, has_stale_children, was_listed;
	struct standing standing;
	struct published published;
};

struct cgroup_tree {
	const char *mount;
	int events; /* readable when something has changed, or -1 */
	struct cgroup *root;
	void *by_id;
	void (*forget)(struct cgroup *cgroup, void *context); /* before one is freed */
	void *context;
};

/* Null without cgroup v2. */
const char *cgroup_mount(void);

/* False, with a message, if a namespace hides part of the tree. */
bool cgroups_are_usable(void);

/* Without cgroup v2 it says so, and the tree is only a root. */
void cgroups_open(struct cgroup_tree *tree);
void cgroups_close(struct cgroup_tree *tree);

/* Returns whether anything that we read may have changed. */
bool cgroups_refresh(struct cgroup_tree *tree);

struct cgroup *cgroup_by_id(const struct cgroup_tree *tree, __u32 id);

/* Parents before children. Null at the end. */
struct cgroup *cgroup_after(const struct cgroup *cgroup);
