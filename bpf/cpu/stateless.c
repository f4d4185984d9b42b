// SPDX-License-Identifier: GPL-2.0-only
/*
 * Threads for whose state there was no memory. They wait in one queue, in order of arrival, and
 * run in short slices: now and then beside fair threads, on the reserve behind strict ranks, and
 * before leftovers. Each enqueue tries again to give them state.
 */
#include "cpu.h"

#define STATELESS_SLICE_NS MILLISECOND
#define STATELESS_PERIOD_NS (4 * (has_timers ? STATELESS_SLICE_NS : LONGEST_TICK_NS))

INLINE void enqueue_stateless(struct task_struct *p, struct cpu *cpu, u64 flags)
{
	has_seen_stateless = true;
	if (flags & SCX_ENQ_REENQ)
		forget_choice(cpu, locked_now(cpu));
	if (cpu->status.hotplug == CPU_OFFLINE)
		dsq_insert(p, SCX_DSQ_LOCAL, STATELESS_SLICE_NS, 0);
	else
		dsq_insert_vtime(p, STATELESS_DSQ, STATELESS_SLICE_NS, clock_now(), 0);
	if (is_online(cpu))
		kick_cpu((s32)cpu->id, 0);
	else
		preempt_cpu(cpu, FOR_HOTPLUG);
}

GLOBAL s64 stateless_waited_ns(struct task_struct *p __arg_trusted, u64 now)
{
	return elapsed(p->scx.dsq_vtime, now);
}

INLINE bool take_stateless(void)
{
	return has_seen_stateless && dsq_move_to_local(STATELESS_DSQ);
}

INLINE bool take_stateless_if_due(struct cpu *cpu, u64 now)
{
	if (!unlikely(has_seen_stateless) ||
	    (cpu->stateless_due_at && is_before(now, cpu->stateless_due_at)))
		return false;
	cpu->stateless_due_at = now + STATELESS_PERIOD_NS;
	return take_stateless();
}

/* If the kernel has only stopped and started it, the earlier end of its slice stands. */
INLINE void start_stateless(struct cpu *cpu)
{
	u64 now = locked_now(cpu);

	cpu_starts_thread(cpu, RANK_LEFTOVER, now);
	/* A call for the timekeeper would preempt it, and nothing would bring it back. */
	set_precision(cpu, TO_THE_TICK);
	dispatch_within(cpu, now, is_on_reserve(cpu) ? cpu->reserve.slice_ns : STATELESS_SLICE_NS);
}
