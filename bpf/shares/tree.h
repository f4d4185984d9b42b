/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A CPU's share tree: which leaf has the next turn.
 *
 * Nodes with runnable threads are linked under their parents in order of vruntime, so the first
 * leaf has the next turn, and what one group cannot use goes to its nearest relatives.
 *
 * Other CPUs walk the tree without a lock. They may miss a leaf that is being moved.
 */
#pragma once

#include "machine_wide.h"

#define GROUP_CREDIT_NS (5 * MILLISECOND) /* what a group can bank while it sleeps */
#define THROTTLED_CREDIT_NS \
	(100 * MILLISECOND) /* or is throttled, so that shares hold under a cap */
#define MAX_GROUP_DEBT_NS (100 * MILLISECOND) /* that it can wake with */
#define LAST_LEAF_COST 256

INLINE u64 node_cost(const struct share_node *node, u64 ns)
{
	return ((u64)min((s64)ns, 1000 * SECOND) << 22) / node->weight;
}

/* The node keeps its own links, for readers that stand on it. */
INLINE void list_remove(const struct share_node *node)
{
	struct share_node *parent = node_at(node->parent);

	*(node->previous ? &node_at(node->previous)->next : &parent->first) = node->next;
	*(node->next ? &node_at(node->next)->previous : &parent->last) = node->previous;
}

/* The sibling that the node goes behind. That is mostly near the last one of its own weight. */
INLINE u32 find_predecessor(u32 id)
{
	const struct share_node *node = node_at(id);
	u32 *hint =
		&tree_of(node->cpu)
			 ->last_linked[in_range(min(node->weight / WEIGHT_ONE, HINTS - 1), HINTS)];
	const struct share_node *near = node_at(*hint);
	u32 previous = *hint != id && near->state == NODE_LINKED && near->group &&
				       near->parent == node->parent ?
			       *hint :
			       node_at(node->parent)->last;

	*hint = id;
	for (u32 next = node_at(previous)->next;
	     next && !is_before(node->vruntime, node_at(next)->vruntime) && may_continue();
	     next = node_at(next)->next)
		previous = next;
	while (previous && is_before(node->vruntime, node_at(previous)->vruntime) && may_continue())
		previous = node_at(previous)->previous;
	return previous;
}

GLOBAL int list_insert(u32 id)
{
	struct share_node *node = node_at(id), *parent = node_at(node->parent);
	u32 previous = 0, next = parent->first;

	if (next && !is_before(node->vruntime, node_at(next)->vruntime)) {
		previous = find_predecessor(id);
		next = node_at(previous)->next;
	}
	node->previous = previous;
	node->next = next;
	*(previous ? &node_at(previous)->next : &parent->first) = id;
	*(next ? &node_at(next)->previous : &parent->last) = id;
	return 0;
}

/* The parent's clock follows the child that is furthest behind, even if that was just throttled. */
GLOBAL int set_vruntime(u32 id, u64 vruntime)
{
	struct share_node *node = node_at(id), *parent = node_at(node->parent);

	node->vruntime = vruntime;
	if (node->state == NODE_LINKED && (node->next || node->previous)) {
		list_remove(node);
		list_insert(id);
	}
	parent->clock =
		later(parent->clock, earlier(vruntime, node_at(parent->first ?: id)->vruntime));
	return 0;
}

/* What the group has used on other CPUs meanwhile takes from its credit, but makes no debt. */
GLOBAL int place_waking_node(u32 id, s64 credit_ns, u64 now)
{
	struct share_node *node = node_at(id);
	u64 clock = node_at(node->parent)->clock, elsewhere = 0;

	/* A node that slept until the clock wrapped around may seem far ahead. */
	if (is_before(clock + node_cost(node, 100 * MAX_GROUP_DEBT_NS), node->vruntime))
		node->vruntime = clock;
	node->vruntime = earlier(node->vruntime, clock + node_cost(node, MAX_GROUP_DEBT_NS));
	if (cpu_count > 1) {
		s64 elsewhere_ns = catch_up_with_group(node, now);

		follow_load(id, now);
		elsewhere = node_cost(node, elsewhere_ns);
	}
	node->vruntime = later(earlier(node->vruntime + elsewhere, later(node->vruntime, clock)),
			       clock - node_cost(node, credit_ns));
	/* Its next turn would be seconds away, so it must not begin anything now. */
	if (role_of(node) == ROLE_LEAF && !groups[node->group].weight)
		node->vruntime = later(node->vruntime, clock + node_cost(node, MAX_GROUP_DEBT_NS));
	return 0;
}

/*
 * Takes up changed weights, from a node to the root. A light thread has left its groups far ahead,
 * which must not keep a heavy one waiting.
 */
