/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When a CPU next dispatches, timed by a high-resolution timer.
 *
 * Arming is costly, and a timer left behind wakes an idle CPU. So it is armed only when the end
 * of a slice matters and it would otherwise fire too late. The tick ends the other slices.
 */
#pragma once

#include "rescue.h"

struct slice_timer {
	struct bpf_timer timer;
};

ARRAY(timers, struct slice_timer, 1); /* the loader sizes it */

static bool timers_are_stopped;

GLOBAL int start_timer(struct cpu *cpu __arg_nonnull, u64 now, u64 at)
{
	u32 id = cpu->id;
	struct slice_timer *timer = bpf_map_lookup_elem(&timers, &id);

	cpu->timer.fires_at = at;
	if (!timer || bpf_timer_start(&timer->timer, elapsed(now, at), BPF_F_TIMER_CPU_PIN)) {
		cpu->timer.fires_at = 0;
		count_fallback();
	}
	return 0;
}

INLINE void arm_timer(struct cpu *cpu, u64 now)
{
	const struct cpu_timer *timer = &cpu->timer;

	if (!timer->dispatch_at)
		return;
	/* Its softirq may be left to ksoftirqd, which we may starve. Any interrupt runs it. */
	if (unlikely(timer->fires_at && is_before(timer->fires_at, now)))
		scx_bpf_kick_cpu((s32)cpu->id, SCX_KICK_IDLE);
	if (unlikely(!timer->fires_at || is_before(timer->dispatch_at, timer->fires_at)))
		start_timer(cpu, now, timer->dispatch_at);
}

/* Arms nothing. 0 is never. */
INLINE void plan_dispatch(struct cpu *cpu, u64 at)
{
	cpu->timer.dispatch_at = at;
}

/* Or earlier, if that is planned already. */
INLINE void dispatch_within(struct cpu *cpu, u64 now, s64 ns)
{
	u64 planned = cpu->timer.dispatch_at;

	plan_dispatch(cpu, planned ? earlier(planned, now + ns) : now + ns);
	arm_timer(cpu, now);
}

/* No op runs on a CPU that the kernel holds, so the timer looks after the threads that wait there.
 */
INLINE void watch_if_held(struct cpu *cpu, u64 now)
{
	if (cpu_count > 1 && unlikely(is_held_by_kernel(cpu)) && has_movable_threads(cpu) &&
	    !cpu->timer.fires_at)
		start_timer(cpu, now, now + STARVED_NS / 2);
}

static int timer_fired(void *map, const u32 *id, struct slice_timer *timer)
{
	struct cpu *cpu = cpu_at(*id);
	u64 now = scx_bpf_now(), dispatch_at;

	if (timers_are_stopped)
		return 0;
	exchange(&cpu->timer.fires_at, 0);
	dispatch_at = cpu->timer.dispatch_at;
	if (dispatch_at && elapsed(now, dispatch_at) <= QUANTUM_SLACK_NS)
		preempt_cpu(cpu, FOR_SLICE_END);
	else
		arm_timer(cpu, now);
	if (cpu_count > 1 && has_long_been_held(cpu, now) && has_movable_threads(cpu))
		call_rescuer_for_all(cpu);
	watch_if_held(cpu, now);
	return 0;
}

INLINE s32 create_timer(u32 cpu_id)
{
	struct slice_timer *timer = bpf_map_lookup_elem(&timers, &cpu_id);

	if (!timer)
		return -ENOENT;
	return (s32)(bpf_timer_init(&timer->timer, &timers, CLOCK_MONOTONIC) ?:
			     bpf_timer_set_callback(&timer->timer, timer_fired));
}

/* A late kick would go to whichever scheduler is loaded next. */
INLINE void stop_timers(void)
{
	timers_are_stopped = true;
}
