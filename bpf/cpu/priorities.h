/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The CPUs by what they run, as in the kernel's cpupri, so that a search for the lowest reads few
 * of them. Only leftovers with SCHED_IDLE, RT and FX are recorded: ordinary work writes nothing
 * here. The masks are hints, and a search checks each CPU's rank.
 */
#pragma once

#include "cpu.h"

enum { LEVEL_ORDINARY, LEVEL_LEFTOVER, LEVEL_FIXED, LEVELS = LEVEL_FIXED + GLOBAL_PRIORITIES };

#define LEVEL_OFFLINE (LEVEL_FIXED + 0) /* FX 0 is a leftover, so its level is free */

static struct cpu_mask cpus_by_level[LEVELS] CACHE_ALIGNED;
static u32 level_counts[LEVELS] CACHE_ALIGNED;

INLINE u32 level_of(u32 rank)
{
	if (rank == RANK_LEFTOVER || rank == RANK_SCHED_IDLE)
		return LEVEL_LEFTOVER;
	return rank_is_strict(rank) && !rank_is_sys(rank) ? LEVEL_FIXED + global_priority_of(rank) :
							    LEVEL_ORDINARY;
}

INLINE struct cpu_mask *cpus_at_level(u32 level)
{
	return &cpus_by_level[in_range(level, LEVELS)];
}

INLINE u32 *level_count(u32 level)
{
	return &level_counts[in_range(level, LEVELS)];
}

INLINE void enter_level(struct cpu *cpu, u32 level)
{
	cpu->priority_level = level;
	mask_add(cpus_at_level(level), cpu->id);
	atomic_add(level_count(level), 1);
}

/* It enters before it leaves, so that no search misses it. */
GLOBAL int move_to_level(struct cpu *cpu __arg_nonnull, u32 level)
{
	u32 old = cpu->priority_level;

	if (level == old)
		return 0;
	enter_level(cpu, level);
	mask_remove(cpus_at_level(old), cpu->id);
	atomic_add(level_count(old), -1);
	return 0;
}
