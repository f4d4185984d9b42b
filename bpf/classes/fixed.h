/* SPDX-License-Identifier: GPL-2.0-only */
/* RT and FX: only a user moves the priority, and each thread carries its own quantum. */
#pragma once

#include "state.h"

INLINE void fixed_refill(struct class_state *s)
{
	s->quantum_left_ns = ticks_to_ns(s->quantum_ticks);
}

/* The timer is a little early or late. Carrying that over keeps short quanta true on average. */
INLINE void fixed_quantum_expired(struct class_state *s)
{
	s64 quantum_ns = ticks_to_ns(s->quantum_ticks);

	s->quantum_left_ns = quantum_ns + max(s->quantum_left_ns, -(quantum_ns >> 1));
}

/* RLIMIT_RTTIME, as the kernel's own RT class applies it to CPU time used without sleeping. */
enum runaway_verdict { RUNAWAY_NO, RUNAWAY_WARN, RUNAWAY_KILL };

INLINE enum runaway_verdict rt_runaway(u64 ran_ns, u32 warnings, u64 soft_us, u64 hard_us)
{
	u64 ran_us = ran_ns / MICROSECOND;

	if (ran_us >= hard_us)
		return RUNAWAY_KILL;
	if (ran_us >= soft_us && ran_us - soft_us >= warnings * (u64)(SECOND / MICROSECOND))
		return RUNAWAY_WARN;
	return RUNAWAY_NO;
}
