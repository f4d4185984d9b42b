/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's own run queues, and how kernels differ in using them. */
#pragma once

#include "interrupts.h"
#include "task.h"

/* Only for an op that holds this CPU's run queue lock. */
INLINE struct rq *locked_run_queue(s32 cpu)
{
	if (bpf_ksym_exists(scx_bpf_locked_rq___weak))
		return scx_bpf_locked_rq___weak();
	return scx_bpf_cpu_rq___weak(cpu);
}

/*
 * Where rq->next_class exists, a dispatch that ends idleness makes the kernel skip its next clock
 * update, and the thread's CPU clock loses all that it ran since the last tick. An extra pass
 * through the scheduler uses the skip up while nothing is at stake.
 */
INLINE void keep_cpu_clock_true(s32 cpu, const struct task_struct *previous)
{
	if (bpf_core_field_exists(struct rq, next_class) && !previous)
		kick_cpu(cpu, 0);
}

/* Beside the fastest CPU at its top frequency. */
INLINE u32 speed_of(s32 cpu)
{
	return scx_bpf_cpuperf_cap(cpu) * scx_bpf_cpuperf_cur(cpu) / SCX_CPUPERF_ONE;
}

INLINE bool step_to_runnable(const struct rq *rq, const struct list_head **node,
			     const struct task_struct **p)
{
	*node = (*node)->next;
	if (*node == &rq->scx.runnable_list)
		return false;
	*p = task_of_node(*node, scx.runnable_node);
	return true;
}

/* A CPU's runnable threads, in order of arrival. Needs its run queue lock. One walk to a block. */
#define for_each_runnable(p, rq, most)                                                            \
	const struct list_head *node = bpf_core_cast(&(rq)->scx.runnable_list, struct list_head); \
	bpf_repeat(most)                                                                          \
		if (!step_to_runnable(rq, &node, &(p)))                                           \
			break;                                                                    \
		else

/* SCHED_FIFO or another of the kernel's own classes has a runnable thread there. */
INLINE bool higher_class_is_runnable(const struct rq *rq)
{
	return rq->nr_running > rq->scx.nr_running;
}

INLINE bool can_recall_from_idle_cpu(void)
{
	bool has_successor = bpf_ksym_exists(scx_bpf_dsq_reenq___weak);

	barrier_var(has_successor); /* or the compiler would combine two addresses */
	return has_successor || bpf_ksym_exists(scx_bpf_reenqueue_local___v2___weak);
}

/* Kernels that cannot, ask an idle CPU to dispatch even when a SCHED_FIFO thread is next. */
INLINE bool dispatch_is_in_vain(const struct rq *rq, const struct task_struct *previous)
{
	return !can_recall_from_idle_cpu() && !previous && rq->rt.rt_queued;
}

/*
 * A thread chosen for a CPU that one of the kernel's own classes is about to take would be stranded
 * there. Kernels that cannot pull it back from here call ops.cpu_release, unless it was idle.
 */
INLINE void recall_if_preempted(const struct rq *rq)
{
	if (!can_recall_from_idle_cpu() || !higher_class_is_runnable(rq))
		return;
	if (bpf_ksym_exists(scx_bpf_dsq_reenq___weak))
		scx_bpf_dsq_reenq___weak(SCX_DSQ_LOCAL, 0);
	else
		scx_bpf_reenqueue_local___v2___weak();
}

/*
 * At a dispatch. From 7.0 a server lets our threads run for a moment though SCHED_FIFO wants the
 * CPU. If we leave it nothing to run it stops, and stays so for as long as any of them waits.
 */
INLINE bool is_kernel_servers_turn(const struct rq *rq)
{
	return bpf_core_field_exists(struct rq, ext_server) && higher_class_is_runnable(rq);
}
