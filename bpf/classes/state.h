/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a thread stands in its class. Each class's file says how events move it. */
#pragma once

#include "tables.h"

struct class_state {
	u8 class;
	s8 priority; /* upri, or the RT priority */
	u8 level;
	u8 boost : 5;
	bool is_sched_idle : 1; /* by its policy, or by cpu.idle above it */
	bool has_custom_slice : 1; /* from sched_setattr() */
	bool has_custom_table : 1; /* an administrator's: no quantum is cut for an equal */
	union {
		s32 quantum_ticks; /* of RT and FX, which carry their own */
		u32 long_quantum_ns; /* of the others: level 0's, and the scale of fairness */
	};
	s64 quantum_left_ns;
	s64 slept_ns, waited_ns; /* since the level last moved */
	s64 burst_ns; /* CPU time since it last slept */
};

#define MIN_REAL_SLEEP_NS MILLISECOND

INLINE void class_restart(struct class_state *s, u32 level, s32 quantum_ticks)
{
	s->level = (u8)level;
	s->quantum_left_ns = ticks_to_ns(quantum_ticks);
	s->slept_ns = 0;
	s->waited_ns = 0;
}

/* A thread must have slept longer than it ran, so that a token sleep earns nothing. */
INLINE bool class_slept_for_real(const struct class_state *s, s32 quantum_ticks)
{
	return s->slept_ns >= ticks_to_ns(quantum_ticks) - s->quantum_left_ns;
}
