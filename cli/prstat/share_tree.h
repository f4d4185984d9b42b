/* SPDX-License-Identifier: GPL-2.0-only */
/* The busy part of the scheduler's share tree, rebuilt from the zones, the cgroups and /proc. */
#pragma once

#include "stats/zone_list.h"

enum branch_kind {
	BRANCH_ZONE,
	BRANCH_OWN,
	BRANCH_TS,
	BRANCH_FSS,
	BRANCH_PROJECT,
	BRANCH_CGROUP,
	BRANCH_AUTOGROUP,
	BRANCH_THREADS,
};

struct branch {
	struct branch *parent, *next;
	enum branch_kind kind;
	__u32 id; /* of a zone, a project or an autogroup; of threads, their zone */
	char *path; /* of a cgroup */
	bool is_task_group;
	double weight; /* on the scale of cpu.weight */
	double threads, busy_weights; /* below it; of its children */
	double fraction, part; /* of its parent; of the machine */
};

struct share_tree {
	const struct zone_list *zones;
	struct branch *root, *last; /* parents come before their children */
	void *index;
	double weighed_cpus;
};

void share_tree_open(struct share_tree *tree, const struct zone_list *zones);
void share_tree_close(struct share_tree *tree);

/* Each adds that many busy threads, and returns the branch that they are directly under. */
struct branch *add_fss_threads(struct share_tree *tree, const struct zone *zone, __u32 project,
			       double threads);
/* Without a thread that stands for them, they are in the zone's own cgroup. */
struct branch *add_ts_threads(struct share_tree *tree, const struct zone *zone,
			      const struct thread_report *thread, double threads);

void share_tree_divide(struct share_tree *tree);

/* The live values of an ID_PROJECT or an ID_ZONE. */
struct controls controls_of(__u32 type, __u32 id);

/* The path of its cgroup, or an empty one. It lasts until the next read_start_of(). */
char *cgroup_of(const struct thread_report *thread);
