// SPDX-License-Identifier: GPL-2.0-only
/*
 * When a CPU next dispatches, timed by a high-resolution timer.
 *
 * Arming is costly, and a timer left behind wakes an idle CPU. So it is armed only when the end
 * of a slice matters and it would otherwise fire too late. The tick ends the other slices.
 *
 * Where BPF has no timers, a thread of the loader sleeps until the earliest is due. Waking that
 * costs several switches, so all but the ends of RT and FX quanta and of the reserve's slices
 * are then left to the tick.
 */
#include "cpu.h"

RING_BUFFER(alarms, 1 << 16); /* a page on any machine */

static u64 timekeeper_wakes_at CACHE_ALIGNED; /* 0 while it is about to look at every timer */

/* A race can leave the time too late, which costs another alarm; or too early, with one pending. */
INLINE void call_timekeeper(struct cpu *cpu, u64 at)
{
	u64 wakes_at;

	exchange(&cpu->timer.fires_at, at);
	wakes_at = READ_ONCE(timekeeper_wakes_at);
	/* An alarm needs this CPU to deliver it, and until then blocks those of the others. */
	if (!wakes_at || !is_before(at, wakes_at) || is_held_by_kernel(cpu))
		return;
	timekeeper_wakes_at = at;
	bpf_ringbuf_output(&alarms, &at, sizeof(at), 0);
}

INLINE void set_precision(struct cpu *cpu, enum precision precision)
{
	cpu->timer.precision = precision;
	cpu->timer.resumes_for_ns = 0;
}

/* For a peer that is not in its queue yet. */
INLINE void expect_peer(struct cpu *cpu)
{
	if (!has_timers && cpu->timer.precision == EXACT_BESIDE_PEERS)
		set_precision(cpu, EXACT);
}

/* The timekeeper's program may sleep, so this takes RCU itself. */
INLINE u32 first_fixed_rank(void)
{
	const struct task_struct *first;
	struct bpf_iter_scx_dsq it;
	u32 rank;

	bpf_rcu_read_lock();
	bpf_iter_scx_dsq_new(&it, FIXED_DSQ, 0);
	first = bpf_iter_scx_dsq_next(&it);
	rank = first ? rank_of_key(first->scx.dsq_vtime) : RANK_IDLE;
	bpf_iter_scx_dsq_destroy(&it);
	bpf_rcu_read_unlock();
	return rank;
}

INLINE bool tick_will_do(const struct cpu *cpu)
{
	if (!is_occupied(cpu) || cpu->timer.precision == EXACT)
		return false;
	return cpu->timer.precision == TO_THE_TICK || !fixed_threads_wait(cpu) ||
	       first_fixed_rank() < cpu->status.rank;
}

/* Without timers, as a runnable thread stops. A quantum that has just expired is whole again. */
GLOBAL int note_interrupted_quantum(struct cpu *cpu __arg_nonnull, s64 quantum_left_ns)
{
	if (!has_successor(cpu) && !tick_will_do(cpu))
		cpu->timer.resumes_for_ns = (s32)min(quantum_left_ns, TIMEKEEPER_REST_NS);
	return 0;
}

GLOBAL int start_timer(struct cpu *cpu __arg_nonnull, u64 now, u64 at)
{
	u32 id = cpu->id;
	struct slice_timer *timer;

	/* The timekeeper reads a ring buffer, and the kernel may start a timer in the same way. */
	if (!may_wake_reader())
		return 0;
	if (!has_timers) {
		if (!tick_will_do(cpu))
			call_timekeeper(cpu, at);
		return 0;
	}
	timer = bpf_map_lookup_elem(&timers, &id);
	cpu->timer.fires_at = at;
	/* The flag pins it to the calling CPU, which a timer for another must not keep awake. */
	if (!timer || bpf_timer_start(&timer->timer, elapsed(now, at),
				      id == bpf_get_smp_processor_id() ? BPF_F_TIMER_CPU_PIN : 0)) {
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
	if (has_timers && unlikely(timer->fires_at && is_before(timer->fires_at, now)))
		kick_cpu((s32)cpu->id, SCX_KICK_IDLE);
	if (unlikely(!timer->fires_at || is_before(timer->dispatch_at, timer->fires_at)) ||
	    (!has_timers && is_before(timer->fires_at, READ_ONCE(timekeeper_wakes_at))))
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

/* No op runs on a CPU that the kernel holds, so the timer looks after those that wait there. */
INLINE void watch_if_held(struct cpu *cpu, u64 now)
{
	if (cpu_count > 1 && unlikely(is_held_by_kernel(cpu)) && has_movable_threads(cpu) &&
	    !cpu->timer.fires_at)
		start_timer(cpu, now, now + STARVED_NS / 2);
}

INLINE bool dispatch_is_due(const struct cpu *cpu, u64 now)
{
	u64 dispatch_at = cpu->timer.dispatch_at;

	return dispatch_at && elapsed(now, dispatch_at) <= QUANTUM_SLACK_NS;
}

INLINE void expire_timer(struct cpu *cpu, u64 now)
{
	exchange(&cpu->timer.fires_at, 0);
	if (dispatch_is_due(cpu, now))
		preempt_cpu(cpu, FOR_SLICE_END);
	else
		arm_timer(cpu, now);
	if (cpu_count > 1 && has_long_been_held(cpu, now) && has_movable_threads(cpu))
		call_rescuer_for_all(cpu);
	watch_if_held(cpu, now);
}

static int timer_fired(void *map, const u32 *id, struct slice_timer *timer)
{
	if (!timers_are_stopped)
		expire_timer(cpu_at(*id), clock_now());
	return 0;
}

GLOBAL int expire_timer_if_due(u32 id, u64 now)
{
	u64 fires_at = READ_ONCE(cpu_at(id)->timer.fires_at);

	if (fires_at && elapsed(now, fires_at) <= QUANTUM_SLACK_NS)
		expire_timer(cpu_at(id), now);
	return 0;
}

GLOBAL int wake_timekeeper_for(u32 id)
{
	u64 fires_at = READ_ONCE(cpu_at(id)->timer.fires_at);

	if (fires_at && is_before(fires_at, timekeeper_wakes_at))
		timekeeper_wakes_at = fires_at;
	return 0;
}

/*
 * The timekeeper has taken its CPU from a quantum, which goes on when it sleeps. If the quantum had
 * to call for it again, that call would interrupt it again.
 */
INLINE void time_resumed_quantum(struct cpu *cpu)
{
	if (!cpu->timer.resumes_for_ns)
		return;
	cpu->timer.fires_at = clock_now() + cpu->timer.resumes_for_ns;
	cpu->timer.resumes_for_ns = 0;
}

/* In the timekeeper. Returns for how long that may sleep. */
INLINE s64 fire_due_timers(void)
{
	u64 now = clock_now();
	u32 id;

	exchange(&timekeeper_wakes_at, 0);
	bpf_for(id, 0, cpu_count)
		expire_timer_if_due(id, now);
	time_resumed_quantum(cpu_at(bpf_get_smp_processor_id()));
	exchange(&timekeeper_wakes_at, now + TIMEKEEPER_REST_NS);
	bpf_for(id, 0, cpu_count)
		wake_timekeeper_for(id);
	return elapsed(clock_now(), READ_ONCE(timekeeper_wakes_at));
}

INLINE s32 create_timer(u32 cpu_id)
{
	struct slice_timer *timer = bpf_map_lookup_elem(&timers, &cpu_id);

	if (!has_timers)
		return 0;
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
