// SPDX-License-Identifier: GPL-2.0-only
/*
 * CPUs that come and go. Before 7.3 the kernel stops dispatching on one that goes offline while
 * threads that no other CPU may take still wait in our queues, and then waits for those very
 * threads. So at the first sign of a departure, all of its threads go to the kernel's local queue.
 */
#include "cpu.h"

GLOBAL int drain_dsq(u64 dsq, s32 cpu_id)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, dsq, 0) {
		if (task_cpu(p) == cpu_id)
			dsq_move(BPF_FOR_EACH_ITER, p, SCX_DSQ_LOCAL, 0);
	}
	return 0;
}

GLOBAL int drain_cpu(struct cpu *cpu __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	for_each_runnable(p, rq, rq->scx.nr_running) {
		u64 dsq = dsq_of(p);

		if (dsq && !(dsq & SCX_DSQ_BUILTIN))
			drain_dsq(dsq, (s32)cpu->id);
	}
	return 0;
}

/* On a CPU that stays. */
INLINE void make_up_for_dying_cpu(void)
{
	u32 id;

	if (!exchange(&has_withheld_interrupts, false))
		return;
	wake_loader();
	bpf_for(id, 0, cpu_count)
		if (is_online(cpu_at(id)))
			preempt_cpu(cpu_at(id), FOR_HOTPLUG);
}

GLOBAL int init_cpu(u32 id)
{
	struct cpu *cpu = cpu_at(id);

	cpu->id = id;
	cpu_is_created(cpu);
	close_reserve_until(cpu, clock_now());
	init_frequency(cpu);
	add_to_topology(id);
	note_capacity(id);
	init_tree(id);
	return 0;
}

/* Every CPU that could ever come online. May sleep. */
INLINE s32 create_cpus(void)
{
	u32 id;

	bpf_for(id, 0, cpu_count) {
		s32 error = init_cpu(id) ?: create_cpu_queues(id) ?: create_timer(id);

		if (error)
			return error;
	}
	return create_dsq(QUEUE_FIXED, 0)	      ?:
		       create_dsq(QUEUE_STATELESS, 0) ?:
							create_queues_for_strays();
}
