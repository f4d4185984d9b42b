/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A CPU that goes offline. Before 7.3 the kernel stops dispatching there while threads that no
 * other CPU may take still wait in our queues, and then waits for those very threads. So at the
 * first sign of a departure, all of the CPU's threads go to the kernel's own local queue.
 */
#pragma once

#include "queues.h"

GLOBAL int surrender_queue(u64 queue, s32 cpu_id)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, queue, 0) {
		if (scx_bpf_task_cpu(p) == cpu_id)
			scx_bpf_dsq_move(BPF_FOR_EACH_ITER, p, SCX_DSQ_LOCAL, 0);
	}
	return 0;
}

GLOBAL int surrender_threads(struct cpu *cpu __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	cpu->presence = SURRENDERED;
	cpu->claim = RANK_UNAVAILABLE;
	for_each_runnable(p, rq, rq->scx.nr_running) {
		u64 queue = holding_queue(p);

		if (queue && !(queue & SCX_DSQ_BUILTIN))
			surrender_queue(queue, cpu->id);
	}
	return 0;
}

/* At a dispatch. */
INLINE bool has_departed(struct cpu *cpu)
{
	if (cpu->presence == PRESENT ||
	    __sync_val_compare_and_swap(&cpu->presence, ARRIVING, PRESENT) == ARRIVING)
		return false;
	surrender_threads(cpu);
	return true;
}

/* Called at each step of a CPU's way down or up. A refused departure ends with steps up. */
INLINE void follow_hotplug(struct cpu *cpu, bool goes_down)
{
	if (!goes_down && cpu->presence != PRESENT) {
		cpu->presence = ARRIVING;
	} else if (goes_down && cpu->presence != SURRENDERED) {
		cpu->presence = LEAVING;
		/* Nothing is handed to it now, so it dispatches before its hotplug thread runs. */
		cpu->claim = RANK_UNAVAILABLE;
	}
}
