/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * FSS: the share tree divides the CPU between projects. Inside a project a thread has just two
 * levels, so that one which sleeps goes before one which spins.
 */
#pragma once

#include "standing.h"

#define FSS_SPINNER_LEVEL 0
#define FSS_SLEEPER_LEVEL 59
#define FSS_BASE_PRIORITY 29

INLINE void fss_move_to(struct standing *s, const struct tables *tables, u32 level)
{
	standing_restart(s, level, tables->fss.rows[0].quantum_ticks);
}

INLINE void fss_woke(struct standing *s, const struct tables *tables, s64 slept_ns)
{
	s->slept_ns += slept_ns;
	if (standing_slept_for_real(s, tables->fss.rows[0].quantum_ticks))
		fss_move_to(s, tables, FSS_SLEEPER_LEVEL);
}

INLINE u32 fss_global_priority(const struct standing *s)
{
	s32 half = (s->priority + (s->priority < 0)) >> 1; /* rounds toward zero */

	return (u32)clamp(FSS_BASE_PRIORITY + half, 1, 59);
}
