// SPDX-License-Identifier: GPL-2.0-only
/*
 * Drives the CPU frequency governor, as the fair class would. schedutil follows the utilization
 * that we give it, within the clamps that the kernel keeps. ondemand, conservative and intel_pstate
 * measure for themselves, but only when we call.
 *
 * Utilization is an average like the kernel's PELT: it halves in 32 ms, and time at a lower
 * frequency counts for less.
 */
#include "cpu.h"

#define HALF_LIFE_SHIFT 25
#define HALF_LIFE_NS (1LL << HALF_LIFE_SHIFT)
#define AVERAGE_SHIFT 10
#define FULL_AVERAGE (SCX_CPUPERF_ONE << AVERAGE_SHIFT)
#define FREQUENCY_PERIOD_NS MILLISECOND /* at least, between two calls */
#define MIN_IO_BOOST (SCX_CPUPERF_ONE / 8)
#define RT_HOLD_NS \
	(HALF_LIFE_NS / 2) /* or any kernel thread between two RT bursts would lower it */
#define RESTING_TARGET (SCX_CPUPERF_ONE / 16)

static bool has_cpufreq; /* a driver, which most virtual machines lack */

/* Within a half-life, a parabola is near enough. */
INLINE u32 decayed(u32 value, s64 ns)
{
	u64 part = (u64)ns % HALF_LIFE_NS >> (HALF_LIFE_SHIFT - 16);
	u64 lost = part * (44000 - (part * 11232 >> 16)) >> 16;

	return (u32)(value * (65536 - lost) >> 16 >> min(ns >> HALF_LIFE_SHIFT, 32));
}

INLINE u32 after_running(u32 average, s64 ns)
{
	return FULL_AVERAGE - decayed(FULL_AVERAGE - average, ns);
}

/* The busy time came first. Returns the utilization to expect: a short rest does not lower it. */
INLINE u32 update_average(struct cpu *cpu, s64 running_ns, u64 now)
{
	struct utilization *u = &cpu->utilization;
	s64 window_ns = min(elapsed(u->updated_at, now), SECOND);
	s64 busy_ns = clamp(u->busy_ns + running_ns, 0, window_ns), idle_ns = window_ns - busy_ns;
	s64 worked_ns = (s64)((u64)busy_ns * speed_of((s32)cpu->id) / SCX_CPUPERF_ONE);
	u32 peak = after_running(u->average, worked_ns);

	u->slowed_ns = peak < FULL_AVERAGE / 32 * 31 ? u->slowed_ns + busy_ns - worked_ns : 0;
	/* At full speed it would have idled for that much longer. */
	u->average = decayed(peak, idle_ns > busy_ns / 8 ? idle_ns + u->slowed_ns : idle_ns);
	if (idle_ns > busy_ns / 8)
		u->slowed_ns = 0;
	u->busy_ns = -running_ns;
	u->updated_at = now;
	return idle_ns < HALF_LIFE_NS / 2 ? peak : u->average;
}

/* As in schedutil, each wake-up from I/O doubles it: the next request is waiting for the CPU. */
INLINE void update_io_boost(struct utilization *u, bool waited_for_io)
{
	if (waited_for_io)
		u->io_boost = (u16)clamp(2 * u->io_boost, MIN_IO_BOOST, SCX_CPUPERF_ONE);
	else
		u->io_boost = u->io_boost > MIN_IO_BOOST ? u->io_boost / 2 : 0;
}

/* The burst is how long the running thread has worked without a sleep, on any CPU. */
GLOBAL int drive_governor(struct cpu *cpu __arg_nonnull, s64 running_ns, s64 burst_ns, u64 now)
{
	struct utilization *u = &cpu->utilization;
	u32 expected = (u32)max(update_average(cpu, running_ns, now), after_running(0, burst_ns));

	u->last_target = u->target;
	u->target = elapsed(u->rt_ran_at, now) < RT_HOLD_NS ?
			    SCX_CPUPERF_ONE :
			    (u16)max(expected >> AVERAGE_SHIFT, u->io_boost);
	scx_bpf_cpuperf_set((s32)cpu->id, u->target);
	return 0;
}

INLINE void note_busy_time(struct cpu *cpu, s64 ran_ns)
{
	cpu->utilization.busy_ns += ran_ns;
}

INLINE bool frequency_is_due(const struct cpu *cpu, u64 now)
{
	return unlikely((s64)(now - cpu->utilization.updated_at) >= FREQUENCY_PERIOD_NS);
}

GLOBAL int drive_governor_for(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			      struct cpu *cpu __arg_nonnull, s64 running_ns, u64 now)
{
	bool is_held_back = t->member.is_capped | t->member.is_leftover | t->class.is_sched_idle;

	update_io_boost(&cpu->utilization, is_in_iowait(p));
	return drive_governor(cpu, running_ns, is_held_back ? 0 : t->class.burst_ns, now);
}

/* When a thread starts, and at the tick. RT asks for the top at once, and then keeps it. */
INLINE void follow_running_thread(struct task_struct *p, struct thread *t, struct cpu *cpu,
				  s64 running_ns, u64 now)
{
	bool is_rt = t->class.class == CLASS_RT;

	if (!has_cpufreq)
		return;
	if (is_rt)
		cpu->utilization.rt_ran_at = now;
	if (is_rt ? running_ns || cpu->utilization.target < SCX_CPUPERF_ONE :
		    frequency_is_due(cpu, now))
		drive_governor_for(p, t, cpu, running_ns, now);
}

/* An idle CPU has no tick, so its timer lowers the frequency. A governor may skip one call. */
INLINE void follow_idle_cpu(struct cpu *cpu, u64 now)
{
	struct utilization *u = &cpu->utilization;

	if (!has_cpufreq)
		return;
	if ((s64)(now - u->updated_at) >= HALF_LIFE_NS / 2) {
		u->io_boost = 0;
		drive_governor(cpu, 0, 0, now);
	}
	if (max(u->target, u->last_target) > RESTING_TARGET)
		dispatch_within(cpu, now, HALF_LIFE_NS);
}

/* A driver has come. Idle CPUs must dispatch, or they would go on asking for the top. */
INLINE void start_driving_governors(void)
{
	u32 id;

	if (has_cpufreq)
		return;
	has_cpufreq = true;
	bpf_for(id, 0, cpu_count)
		kick_cpu((s32)id, SCX_KICK_IDLE);
}

/* The kernel starts each CPU at the top. */
INLINE void init_frequency(struct cpu *cpu)
{
	cpu->utilization.target = SCX_CPUPERF_ONE;
}
