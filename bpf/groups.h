/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The groups of the share tree. A project gets a leaf when its first FSS thread appears. That
 * can happen where no DSQ can be created, so a few groups are always kept ready.
 */
#pragma once

#include "queues.h"

#define READY_GROUPS 16

HASH(leaves, u64, u32, MAX_GROUPS); /* (zone, project) to group */

struct {
	__uint(type, BPF_MAP_TYPE_QUEUE);
	__uint(max_entries, MAX_GROUPS);
	__type(value, u32);
} ready_groups SEC(".maps");

static s32 ready_group_count;
static u32 next_group = FIRST_FREE_GROUP;

INLINE s32 create_leaf_queues(u16 leaf)
{
	u32 domain;

	bpf_for(domain, 0, domain_count) {
		s32 error = create_queue(QUEUE_LEAF, domain, leaf);

		if (error)
			return error;
	}
	return 0;
}

INLINE void release_group(u32 group)
{
	if (!bpf_map_push_elem(&ready_groups, &group, 0))
		atomic_add(&ready_group_count, 1);
}

/* May sleep. */
INLINE void prepare_groups(void)
{
	while (READ_ONCE(ready_group_count) < READY_GROUPS && READ_ONCE(next_group) < MAX_GROUPS &&
	       may_continue()) {
		u32 group = atomic_add(&next_group, 1);

		if (group >= MAX_GROUPS || create_leaf_queues((u16)group))
			return;
		release_group(group);
	}
}

INLINE s32 create_fixed_groups(void)
{
	groups[GROUP_OWN] = (struct share_group){ .parent = GROUP_ROOT, .weight = SHARE_WEIGHT };
	groups[GROUP_TS] = (struct share_group){ .parent = GROUP_OWN, .weight = SHARE_WEIGHT };
	groups[GROUP_FSS] = groups[GROUP_TS];
	return create_leaf_queues(GROUP_TS);
}

/* A project that nobody has defined has one share, as on Solaris. */
INLINE u32 project_weight(u32 id)
{
	const struct project *project = bpf_map_lookup_elem(&kept_projects, &id);

	return (project ? project->shares : 1) * SHARE_WEIGHT;
}

GLOBAL u32 project_leaf(u32 project)
{
	u64 key = project;
	u32 *known = bpf_map_lookup_elem(&leaves, &key);
	u32 group;

	if (!known && !bpf_map_pop_elem(&ready_groups, &group)) {
		atomic_add(&ready_group_count, -1);
		groups[(u16)group] = (struct share_group){ .parent = GROUP_FSS,
							   .weight = project_weight(project) };
		if (bpf_map_update_elem(&leaves, &key, &group, BPF_NOEXIST))
			release_group(group); /* another CPU was first */
		known = bpf_map_lookup_elem(&leaves, &key);
	}
	if (known)
		return *known;
	count_fallback();
	return GROUP_TS;
}

INLINE u16 leaf_for(const struct task_struct *p, const struct settings *s)
{
	return s->class == CLASS_FSS && !is_kernel_thread(p) ? (u16)project_leaf(s->project) :
							       GROUP_TS;
}

GLOBAL int charge_leaf(u32 domain_id, u32 leaf, u64 ran_ns)
{
	struct domain *domain = domain_by_id(domain_id);

	if (!domain)
		return 0;
	bpf_spin_lock(&domain->lock);
	tree_charge(&domain->tree, groups, (u16)leaf, ran_ns, domain_count > 1);
	bpf_spin_unlock(&domain->lock);
	return 0;
}

GLOBAL int deactivate_leaf(u32 domain_id, u32 leaf)
{
	struct domain *domain = domain_by_id(domain_id);

	if (!domain)
		return 0;
	bpf_spin_lock(&domain->lock);
	tree_deactivate(&domain->tree, groups, (u16)leaf);
	bpf_spin_unlock(&domain->lock);
	return 0;
}

/* The tree is charged once a turn, not at every switch. */
INLINE void end_turn(struct cpu *cpu)
{
	if (cpu->turn_leaf)
		charge_leaf(cpu->domain, cpu->turn_leaf, cpu->turn_used_ns);
	cpu->turn_leaf = 0;
	cpu->turn_used_ns = 0;
	cpu->turn_is_over = false;
}
