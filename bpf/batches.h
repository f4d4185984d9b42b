/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * In a storm of wake-ups a CPU would serve each message as it comes. Running older threads that
 * are owed time anyway lets the messages gather, until the preemptions that were put off fall due.
 */
#pragma once

#include "queues.h"

INLINE bool is_putting_off(const struct cpu *cpu, u64 now)
{
	return cpu->preemption_due_at && elapsed(now, cpu->preemption_due_at) > MIN_BATCH_NS;
}

INLINE bool is_in_storm(const struct cpu *cpu, const struct share_node *node, u64 now)
{
	return cpu->wakers_in_a_row >= STORM_WAKERS ||
	       (node->waiting >= STORM_WAKERS / 2 && is_putting_off(cpu, now));
}

/* An exiting thread has given up its pid, which may by now name one that cannot run here. */
GLOBAL bool take_for_batch(s32 pid, s32 cpu_id, u64 queue, u64 clock, u64 woke_before)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	const struct thread *t = p && scx_bpf_task_cpu(p) == cpu_id && holding_queue(p) == queue ?
					 thread_of(p) :
					 NULL;
	bool is_taken = p && t && (!t->just_woke || is_before(t->stopped_at, woke_before)) &&
			is_before(t->fair.vtime, clock + t->fair.quantum_ns) && move_to_own_cpu(p);

	if (p)
		bpf_task_release(p);
	return is_taken;
}

GLOBAL bool start_batch(struct cpu *cpu __arg_nonnull, u64 queue, u64 clock, u64 now)
{
	const struct rq *rq = run_queue_of(cpu);
	u64 ends_at = now + PREEMPTION_DELAY_NS, woke_before = attached_at;
	const struct task_struct *p;

	if (is_putting_off(cpu, now)) {
		ends_at = cpu->preemption_due_at;
		woke_before = ends_at - PREEMPTION_DELAY_NS;
	} else {
		cpu->wakers_in_a_row = STORM_WAKERS / 2;
	}
	for_each_runnable(p, rq, STORM_WAKERS / 2) {
		if (holding_queue(p) != queue ||
		    !take_for_batch(p->pid, cpu->id, queue, clock, woke_before))
			continue;
		cpu->starts_batch = true;
		cpu->preemption_due_at = ends_at;
		return true;
	}
	return false;
}
