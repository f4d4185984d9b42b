/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A CPU is overloaded while a thread waits there that may run elsewhere. A mask lists such CPUs,
 * so that others need read no more than those. Whoever finds a bit out of date clears it; a CPU
 * whose threads come and go quickly therefore leaves the mask alone.
 */
#pragma once

#include "cpu.h"

static struct cpu_mask overloaded_cpus[TIERS] CACHE_ALIGNED;

INLINE struct cpu_mask *overloaded_in(enum tier tier)
{
	return &overloaded_cpus[in_range(tier, TIERS)];
}

INLINE u32 *movable_count(struct cpu *cpu, enum tier tier)
{
	return &cpu->overload.movable[in_range(tier, TIERS)];
}

INLINE bool has_movable_threads(const struct cpu *cpu)
{
	return cpu->overload.movable[TIER_NORMAL] | cpu->overload.movable[TIER_LEFTOVER];
}

GLOBAL int count_movable_in(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			    enum tier tier)
{
	struct overload *overload = &cpu->overload;
	bool is_first = !has_movable_threads(cpu);

	overload->suits_any_cpu = may_run_anywhere(p) || (overload->suits_any_cpu && !is_first);
	for (u32 i = 0; !overload->suits_any_cpu && i < mask_words() && may_continue(); i++) {
		u64 *word = mask_word(&overload->suited_cpus, 64 * i);

		*word = (is_first ? 0 : *word) | word_at(address_of(p->cpus_ptr), i);
	}
	atomic_add(movable_count(cpu, tier), 1);
	if (!mask_has(overloaded_in(tier), cpu->id))
		mask_add(overloaded_in(tier), cpu->id);
	return 0;
}

INLINE void count_movable_out(struct cpu *cpu, enum tier tier)
{
	atomic_add(movable_count(cpu, tier), -1);
}

/* For a CPU of the mask. May err, until the next tick. */
GLOBAL bool has_thread_for(u32 busy_id, enum tier tier, u32 taker_id)
{
	struct cpu *busy = cpu_at(busy_id);

	if (busy_id == taker_id)
		return false;
	if (!READ_ONCE(*movable_count(busy, tier))) {
		/* An arriving thread is counted before the bit is read; we do the opposite. */
		mask_remove(overloaded_in(tier), busy_id);
		if (!READ_ONCE(*movable_count(busy, tier)))
			return false;
		mask_add(overloaded_in(tier), busy_id);
	}
	return busy->overload.suits_any_cpu || mask_has(&busy->overload.suited_cpus, taker_id);
}