GLOBAL int follow_weights(u32 id)
{
	u64 now = cpu_count > 1 ? clock_now() : 0;

	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		struct share_node *node = node_at(id);
		u64 vruntime = node->vruntime;

		if (role_of(node) == ROLE_HOLDER || (role_of(node) != ROLE_LEAF && cpu_count == 1))
			reweigh(node, groups[node->group].weight);
		if (cpu_count > 1 && node->state == NODE_LINKED)
			follow_load(id, now);
		if (node->vruntime != vruntime && node->state == NODE_LINKED)
			set_vruntime(id, node->vruntime);
	}
	return 0;
}

/* Returns the lowest node that was linked already, if its load is now mostly new; or NO_NODE. */
GLOBAL u32 link_branch(u32 id, s64 credit_ns)
{
	u64 now = cpu_count > 1 ? clock_now() : 0, added = 0;

	tree_of(node_at(id)->cpu)->linked_leaves++;
	for (; node_at(id)->state != NODE_LINKED && may_continue(); id = node_at(id)->parent) {
		place_waking_node(id, credit_ns, now);
		list_insert(id);
		node_at(id)->state = NODE_LINKED;
		added = node_at(id)->contribution;
	}
	return cpu_count > 1 && role_of(node_at(id)) == ROLE_TASK_GROUP &&
			       4 * added > 3 * node_at(id)->load ?
		       id :
		       NO_NODE;
}

INLINE void link_leaf(u32 id, s64 credit_ns)
{
	u32 grown = link_branch(id, credit_ns);

	if (grown)
		follow_weights(grown);
}

/* With the groups above it that this leaves empty. */
GLOBAL int unlink_leaf(u32 id)
{
	u64 removed = 0;

	tree_of(node_at(id)->cpu)->linked_leaves--;
	for (; node_at(id)->group && !node_at(id)->first && may_continue();
	     id = node_at(id)->parent) {
		list_remove(node_at(id));
		node_at(id)->state = NODE_IDLE;
		removed = node_at(id)->contribution;
		if (cpu_count > 1)
			set_contribution(node_at(id), 0);
	}
	if (cpu_count > 1 && role_of(node_at(id)) == ROLE_TASK_GROUP &&
	    removed > 3 * node_at(id)->load)
		follow_weights(id);
	return 0;
}

GLOBAL int report_leaf(u32 id, s64 ran_ns, s64 due_ns)
{
	struct share_node *leaf = node_at(id);
	struct report report = { .now = clock_now(),
				 .ran_ns = leaf->unreported_ns,
				 .demand = take_demand(leaf) };

	leaf->unreported_ns = 0;
	if (leaf->last_weight)
		report.child_rate = rate_of(read_last_thread(leaf));
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent, due_ns = ran_ns) {
		struct share_node *node = node_at(id);

		node->vruntime += node_cost(node, max(due_ns + report_node(id, &report), 0));
		if (node->state == NODE_LINKED)
			follow_load(id, report.now);
		set_vruntime(id, node->vruntime);
	}
	return report_child(id, &report);
}

/*
 * Beside cgroups, each thread of the leaf counts like one of them. So the leaf advances as its
 * clock does: what its sleepers use is not taken from its CPU-bound threads alone.
 */
GLOBAL int charge_leaf(u32 id, s64 ran_ns, s64 clocked_ns)
{
	s64 due_ns = groups[node_at(id)->group].weight ? clocked_ns : clocked_ns * LAST_LEAF_COST;

	if (cpu_count > 1) {
		node_at(id)->unreported_ns += (u32)min(ran_ns, SECOND);
		if (node_at(id)->unreported_ns >= REPORT_NS ||
		    node_at(id)->unreported_thread_ns >= REPORT_DEMAND_NS)
			return report_leaf(id, ran_ns, due_ns);
	}
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent, due_ns = ran_ns)
		set_vruntime(id, node_at(id)->vruntime + node_cost(node_at(id), due_ns));
	return 0;
}

GLOBAL u32 first_leaf_under(u32 id)
{
	for (u32 child = node_at(id)->first; child && may_continue(); child = node_at(id)->first)
		id = child;
	return node_at(id)->group ? id : NO_NODE;
}

INLINE u32 first_leaf(u32 cpu)
{
	return first_leaf_under(root_node(cpu));
}

GLOBAL u32 next_leaf(u32 id)
{
	while (node_at(id)->group && !node_at(id)->next && may_continue())
		id = node_at(id)->parent;
	id = node_at(id)->next;
	return id ? first_leaf_under(id) : NO_NODE;
}

#define for_each_leaf(leaf, cpu) \
	for (u32 leaf = first_leaf(cpu); (leaf) && may_continue(); (leaf) = next_leaf(leaf))
