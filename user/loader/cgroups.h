/* SPDX-License-Identifier: GPL-2.0-only */
/* A copy of the cgroup tree and its CPU settings, kept current through fanotify. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

/* What zones.c has told the scheduler about a cgroup. */
struct published {
	const struct zone_rule *rule;
	unsigned int rule_generation;
	unsigned int zone_depth;
	bool has_policy, has_weighted_child, is_idle_below;
	struct kept_controls overrides;
	struct cgroup_policy policy;
	struct upkeep_request zone, cap; /* the last of each; its group is 0 if there is none */
};

struct cgroup {
	__u32 id;
	char *path; /* such as / or /system.slice */
	struct cgroup *parent, *first_child, *next_sibling;
	__u32 weight;
	__u32 max_rate; /* cpu.max, in hundredths of a percent; 0 for none */
	bool is_idle;
	bool only_root_can_write;
	bool has_stale_values, has_stale_children, was_listed;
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
