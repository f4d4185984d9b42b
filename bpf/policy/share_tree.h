/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The share tree: which leaf of threads has the next turn.
 *
 *     zone ─┬─ zone ...
 *           └─ own threads ─┬─ TS and IA ─── crowd, crowd
 *                           └─ FSS ─┬─ project ─── crowd
 *                                   └─ project ─── crowd
 *
 * The root is the global zone. A leaf is a crowd: the threads of its parent that are under the
 * same caps, and so can be held together. It weighs as much as its runnable threads do.
 *
 * The groups and their weights are machine-wide. Each last-level cache has a tree of nodes, one
 * per group. A node's virtual time is its CPU time over its weight. Only nodes with waiting
 * threads are linked, in order of virtual time, so the first leaf has the next turn and those
 * after it get what it cannot use.
 *
 * Writers hold the tree's lock. Readers do not: they may miss a leaf that is being moved.
 */
#pragma once

#include "base.h"

#define MAX_GROUPS 65536 /* so that any u16 is a valid index */

/* The root is nobody's child or sibling, so its id also means "none". */
#define GROUP_ROOT 0
#define TURN_NS (5 * MILLISECOND)
#define SLEEPER_CREDIT_NS TURN_NS
#define HINTS 64
#define MAX_DEBT_NS (20 * TURN_NS)

struct share_group {
	u32 weight;
	u16 parent;
	bool is_crowd;
	u64 usage_ns; /* on all caches; kept only where there are several */
};

struct share_node {
	u64 vtime;
	u64 vtime_before_charge;
	u64 clock; /* where this node's children, or a leaf's threads, have got to */
	union {
		u64 horizon; /* the clock, plus the last charge of the child that set it */
		u64 runnable_weight; /* of a leaf's threads */
	};
	u64 usage_seen_ns;
	u32 unreported_ns;
	u32 is_held; /* by a cap */
	u32 waiting; /* threads, in a leaf */
	u32 linked;
	u16 first, last, next, previous;
};

struct share_tree {
	struct share_node nodes[MAX_GROUPS];
	u16 last_linked[HINTS]; /* by number of shares */
	u64 other_cpus; /* whose turns can be charged between two of a node's own */
};

INLINE u64 share_cost(const struct share_node *node, const struct share_group *group, u64 ns)
{
	return (ns << 16) / ((group->is_crowd ? node->runnable_weight : 0) ?: group->weight ?: 1);
}

/* The node keeps its own links, for readers that stand on it. */
INLINE void node_unlink(struct share_tree *tree, struct share_node *parent, u16 id)
{
	struct share_node *node = &tree->nodes[id];
	u16 previous = node->previous, next = node->next;

	*(previous ? &tree->nodes[previous].next : &parent->first) = next;
	*(next ? &tree->nodes[next].previous : &parent->last) = previous;
}

/* A node that woke belongs at the front, and one just charged behind the last of its weight. */
INLINE void node_link(struct share_tree *tree, const struct share_group *groups, u16 id)
{
	struct share_node *node = &tree->nodes[id], *parent = &tree->nodes[groups[id].parent];
	u16 *hint = &tree->last_linked[in_range(min(groups[id].weight / SHARE_WEIGHT, HINTS - 1),
						HINTS)];
	u16 previous = 0, next = parent->first, near = *hint;

	if (next && !is_before(node->vtime, tree->nodes[next].vtime)) {
		bool is_sibling = near != id && tree->nodes[near].linked &&
				  groups[near].parent == groups[id].parent;

		*hint = id;
		previous = is_sibling ? near : parent->last;
		next = tree->nodes[previous].next;
		while (next && !is_before(node->vtime, tree->nodes[next].vtime) && may_continue()) {
			previous = next;
			next = tree->nodes[next].next;
		}
		while (previous && is_before(node->vtime, tree->nodes[previous].vtime) &&
		       may_continue()) {
			next = previous;
			previous = tree->nodes[previous].previous;
		}
	}
	node->previous = previous;
	node->next = next;
	*(previous ? &tree->nodes[previous].next : &parent->first) = id;
	*(next ? &tree->nodes[next].previous : &parent->last) = id;
}

/* The clock follows the child that is furthest behind; with none waiting, the given one. */
INLINE void node_advance_clock(struct share_tree *tree, struct share_node *parent, u16 otherwise)
{
	const struct share_node *child = &tree->nodes[parent->first ?: otherwise];

	parent->clock = later(parent->clock, child->vtime_before_charge);
	parent->horizon = later(parent->horizon, child->vtime);
}

