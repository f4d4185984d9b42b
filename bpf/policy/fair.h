/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fairness between the TS, IA or FSS threads of one leaf of the share tree.
 *
 * A thread's virtual time is its CPU time over its weight, and the lowest goes first. Its level
 * gives it a head start of up to 1.5 busy quanta. That decides who goes first on waking, but is
 * bounded, so over time only the weights count.
 *
 * Known weakness: a leaf has one clock per cache. Where affinity splits its threads into several
 * crowds, those in the most crowded set of CPUs fall behind it, and then take equal turns.
 */
#pragma once

#include "base.h"

#define WEIGHT_ONE 4096
#define LEVELS_PER_QUANTUM 40
#define LIGHT_SLICE_NS MILLISECOND

struct fair_thread {
	u64 vtime;
	u32 quantum_ns; /* of a busy thread; at most a second */
	u32 weight : 24;
	u32 level : 8; /* with the IA boost */
};

/* 1.25 for every 3 points, which is one step of nice. */
INLINE u32 weight_of_priority(s32 priority)
{
	u32 points = (u32)(priority < 0 ? -priority : priority);
	u64 factor = 1 << 20, power = 1129544; /* the cube root of 1.25, times 2^20 */

	for (u32 bit = 0; bit < 6; bit++) {
		factor = factor * ((1 << 20) + (points >> bit & 1) * (power - (1 << 20))) >> 20;
		power = power * power >> 20;
	}
	return (u32)(priority < 0 ? ((u64)WEIGHT_ONE << 20) / factor : WEIGHT_ONE * factor >> 20);
}

INLINE u64 fair_cost(const struct fair_thread *t, u64 ns)
{
	return ns * WEIGHT_ONE / t->weight;
}

/* A heavy thread's head start shrinks, or it would be worth seconds of real time. */
INLINE u64 fair_head_start(const struct fair_thread *t)
{
	u64 ns = (u64)t->level * t->quantum_ns / LEVELS_PER_QUANTUM;

	return t->weight > WEIGHT_ONE ? fair_cost(t, ns) : ns;
}

INLINE u64 fair_key(const struct fair_thread *t)
{
	return t->vtime - fair_head_start(t);
}

/* A thread that is preempted keeps the key at which its quantum began, within the same bound. */
INLINE u64 fair_place(const struct fair_thread *t, u64 first_key)
{
	return later(earlier(first_key, fair_key(t)), fair_key(t) - 2 * t->quantum_ns);
}

/*
 * The clock also moves while sleepers run, and would leave the busy threads behind, who would then
 * outbid every waker. It comes back in steps, since affinity alone can make a thread lag.
 */
INLINE u64 fair_clock_after_win(const struct fair_thread *t, u64 key, bool is_busy, u64 clock)
{
	u64 least = is_busy ? earlier(clock,
				      later(key + fair_head_start(t), clock - t->quantum_ns / 4)) :
			      clock;

	return later(least, key);
}

/* A sleeper banks nothing. */
INLINE void fair_woke(struct fair_thread *t, u64 clock)
{
	t->vtime = later(t->vtime, clock);
}

/* Bounds the credit and the debt of a busy thread, which affinity or the reserve can build up. */
INLINE void fair_stay_near(struct fair_thread *t, u64 clock)
{
	u64 window = 4 * (t->weight < WEIGHT_ONE ? fair_cost(t, t->quantum_ns) : t->quantum_ns);

	t->vtime = earlier(later(t->vtime, clock - window), clock + window);
}

/* Forfeiting a quantum puts yielders in a ring, and gains them nothing on spinners. */
INLINE void fair_yielded(struct fair_thread *t, u64 clock)
{
	t->vtime = later(t->vtime, clock + fair_head_start(t) + t->quantum_ns);
}

INLINE bool fair_preempts(const struct fair_thread *waker, const struct fair_thread *running)
{
	return waker->level > running->level && is_before(fair_key(waker), fair_key(running));
}

/* A thread may finish its quantum, unless it is so light that it is already a quantum ahead. */
INLINE bool fair_keeps_cpu(const struct fair_thread *t, bool has_quantum, u64 rival_key)
{
	return is_before(fair_key(t), rival_key + (has_quantum ? 2 * t->quantum_ns : 0));
}

INLINE s64 fair_slice_ns(const struct fair_thread *t)
{
	return max((s64)((u64)t->quantum_ns * t->weight / WEIGHT_ONE), LIGHT_SLICE_NS);
}
