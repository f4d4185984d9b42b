/* SPDX-License-Identifier: GPL-2.0-only */
/* Charging and unlinking leaves of a cache's share tree, under its lock. */
#pragma once

#include "queues.h"

INLINE struct share_node *node_of(u32 domain_id, u16 leaf)
{
	struct domain *domain = domain_by_id(domain_id);

	if (!domain)
		return NULL;
	barrier_var(domain); /* or the compiler adds the offset before the test */
	return &domain->tree.nodes[leaf];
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
	cpu->turn_is_over = cpu->saw_none_idle = false;
}
