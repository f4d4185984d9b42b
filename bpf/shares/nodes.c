// SPDX-License-Identifier: GPL-2.0-only
/*
 * A node is a group on one CPU. Thousands of groups are normal and few are active, so each CPU
 * makes its nodes as it needs them, and reuses those that have fallen idle.
 *
 * A CPU writes its nodes under its run queue lock. Other CPUs only read them, and subtract the
 * load of a thread that they have taken.
 */
#include "shares.h"

_Static_assert(sizeof(struct share_node) == 128, "two cache lines");

INLINE struct share_node *node_at(u32 id)
{
	return element(nodes, id, node_count);
}

INLINE struct share_tree *tree_of(u32 cpu)
{
	return element(trees, cpu, cpu_count);
}

INLINE u32 root_node(u32 cpu)
{
	return cpu * nodes_per_cpu;
}

/* A turn, and a thread's slice while an equal waits. It grows with the machine as Linux's does. */
INLINE s64 base_slice_ns(void)
{
	return 700 * MICROSECOND *
	       (cpu_count < 2  ? 1 :
		cpu_count < 4  ? 2 :
		cpu_count < 8  ? 3 :
		cpu_count < 16 ? 4 :
				 5);
}

/* The groups that are made at the start keep the slots of their own numbers. */
INLINE u32 default_leaf_node(u32 cpu)
{
	return root_node(cpu) + DEFAULT_LEAF;
}

INLINE bool node_is_current(const struct share_node *node)
{
	return node->serial == groups[node->group].serial;
}

/* Not for the root. */
INLINE u32 find_node(u32 cpu, u16 group)
{
	u32 id = root_node(cpu) + tree_of(cpu)->slot_of_group[group];
	const struct share_node *node = node_at(id);

	return node->group == group && node_is_current(node) ? id : NO_NODE;
}

INLINE struct group_totals *totals_of(const struct share_node *node)
{
	return &group_totals[(u16)(node->group + totals_offsets[node->cpu % MAX_CPUS])];
}

GLOBAL int init_node(u32 id, u32 cpu, u32 group, u32 parent_id)
{
	struct share_node *node = node_at(id), *parent = node_at(parent_id);

	*node = (struct share_node){ .vruntime = parent->clock,
				     .group = (u16)group,
				     .cpu = (u16)cpu,
				     .is_capped = !cap_set_is_empty(&groups[(u16)group].caps),
				     .parent = parent_id,
				     .serial = groups[(u16)group].serial,
				     .weight = groups[(u16)group].weight ?: SCHED_IDLE_WEIGHT };
	node->usage_seen_ns = totals_of(node)->usage_ns;
	parent->children++;
	tree_of(cpu)->slot_of_group[(u16)group] = (u16)(id - root_node(cpu));
	return 0;
}

INLINE void init_tree(u32 cpu)
{
	node_at(root_node(cpu))->cpu = (u16)cpu;
	node_at(root_node(cpu))->state = NODE_LINKED;
	for (u32 group = GLOBAL_OWN; group <= DEFAULT_LEAF; group++)
		init_node(root_node(cpu) + group, cpu, group, root_node(cpu) + group - 1);
}

/* The slots are taken in a ring, so the one that goes has been there longest. Half are root's. */
GLOBAL u32 free_a_node(u32 cpu, u32 spared, bool is_for_user)
{
	struct share_tree *tree = tree_of(cpu);
	u32 first = is_for_user ? (nodes_per_cpu + FIRST_FREE_GROUP) / 2 : FIRST_FREE_GROUP;

	bpf_repeat(nodes_per_cpu) {
		u32 id = root_node(cpu) + first + tree->reuse_cursor++ % (nodes_per_cpu - first);
		struct share_node *node = node_at(id);

		if (node->state != NODE_IDLE || node->children || node->load || id == spared ||
		    id == tree->turn_leaf)
			continue;
		if (node->group)
			node_at(node->parent)->children--;
		return id;
	}
	return NO_NODE;
}

/* Makes the highest of the group's ancestors, or the group itself, that has no node on the CPU. */
GLOBAL bool make_missing_node(u32 cpu, u32 group)
{
	u32 parent = root_node(cpu), id;

	while (groups[(u16)group].parent && may_continue()) {
		id = find_node(cpu, groups[(u16)group].parent);
		if (id) {
			parent = id;
			break;
		}
		group = groups[(u16)group].parent;
	}
	id = free_a_node(cpu, parent, groups[(u16)group].user);
	if (id)
		init_node(id, cpu, group, parent);
	return id;
}

/* NO_NODE if all the CPU's nodes are in use. */
INLINE u32 find_or_make_node(u32 cpu, u32 group)
{
	u32 id = find_node(cpu, (u16)group);

	while (!id && may_continue() && make_missing_node(cpu, group))
		id = find_node(cpu, (u16)group);
	return id;
}
