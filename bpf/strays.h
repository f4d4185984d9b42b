/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Strays: threads for whose state there was no memory. They wait in one queue, in order of
 * arrival, and run in short slices: now and then beside the shared band, on the reserve behind
 * fixed priorities, and before leftovers. Each enqueue tries again to give them state.
 */
#pragma once

#include "enqueue.h"

#define STRAY_SLICE_NS MILLISECOND
#define STRAY_PERIOD_NS (4 * MILLISECOND)

static bool has_seen_strays;

INLINE void enqueue_stray(struct task_struct *p, struct cpu *cpu, u64 flags)
{
	has_seen_strays = true;
	if (flags & SCX_ENQ_REENQ)
		forget_choice(cpu);
	if (cpu->presence == SURRENDERED)
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, STRAY_SLICE_NS, 0);
	else
		scx_bpf_dsq_insert_vtime(p, STRAY_QUEUE, STRAY_SLICE_NS, scx_bpf_now(), 0);
	scx_bpf_kick_cpu(cpu->id, cpu->presence == PRESENT ? 0 : SCX_KICK_PREEMPT);
}

INLINE s64 stray_waited_ns(const struct task_struct *p, u64 now)
{
	return elapsed(p->scx.dsq_vtime, now);
}

INLINE bool take_stray(void)
{
	return has_seen_strays && scx_bpf_dsq_move_to_local(STRAY_QUEUE);
}

INLINE bool take_stray_if_due(struct cpu *cpu, u64 now)
{
	if (!has_seen_strays || is_before(now, cpu->strays_due_at))
		return false;
	cpu->strays_due_at = now + STRAY_PERIOD_NS;
	return take_stray();
}

/* If the kernel has only stopped and started it, the earlier end of its slice stands. */
INLINE void start_stray(struct cpu *cpu)
{
	dispatch_again_in(cpu, locked_now(cpu), cpu->is_lent ? cpu->lent_slice_ns : STRAY_SLICE_NS);
	cpu->has_successor = cpu->has_looked_again = false;
	publish_rank(cpu, (u32)max(RANK_LEFTOVER, cpu->least_rank));
}

/* Unless a dispatch has chosen what follows, the kernel may have taken the CPU. */
INLINE void stop_stray(struct task_struct *p, struct cpu *cpu)
{
	if (!cpu->has_successor && cpu->rank != RANK_IDLE)
		cpu->rank = RANK_UNAVAILABLE;
	if (cpu->has_successor && cpu->presence == PRESENT)
		recall_if_preempted(run_queue_of(cpu));
	p->scx.slice = 0;
}
