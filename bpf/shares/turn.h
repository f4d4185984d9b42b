/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns, and how a leaf leaves its CPU's tree: when it is empty, or when a cap throttles it. */
#pragma once

#include "account.h"
#include "tree.h"

INLINE void turn_begin(struct share_tree *tree, u32 leaf)
{
	tree->turn_leaf = leaf;
	tree->turn_is_over = false;
}

/* The next dispatch asks the tree again. */
INLINE void turn_cut_short(struct share_tree *tree)
{
	tree->turn_is_over = true;
}

INLINE void turn_add(struct share_tree *tree, s64 ran_ns)
{
	tree->turn_ns += ran_ns;
}

/* Brings the tree up to date in mid-turn, with time that turn_add() is yet to be told of. */
INLINE void turn_charge_early(struct share_tree *tree, s64 running_ns)
{
	if (tree->turn_leaf)
		charge_leaf(tree->turn_leaf, max(tree->turn_ns + running_ns, 0));
	tree->turn_ns = -running_ns;
}

/* Returns the leaf whose turn it was. */
INLINE u32 turn_end(struct share_tree *tree)
{
	u32 leaf = tree->turn_leaf;

	turn_charge_early(tree, 0);
	tree->turn_leaf = NO_NODE;
	return leaf;
}

/* Leaves are unlinked when they are found empty, so that a brief sleep costs nothing here. */
INLINE bool unlink_if_empty(u32 id)
{
	struct share_node *leaf = node_at(id);

	if (READ_ONCE(leaf->load) || leaf->state != NODE_LINKED)
		return false;
	report_load(leaf, 0);
	leaf->last_weight = 0;
	unlink_leaf(id);
	return true;
}

/* On a CPU that goes idle, no later turn would correct what it has reported. */
INLINE void turn_pause(const struct share_tree *tree)
{
	struct share_node *leaf = node_at(tree->turn_leaf);

	if (leaf->reported_load && !leaf->load)
		report_load(leaf, 0);
}

INLINE s64 leaf_wait_ns(const struct share_node *leaf, u64 now)
{
	return leaf->is_capped && leaf->step_left_ns <= 0 ?
		       caps_wait_ns(&groups[leaf->group].caps, now) :
		       0;
}

/* For a capped leaf that may run. A CPU's step is by its load, so threads get equal parts. */
INLINE s64 leaf_step_ns(struct share_node *leaf)
{
	if (leaf->step_left_ns <= 0)
		leaf->step_left_ns =
			(s32)caps_step_ns(&groups[leaf->group].caps, leaf->load, node_weight(leaf));
	return leaf->step_left_ns;
}

INLINE void leaf_use_step(struct share_node *leaf, s64 ran_ns)
{
	leaf->step_left_ns = leaf->step_left_ns > ran_ns + CAP_STEP_SLACK_NS ?
				     leaf->step_left_ns - (s32)ran_ns :
				     0;
}

/* Its own CPU may not have noticed yet. */
INLINE bool leaf_is_over_cap(u32 id)
{
	return node_at(id)->is_capped && leaf_wait_ns(node_at(id), scx_bpf_now());
}

INLINE void push_throttled(struct share_tree *tree, u32 id)
{
	node_at(id)->next_throttled = tree->first_throttled;
	tree->first_throttled = id;
}

#define for_each_throttled_leaf(leaf, cpu)                                       \
	for (u32 leaf = tree_of(cpu)->first_throttled; (leaf) && may_continue(); \
	     (leaf) = node_at(leaf)->next_throttled)

/* Its threads stay queued, in their order. */
GLOBAL int throttle_leaf(u32 id)
{
	struct share_node *leaf = node_at(id);

	if (leaf->state != NODE_LINKED)
		return 0;
	unlink_leaf(id);
	leaf->state = NODE_THROTTLED;
	push_throttled(tree_of(leaf->cpu), id);
	return 0;
}

/* Links those that may run again. Returns the shortest wait of the rest, or a period. */
GLOBAL s64 unthrottle_leaves(u32 cpu, u64 now)
{
	struct share_tree *tree = tree_of(cpu);
	s64 shortest_ns = CAP_PERIOD_NS;
	u32 next = tree->first_throttled;

	tree->first_throttled = NO_NODE;
	for (u32 id = next; id && may_continue(); id = next) {
		s64 wait_ns = node_at(id)->load ? leaf_wait_ns(node_at(id), now) : 0;

		next = node_at(id)->next_throttled;
		if (wait_ns) {
			push_throttled(tree, id);
			shortest_ns = min(shortest_ns, wait_ns);
		} else {
			link_leaf(id, THROTTLED_CREDIT_NS);
		}
	}
	return shortest_ns;
}

/* Nothing would correct what a CPU that goes offline has reported. */
GLOBAL int withdraw_loads(u32 cpu)
{
	for_each_leaf(leaf, cpu)
		report_load(node_at(leaf), 0);
	for_each_throttled_leaf(leaf, cpu)
		report_load(node_at(leaf), 0);
	return 0;
}
