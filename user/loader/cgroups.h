/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A copy of the part of the cgroup tree in which there can be zones, kept current through fanotify.
 * It costs in proportion to what changes there, and holds nothing of what users make elsewhere.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

/* What zones.c has decided about a cgroup. */
struct standing {
	const struct zone_rule *rule;
	unsigned int rule_generation;
	struct kept_controls overrides;
	struct cgroup *zone; /* the nearest, which may be itself */
	unsigned int zone_depth;
	unsigned int dividers; /* configured zones that divide it, as on Solaris */
	struct cgroup *divided; /* the zone among whose dividers it counts, or null */
	bool is_delegated; /* a user could have made it, below the zone around it */
	bool may_hold_shares; /* in the zone around it, if that is divided */
	bool was_trusted; /* to have zones among its children */
	bool is_published;
	struct zone_policy policy;
};

struct cgroup {
	__u32 id;
	char *path; /* such as / or /system.slice */
	struct cgroup *parent, *first_child, *next_sibling, **link;
	__u32 weight;
	unsigned int weighted_children; /* whose weight is not the default */
	__u8 user; /* who could have made it, by the highest delegation; or 0 */
	__u8 delegate; /* who can make cgroups in it; or 0 if only root can */
	bool has_children_read;
	bool is_changed; /* it, and all below it, is to be decided on again */
	struct standing standing;
};

struct cgroup_tree {
	const char *mount;
	int events; /* readable when something has changed, or -1 */
	struct cgroup *root;
	void *by_id, *by_path;
	__u32 *changed; /* ids, of cgroups that may since have gone */
	size_t changed_count;
	unsigned int followed[USERS]; /* for each user; the first is for all of them */

	/* The owner of the tree decides what is in it, and hears before a cgroup is freed. */
	bool (*wants)(const struct cgroup *parent, const char *path, void *context);
	void (*forget)(struct cgroup *cgroup, void *context);
	void *context;
};

/* Null without cgroup v2. */
const char *cgroup_mount(void);

/* False, with a message, if a namespace hides part of the tree. */
bool cgroups_are_usable(void);

/* Without cgroup v2 it says so, and the tree is only a root. */
void cgroups_open(struct cgroup_tree *tree);
void cgroups_close(struct cgroup_tree *tree);

/* Takes up some of the events. Returns whether any may have been a user's doing. */
bool cgroups_listen(struct cgroup_tree *tree);

/* For when events may have been lost, or other cgroups are wanted. */
void cgroups_read_again(struct cgroup_tree *tree);

void cgroup_mark_changed(struct cgroup_tree *tree, struct cgroup *cgroup);

/* The top of a changed branch, or null. */
struct cgroup *cgroups_next_changed(struct cgroup_tree *tree);

/* Starts or stops following those that are wanted. */
void cgroup_read_children(struct cgroup_tree *tree, struct cgroup *parent);
void cgroup_drop_children(struct cgroup_tree *tree, struct cgroup *parent);

/* Whose its children are. */
static inline __u8 user_below(const struct cgroup *parent)
{
	return parent->user ?: parent->delegate;
}

struct cgroup *cgroup_by_id(const struct cgroup_tree *tree, __u32 id);

/* Parents before children. Null at the end of the branch. */
struct cgroup *cgroup_after(const struct cgroup *cgroup, const struct cgroup *top);

#define for_each_cgroup(cgroup, top) \
	for (struct cgroup * (cgroup) = (top); (cgroup); (cgroup) = cgroup_after(cgroup, top))
