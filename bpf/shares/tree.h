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

INLINE u64 node_cost(const struct share_node *node, u64 ns)
{
	return (ns << 16) / node_weight(node);
}

/* The node keeps its own links, for readers that stand on it. */
INLINE void list_remove(const struct share_node *node)
{
	struct share_node *parent = node_at(node->parent);

	*(node->previous ? &node_at(node->previous)->next : &parent->first) = node->next;
	*(node->next ? &node_at(node->next)->previous : &parent->last) = node->previous;
}

/* The sibling that the node goes behind. That is mostly near the last one of its own weight. */
GLOBAL u32 find_predecessor(u32 id)
{
	const struct share_node *node = node_at(id);
	u32 *hint = &tree_of(node->cpu)->last_linked[in_range(
		min(node->weight / SHARE_WEIGHT, HINTS - 1), HINTS)];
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

/* The parent's clock follows the child that is furthest behind. */
GLOBAL int set_vruntime(u32 id, u64 vruntime)
{
	struct share_node *node = node_at(id), *parent = node_at(node->parent);

	node->vruntime = vruntime;
	if (node->state == NODE_LINKED && (node->next || node->previous)) {
		list_remove(node);
		list_insert(id);
	}
	parent->clock = later(parent->clock, node_at(parent->first ?: id)->vruntime);
	return 0;
}

/* What the group has used on other CPUs meanwhile takes from its credit, but makes no debt. */
GLOBAL int place_waking_node(u32 id, s64 credit_ns)
{
	struct share_node *node = node_at(id);
	u64 clock = node_at(node->parent)->clock;
	u64 elsewhere = cpu_count > 1 ? node_cost(node, catch_up_with_group(node)) : 0;
	/* A node that slept until the clock wrapped around may seem far ahead. */
	u64 vruntime = earlier(node->vruntime, clock + node_cost(node, MAX_GROUP_DEBT_NS));

	vruntime = earlier(vruntime + elsewhere, later(vruntime, clock));
	node->vruntime = later(vruntime, clock - node_cost(node, credit_ns));
	return 0;
}

GLOBAL int link_leaf(u32 id, s64 credit_ns)
{
	tree_of(node_at(id)->cpu)->linked_leaves++;
	for (; node_at(id)->state != NODE_LINKED && may_continue(); id = node_at(id)->parent) {
		place_waking_node(id, credit_ns);
		list_insert(id);
		node_at(id)->state = NODE_LINKED;
	}
	return 0;
}

/* With the groups above it that this leaves empty. */
GLOBAL int unlink_leaf(u32 id)
{
	tree_of(node_at(id)->cpu)->linked_leaves--;
	for (; node_at(id)->group && !node_at(id)->first && may_continue();
	     id = node_at(id)->parent) {
		list_remove(node_at(id));
		node_at(id)->state = NODE_IDLE;
	}
	return 0;
}

GLOBAL int report_leaf(u32 id, s64 ran_ns)
{
	struct share_node *leaf = node_at(id);
	struct report report = { .now = scx_bpf_now(), .ran_ns = leaf->unreported_ns };

	leaf->unreported_ns = 0;
	if (leaf->last_weight)
		report.child_rate = rate_of(read_last_thread(leaf));
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		s64 charged_ns = max(ran_ns + report_node(id, &report), 0);

		set_vruntime(id, node_at(id)->vruntime + node_cost(node_at(id), charged_ns));
	}
	return report_child(id, &report);
}

GLOBAL int charge_leaf(u32 id, s64 ran_ns)
{
	if (cpu_count > 1) {
		node_at(id)->unreported_ns += (u32)min(ran_ns, SECOND);
		if (node_at(id)->unreported_ns >= REPORT_NS)
			return report_leaf(id, ran_ns);
	}
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent)
		set_vruntime(id, node_at(id)->vruntime + node_cost(node_at(id), ran_ns));
	return 0;
}

/* A debt that was run up at the old weight is counted at the new one. */
GLOBAL int follow_weights(u32 id)
{
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		struct share_node *node = node_at(id);
		u64 clock = node_at(node->parent)->clock;
		u32 old = node->weight, new = groups[node->group].weight;

		node->weight = new;
		if (new > old && is_before(clock, node->vruntime))
			set_vruntime(id, clock + (node->vruntime - clock) / new *old);
	}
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
