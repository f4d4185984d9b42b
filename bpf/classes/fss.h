/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * FSS: the share tree divides the CPU between projects. Inside a project a thread has just two
 * levels, so that one which sleeps goes before one which spins.
 */
#pragma once

#include "state.h"

#define FSS_SPINNER_LEVEL 0
#define FSS_SLEEPER_LEVEL 59
#define FSS_BASE_PRIORITY 29

INLINE void fss_move_to(struct class_state *s, const struct tables *tables, u32 level)
{
	class_restart(s, level, tables->fss.rows[0].quantum_ticks);
}

/* Returns whether the sleep has moved it. */
INLINE bool fss_woke(struct class_state *s, const struct tables *tables)
{
	if (!class_slept_for_real(s, tables->fss.rows[0].quantum_ticks))
		return false;
	fss_move_to(s, tables, FSS_SLEEPER_LEVEL);
	return true;
}

INLINE u32 fss_global_priority(const struct class_state *s)
{
	s32 half = (s->priority + (s->priority < 0)) >> 1; /* rounds toward zero */

	return (u32)clamp(FSS_BASE_PRIORITY + half, 1, 59);
}
