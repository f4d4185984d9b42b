/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns, and how a leaf leaves its CPU's tree: when it is empty, or when a cap throttles it. */
#pragma once

#include "account.h"
#include "tree.h"

#define LIGHT_RATIO 8
#define SAMPLED_LEAVES 64 /* their shortest steps can fill the time until the next pass */

/* A leaf that is far lighter than the next has short turns, and so waits less long for each. */
GLOBAL s64 turn_length_ns(u32 id)
{
	u64 full_ns = base_slice_ns(), length_ns = full_ns;

	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		const struct share_node *node = node_at(id);
		u64 weight = (u64)node->weight * LIGHT_RATIO, next = node_at(node->next)->weight;

		if (node->next && weight < next)
			length_ns = length_ns * weight / next;
	}
	return max((s64)length_ns, (s64)(full_ns / LIGHT_RATIO));
}

/* A thread that has just woken may well take a lock, and must not be stopped in the middle. */
INLINE void turn_begin(struct share_tree *tree, u32 leaf, bool has_just_woken)
{
	tree->turn_leaf = leaf;
	tree->turn_is_over = false;
	tree->turn_length_ns =
		(s32)(tree->linked_leaves > 1 && !has_just_woken ? turn_length_ns(leaf) :
								   base_slice_ns());
}

INLINE s64 turn_left_ns(const struct share_tree *tree)
{
	return tree->turn_length_ns - tree->turn.ran_ns;
}

INLINE void turn_set_length(struct share_tree *tree, s64 ns)
{
	tree->turn_length_ns = (s32)ns;
}

/* The next dispatch asks the tree again. */
INLINE void turn_cut_short(struct share_tree *tree)
{
	tree->turn_is_over = true;
}

INLINE void turn_add(struct share_tree *tree, s64 ran_ns, s64 clocked_ns)
{
	tree->turn.ran_ns += ran_ns;
	tree->turn.clocked_ns += clocked_ns;
}

/* Brings the tree up to date in mid-turn, with time that turn_add() is yet to be told of. */
INLINE void turn_charge_early(struct share_tree *tree, s64 running_ns, bool is_clocked)
{
	s64 clocked_ns = is_clocked ? running_ns : 0;

	turn_add(tree, running_ns, clocked_ns);
	if (tree->turn_leaf)
		charge_leaf(tree->turn_leaf, max(tree->turn.ran_ns, 0),
			    max(tree->turn.clocked_ns, 0));
	tree->turn = (struct run_time){ -running_ns, -clocked_ns };
}

/* Returns the leaf whose turn it was. */
INLINE u32 turn_end(struct share_tree *tree)
{
	u32 leaf = tree->turn_leaf;

	turn_charge_early(tree, 0, false);
	tree->turn_leaf = NO_NODE;
	return leaf;
}

/* Leaves are unlinked when they are found empty, so that a brief sleep costs nothing here. */
INLINE bool unlink_if_empty(u32 id)
{
	struct share_node *leaf = node_at(id);

	if (READ_ONCE(leaf->load) || leaf->state != NODE_LINKED)
		return false;
	leaf->last_weight = 0;
	unlink_leaf(id);
	return true;
}

/* One leaf of a CPU has a step, until any is throttled: or it would run on without its siblings. */
INLINE bool is_in_step(u32 id)
{
	const struct share_tree *tree = tree_of(node_at(id)->cpu);

	return tree->step_leaf == id && tree->step_left_ns > 0;
}

INLINE s64 leaf_wait_ns(u32 id, u64 now)
{
	return node_at(id)->is_capped && !is_in_step(id) ?
		       caps_wait_ns(&groups[node_at(id)->group].caps, now) :
		       0;
}

/* For a capped leaf that may run. A CPU's step is by its load, so threads get equal parts. */
INLINE s64 leaf_step_ns(u32 id, u64 now)
{
	const struct share_node *leaf = node_at(id);
	struct share_tree *tree = tree_of(leaf->cpu);

	if (!is_in_step(id))
		tree->step_left_ns =
			(s32)caps_step_ns(&groups[leaf->group].caps, leaf->group,
					  leaf->load * 1024 / machine_load(leaf, now), now);
	tree->step_leaf = id;
	return tree->step_left_ns;
}

/* It ends with the turn. If siblings found the account empty first, it would run on alone. */
INLINE void leaf_use_step(u32 id, s64 ran_ns)
{
	struct share_tree *tree = tree_of(node_at(id)->cpu);
	s64 left_ns = tree->step_left_ns - ran_ns;

	if (tree->step_leaf != id)
		return;
	if (tree->linked_leaves > 1 && turn_left_ns(tree) <= CAP_STEP_SLACK_NS)
		left_ns = 0;
	tree->step_left_ns = left_ns > CAP_STEP_SLACK_NS ? (s32)left_ns : 0;
}

/* Its own CPU may not have noticed yet. */
INLINE bool leaf_is_over_cap(u32 id)
{
	return node_at(id)->is_capped && leaf_wait_ns(id, clock_now());
}

INLINE void list_throttled(struct share_tree *tree, u32 id)
{
	node_at(id)->next_throttled = tree->first_throttled;
	tree->first_throttled = id;
}

INLINE void push_throttled(struct share_tree *tree, u32 id, u64 now)
{
	caps_note_throttled(&groups[node_at(id)->group].caps, node_at(id)->cpu, now);
	list_throttled(tree, id);
}

#define for_each_throttled_leaf(leaf, cpu)                                       \
	for (u32 leaf = tree_of(cpu)->first_throttled; (leaf) && may_continue(); \
	     (leaf) = node_at(leaf)->next_throttled)

/* Its threads stay queued, in their order. */
GLOBAL int throttle_leaf(u32 id, u64 now)
{
	struct share_node *leaf = node_at(id);

	if (leaf->state != NODE_LINKED)
		return 0;
	unlink_leaf(id);
	leaf->state = NODE_THROTTLED;
	tree_of(leaf->cpu)->step_left_ns = 0;
	push_throttled(tree_of(leaf->cpu), id, now);
	return 0;
}

/* Of users' throttled leaves, which may be a crowd, a pass looks at a random sample. */
INLINE bool is_in_sample(struct share_tree *tree, u32 id, u32 one_in)
{
	if (!groups[node_at(id)->group].user)
		return true;
	tree->users_throttled++;
	return one_in == 1 || !((id + tree->sample_offset) % one_in);
}

/* Links those that may run again. Returns the shortest wait of the rest, or a period. */
GLOBAL s64 unthrottle_leaves(u32 cpu, u64 now)
{
	struct share_tree *tree = tree_of(cpu);
	s64 shortest_ns = CAP_PERIOD_NS;
	u32 next = tree->first_throttled, one_in = 1 + tree->users_throttled / SAMPLED_LEAVES;

	tree->first_throttled = NO_NODE;
	tree->users_throttled = 0;
	tree->sample_offset = one_in > 1 ? bpf_get_prandom_u32() : 0;
	for (u32 id = next; id && may_continue(); id = next) {
		s64 wait_ns;

		next = node_at(id)->next_throttled;
		if (!is_in_sample(tree, id, one_in)) {
			list_throttled(tree, id);
			continue;
		}
		wait_ns = node_at(id)->load ? leaf_wait_ns(id, now) : 0;
		if (wait_ns) {
			push_throttled(tree, id, now);
			shortest_ns = min(shortest_ns, wait_ns);
		} else {
			link_leaf(id, THROTTLED_CREDIT_NS);
		}
	}
	return shortest_ns;
}
