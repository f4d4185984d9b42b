/* SPDX-License-Identifier: GPL-2.0-only */
/* A CPU that has nothing of its own takes a waiting thread from the nearest overloaded CPU. */
#pragma once

#include "push.h"
#include "topology.h"

INLINE bool take_from(u64 dsq)
{
	return dsq && dsq_move_to_local(dsq);
}

INLINE bool take_any_of_leaf(u32 leaf)
{
	return take_from(occupied_dsq(leaf, QUEUE_SLEEPERS)) ||
	       take_from(occupied_dsq(leaf, QUEUE_CPU_BOUND));
}

/* The kernel passes over the threads that may not run here. */
GLOBAL bool pull_from(u32 busy_id, enum tier tier)
{
	if (tier == TIER_LEFTOVER)
		return take_from(dsq_id(QUEUE_LEFTOVER, cpu_at(busy_id)->id));
	if (cpu_at(busy_id)->waiting.of_kind[QUEUE_SYS] &&
	    take_from(dsq_id(QUEUE_SYS, cpu_at(busy_id)->id)))
		return true;
	for_each_leaf(leaf, busy_id) {
		if (!leaf_is_over_cap(leaf) && take_any_of_leaf(leaf))
			return true;
	}
	return false;
}

GLOBAL bool pull_within(u32 own_id, enum tier tier, enum span span)
{
	s32 id;

	for_each_cpu_in(id, overloaded_in(tier), address_of(cpus_around(own_id, span)), own_id) {
		if ((span == SPAN_CACHE || !mask_has(cpus_around(own_id, span - 1), id)) &&
		    has_thread_for(id, tier, own_id) && pull_from(id, tier))
			return true;
	}
	return false;
}

/* May say yes in error. */
GLOBAL bool can_pull(u32 own_id, enum tier tier)
{
	s32 id;

	for_each_cpu_in(id, overloaded_in(tier), address_of(&all_cpus), own_id) {
		if (has_thread_for(id, tier, own_id))
			return true;
	}
	return false;
}

GLOBAL bool pull(struct cpu *cpu __arg_nonnull, enum tier tier)
{
	s32 hinted = hinted_cpu(cpu);
	u32 id = cpu->id;

	if (hinted != NO_CPU && has_thread_for(hinted, tier, id) && pull_from(hinted, tier))
		return true;
	return lowest_cpu_in(overloaded_in(tier), address_of(&all_cpus), 0, cpu_count) != NO_CPU &&
	       (pull_within(id, tier, SPAN_CACHE) || pull_within(id, tier, SPAN_NODE) ||
		pull_within(id, tier, SPAN_MACHINE));
}

/* Returns whether it had not yet. */
INLINE bool look_again(struct cpu *cpu)
{
	if (cpu->balance.has_looked_again)
		return false;
	cpu->balance.has_looked_again = true;
	kick_cpu((s32)cpu->id, 0);
	return true;
}

INLINE void forgo_another_look(struct cpu *cpu)
{
	cpu->balance.has_looked_again = true;
}

INLINE void allow_another_look(struct cpu *cpu)
{
	cpu->balance.has_looked_again = false;
}