/* A group with no more threads than it is owed CPUs never catches up, so it must not fall behind.
 */
INLINE void node_limit_credit(const struct share_tree *tree, struct share_node *node,
			      const struct share_node *parent, const struct share_group *group)
{
	u64 credit_ns = SLEEPER_CREDIT_NS * (1 + tree->other_cpus);

	node->vtime = later(node->vtime, parent->clock - share_cost(node, group, credit_ns));
	/* A node that is reused, or slept until the clock wrapped around, may seem far ahead. */
	node->vtime = earlier(node->vtime, parent->horizon + share_cost(node, group, MAX_DEBT_NS));
	node->vtime_before_charge = earlier(node->vtime_before_charge, node->vtime);
}

INLINE void tree_activate(struct share_tree *tree, const struct share_group *groups, u16 id)
{
	while (id && !tree->nodes[id].linked && may_continue()) {
		struct share_node *node = &tree->nodes[id];
		const struct share_group *group = &groups[id];
		u16 parent_id = group->parent;
		struct share_node *parent = &tree->nodes[parent_id];

		node_limit_credit(tree, node, parent, group);
		node_link(tree, groups, id);
		node->linked = true;
		id = parent_id;
	}
}

/* Unlinks a leaf that is held or empty, and the groups above it that this leaves empty. */
INLINE void tree_deactivate(struct share_tree *tree, const struct share_group *groups, u16 id)
{
	struct share_node *leaf = &tree->nodes[id];

	/* An arriving thread counts itself and then reads the flag; we do the opposite. */
	if (!__sync_lock_test_and_set(&leaf->linked, false))
		return;
	/* A reader takes a group for a leaf if it looks just while its only child is unlinked. */
	if (leaf->first || (*(volatile u32 *)&leaf->waiting && !leaf->is_held)) {
		leaf->linked = true;
		return;
	}
	while (id && may_continue()) {
		u16 parent_id = groups[id].parent;
		struct share_node *parent = &tree->nodes[parent_id];

		tree->nodes[id].linked = false;
		node_unlink(tree, parent, id);
		node_advance_clock(tree, parent, id);
		if (parent->first)
			break;
		id = parent_id;
	}
}

/* Adds a node's use to the machine's total, and returns what other caches have added since. */
INLINE u64 node_reconcile(struct share_node *node, struct share_group *group, u64 ran_ns)
{
	u64 total, elsewhere;

	node->unreported_ns += (u32)min((s64)ran_ns, SECOND);
	if (node->unreported_ns < TURN_NS)
		return 0;
	total = __sync_fetch_and_add(&group->usage_ns, node->unreported_ns);
	elsewhere = total - node->usage_seen_ns;
	node->usage_seen_ns = total + node->unreported_ns;
	node->unreported_ns = 0;
	return (u64)min((s64)elsewhere, MAX_DEBT_NS);
}

INLINE void tree_charge(struct share_tree *tree, struct share_group *groups, u16 id, u64 ran_ns,
			bool several_trees)
{
	while (id && may_continue()) {
		struct share_node *node = &tree->nodes[id];
		struct share_group *group = &groups[id];
		u16 parent_id = group->parent;
		struct share_node *parent = &tree->nodes[parent_id];
		u64 elsewhere_ns = several_trees ? node_reconcile(node, group, ran_ns) : 0;

		node_limit_credit(tree, node, parent, group);
		node->vtime_before_charge = node->vtime;
		node->vtime += share_cost(node, group, ran_ns + elsewhere_ns);
		if (node->linked && (node->next || node->previous)) {
			node_unlink(tree, parent, id);
			node_link(tree, groups, id);
		}
		node_advance_clock(tree, parent, id);
		id = parent_id;
	}
}

/* From the root, 0 means that no leaf is linked. */
INLINE u16 tree_first_leaf(const struct share_tree *tree, u16 id)
{
	for (u16 child = tree->nodes[id].first; child && may_continue();
	     child = tree->nodes[id].first)
		id = child;
	return id;
}

INLINE u16 tree_next_leaf(const struct share_tree *tree, const struct share_group *groups, u16 id)
{
	u16 next = tree->nodes[id].next;

	while (id && !next && may_continue()) {
		id = groups[id].parent;
		next = tree->nodes[id].next;
	}
	return next ? tree_first_leaf(tree, next) : 0;
}
