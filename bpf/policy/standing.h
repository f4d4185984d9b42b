/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a thread stands in its class. Each class's file says how events move it. */
#pragma once

#include "tables.h"

struct standing {
	u8 class;
	s8 priority; /* upri, or the RT priority */
	s8 boost;
	u8 level;
	s32 quantum_ticks; /* of RT and FX, which carry their own */
	s64 quantum_left_ns;
	s64 slept_ns, waited_ns; /* since the level last moved */
};

#define MIN_REAL_SLEEP_NS MILLISECOND

INLINE void standing_restart(struct standing *s, u32 level, s32 quantum_ticks)
{
	s->level = (u8)level;
	s->quantum_left_ns = ticks_to_ns(quantum_ticks);
	s->slept_ns = 0;
	s->waited_ns = 0;
}

/* A thread must have slept longer than it ran, so that a token sleep earns nothing. */
INLINE bool standing_slept_for_real(const struct standing *s, s32 quantum_ticks)
{
	return s->slept_ns >=
	       max(MIN_REAL_SLEEP_NS, ticks_to_ns(quantum_ticks) - s->quantum_left_ns);
}
