/* SPDX-License-Identifier: GPL-2.0-only */
/* A rank orders all that a CPU can run: the global priority, refined so that FX wins a tie. */
#pragma once

#include "classes.h"

#define GLOBAL_PRIORITIES 160

#define RANK_IDLE 0
#define RANK_LEFTOVER 1
#define RANK_SCHED_IDLE 2 /* or under cpu.idle: it has a share, but gives way to any that wakes */
#define RANK_UNAVAILABLE 511 /* offline, or running one of the kernel's own higher classes */

/* The ranks that are scheduled alike. */
enum band {
	BAND_LEFTOVER, /* FX 0 and zero shares */
	BAND_FAIR, /* TS, IA and FSS: by shares and weights */
	BAND_SYS,
	BAND_FIXED, /* RT and FX */
};

INLINE u32 fair_rank(u32 global_priority)
{
	return 4 + 2 * global_priority;
}

INLINE u32 strict_rank(u32 global_priority)
{
	return fair_rank(global_priority) + 1;
}

INLINE bool rank_is_fair(u32 rank)
{
	return rank > RANK_LEFTOVER && !(rank & 1);
}

/* RT, SYS and FX go strictly by rank. */
INLINE bool rank_is_strict(u32 rank)
{
	return rank > RANK_LEFTOVER && rank & 1;
}

INLINE bool rank_is_sys(u32 rank)
{
	return rank >= strict_rank(SYS_BASE_PRIORITY) && rank < strict_rank(RT_BASE_PRIORITY);
}

INLINE u32 global_priority_of(u32 rank)
{
	return rank > RANK_SCHED_IDLE ? (rank - fair_rank(0)) >> 1 : 0;
}

/* Between two fair threads it is vruntime that decides, not the global priority. */
INLINE bool outranks(u32 rank, u32 other)
{
	return rank > other && (other <= RANK_SCHED_IDLE || (rank | other) & 1);
}

INLINE u32 class_rank(const struct class_state *s, const struct tables *tables, enum band band,
		      s32 nice)
{
	switch (band) {
	case BAND_FAIR:
		return s->is_sched_idle ? RANK_SCHED_IDLE :
					  fair_rank(class_global_priority(s, tables, 0));
	case BAND_FIXED:
		return strict_rank(class_global_priority(s, tables, 0));
	case BAND_SYS:
		return strict_rank(sys_global_priority(nice));
	default:
		return RANK_LEFTOVER;
	}
}
