/* SPDX-License-Identifier: GPL-2.0-only */
/* The accounts of a CPU's reserve: who is starved, and when the next slice may be given. */
#pragma once

#include "reserve_limits.h"
#include "state.h"

LOADER_SETS __u32 reserve_permille = 20;

INLINE bool is_on_reserve(const struct cpu *cpu)
{
	return unlikely(cpu->reserve.use != RESERVE_UNUSED);
}

/* The time that the CPU has given to strict ranks, in microseconds of 1024 ns. */
INLINE u32 strict_time_mark(const struct cpu *cpu)
{
	return (u32)(cpu->reserve.strict_ns >> 10);
}

INLINE u64 *served_at(struct cpu *cpu, const struct thread *t)
{
	return &cpu->reserve
			.served_at[in_range(global_priority_of(t->run.rank), GLOBAL_PRIORITIES)];
}

INLINE void note_strict_time(const struct thread *t, struct cpu *cpu, s64 ran_ns, u64 now)
{
	cpu->reserve.strict_ns += ran_ns;
	/* Equals wait their turn behind a finite quantum, but starve behind an infinite one. */
	if (t->class.quantum_left_ns < NEVER_EXPIRES / 2)
		*served_at(cpu, t) = now;
}

/* An fsync() passes through a dozen such wake-ups, and must not wait its 100 ms at each. */
INLINE bool may_continue_starved_work(const struct task_struct *p, const struct cpu *cpu, u64 now)
{
	return cpu->reserve.was_for_starved &&
	       elapsed(cpu->reserve.ended_at, now) < 2 * STARVED_NS &&
	       (is_kernel_thread(p) || slept_uninterruptibly(p));
}

/* Strict ranks have had nearly all time since the last slice. Charge the running thread first. */
INLINE bool is_saturated(const struct cpu *cpu, u64 now)
{
	const struct reserve *reserve = &cpu->reserve;
	s64 since_ns = elapsed(reserve->ended_at, now);

	return (s64)(reserve->strict_ns - reserve->strict_ns_at_end) >= since_ns - since_ns / 8;
}

/* The top rank is that of what would run otherwise. */
INLINE bool is_starved(const struct task_struct *p, const struct thread *t, struct cpu *cpu,
		       u32 top_rank, u64 now)
{
	bool was_starved = t->run.marks & WAS_STARVED ||
			   (may_continue_starved_work(p, cpu, now) && is_saturated(cpu, now));

	if (t->run.band == BAND_FAIR)
		return rank_is_strict(top_rank) &&
		       (was_starved ||
			strict_time_mark(cpu) - t->run.strict_time_mark > STARVED_NS >> 10);
	return t->run.band != BAND_LEFTOVER && elapsed(*served_at(cpu, t), now) >= STARVED_NS &&
	       (was_starved || elapsed(t->run.stopped_at, now) >= STARVED_NS);
}

/* Without timers, each slice is interrupted at once by the call for the timekeeper. */
INLINE bool has_unfinished_slice(const struct cpu *cpu, u64 now)
{
	return !has_timers && cpu->reserve.was_interrupted &&
	       elapsed(now, cpu->reserve.ends_at) > RESERVE_MIN_SLICE_NS;
}

/*
 * A thread that has just got the CPU may well be done soon, and is not interrupted. That has a
 * limit, since one that keeps changing its nice or affinity has always just got it.
 */
INLINE bool reserve_is_due(const struct cpu *cpu, const struct thread *previous, u32 top_rank,
			   u64 now)
{
	if (!previous && has_unfinished_slice(cpu, now) && top_rank <= cpu->reserve.top_rank)
		return true;
	return unlikely(!is_before(now, cpu->reserve.opens_at)) &&
	       (!previous || previous->run.marks & GIVES_WAY ||
		elapsed(cpu->status.since, now) >= RESERVE_GRACE_NS ||
		elapsed(cpu->reserve.opens_at, now) >= RESERVE_CHECK_NS);
}

INLINE s64 time_until_reserve_ns(const struct cpu *cpu, u64 now)
{
	return elapsed(now, later(cpu->reserve.opens_at, cpu->status.since + RESERVE_GRACE_NS));
}

INLINE void close_reserve_until(struct cpu *cpu, u64 opens_at)
{
	cpu->reserve.opens_at = opens_at;
}

/* The reserve may be closed when a turn falls due, so turns are kept for a while. */
INLINE bool take_throttled_turn(struct cpu *cpu, s64 period_ns, u64 now)
{
	u64 due_at = cpu->reserve.throttled_due_at;

	if (due_at && is_before(now, due_at))
		return false;
	cpu->reserve.throttled_due_at =
		(due_at ? later(due_at, now - STARVED_NS) : now) + period_ns;
	return true;
}

INLINE void note_full_scan(struct cpu *cpu, u64 now)
{
	cpu->reserve.scanned_at = now;
}

INLINE void note_grant(struct cpu *cpu, s32 pid, u32 top_rank, bool is_for_starved)
{
	cpu->reserve.pid = pid;
	cpu->reserve.top_rank = top_rank;
	cpu->reserve.was_for_starved = is_for_starved;
}

INLINE void begin_reserve_slice(struct cpu *cpu, enum reserve_use use, s64 slice_ns, u64 now)
{
	cpu->reserve.use = use;
	if (has_unfinished_slice(cpu, now)) {
		cpu->reserve.slice_ns = elapsed(now, cpu->reserve.ends_at);
		return;
	}
	cpu->reserve.slice_ns = slice_ns;
	cpu->reserve.granted_at = now;
	cpu->reserve.ends_at = now + slice_ns;
}

/*
 * For a thread that the kernel has only stopped and started. PREEMPT_RT does that to one that it
 * has preempted under a spin lock, and again at the unlock.
 */
INLINE bool resume_reserve_slice(struct cpu *cpu, s32 pid, u64 now)
{
	if (!has_unfinished_slice(cpu, now) || cpu->reserve.pid != pid)
		return false;
	begin_reserve_slice(cpu, RESERVE_ON_BUDGET, 0, now);
	set_floor(cpu, cpu->reserve.top_rank);
	return true;
}

/* The kernel has taken the CPU before the thread could run. */
INLINE void cancel_reserve_slice(struct cpu *cpu)
{
	cpu->reserve.use = RESERVE_UNUSED;
}

/* The slice counts from the dispatch that gave it, so the switch is paid from the reserve too. */
INLINE void end_reserve_slice(struct cpu *cpu, bool is_interrupted, u64 now)
{
	struct reserve *reserve = &cpu->reserve;
	s64 used_ns = reserve->use == RESERVE_ON_BUDGET ? elapsed(reserve->granted_at, now) :
							  reserve->slice_ns;

	/* A crowd can always have RCU readers, and must leave time for RCU's own thread. */
	if (reserve->use == RESERVE_ON_BUDGET)
		reserve->opens_at =
			reserve->granted_at + reserve_period_ns(reserve_permille, used_ns);
	else
		reserve->opens_at = now + (reserve->use == RESERVE_FOR_KERNEL ?
						   elapsed(reserve->granted_at, now) :
						   0);
	reserve->use = RESERVE_UNUSED;
	reserve->was_interrupted = is_interrupted;
	reserve->ended_at = now;
	reserve->strict_ns_at_end = reserve->strict_ns;
	if (!has_unfinished_slice(cpu, now))
		count_reserve_slice(used_ns);
}
