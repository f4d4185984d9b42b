/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Makes a change take effect at once. Only the holder of a thread's run queue lock may queue it
 * again, so a waiting thread is handed to its own CPU, which does that in its next dispatch.
 */
#pragma once

#include "enqueue.h"

#define MAX_HANDOVER_TRIES 1000

GLOBAL bool hand_to_own_cpu(struct task_struct *p __arg_trusted, u64 queue)
{
	struct bpf_iter_scx_dsq it;
	struct cpu *cpu = NULL;

	bpf_rcu_read_lock();
	/* The move fails if the thread was queued after this, so its CPU cannot have changed. */
	if (!bpf_iter_scx_dsq_new(&it, queue, 0)) {
		cpu = cpu_of(p);
		if (cpu && !scx_bpf_dsq_move(&it, p, queue_id(QUEUE_CHANGED, cpu->id, 0), 0))
			cpu = NULL;
	}
	bpf_iter_scx_dsq_destroy(&it);
	bpf_rcu_read_unlock();
	if (!cpu)
		return false;
	exchange(&cpu->has_changed_threads, true);
	if (!READ_ONCE(cpu->will_requeue))
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	return true;
}

/* Needs RCU. A sleeper reads its news on waking, and a thread about to run on starting. */
INLINE void announce(struct task_struct *p, u32 news)
{
	struct thread *t = thread_of(p);

	if (!t)
		return;
	leave_news(t, news);
	bpf_repeat(MAX_HANDOVER_TRIES) {
		u64 queue = holding_queue(p);

		if (!READ_ONCE(t->news) || !(READ_ONCE(p->scx.flags) & SCX_TASK_QUEUED) ||
		    queue_kind(queue) == QUEUE_CHANGED)
			return;
		if (queue & SCX_DSQ_BUILTIN || scx_bpf_task_running(p)) {
			scx_bpf_kick_cpu(scx_bpf_task_cpu(p), SCX_KICK_PREEMPT);
			return;
		}
		/* No queue: another CPU is just now moving it. */
		if (queue && hand_to_own_cpu(p, queue))
			return;
	}
}

/*
 * The caller has changed its own upri. It is the running thread, so it may correct its CPU's rank
 * itself, and needs a dispatch before its slice ends only if a fixed priority waits.
 */
INLINE bool announce_own_priority(struct task_struct *self, const struct settings *s)
{
	struct thread *t = thread_of(self);
	struct cpu *cpu = cpu_of(self);
	struct standing standing;
	u32 rank;

	if (!t || !cpu || t->standing.class != s->class || t->band != BAND_SHARED)
		return false;
	leave_news(t, NEWS_SETTINGS);
	standing = t->standing;
	standing.priority = s->priority;
	rank = READ_ONCE(cpu->rank);
	return rank_is_shared(rank) && !cpu->least_rank &&
	       __sync_val_compare_and_swap(
		       &cpu->rank, rank,
		       rank_of(class_global_priority(&standing, tables(), 0), false)) == rank &&
	       !READ_ONCE(fixed_waiting);
}

GLOBAL int requeue_changed_threads(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct task_struct *p;

	exchange(&cpu->has_changed_threads, false);
	bpf_for_each(scx_dsq, p, queue_id(QUEUE_CHANGED, cpu->id, 0), 0) {
		struct thread *t = thread_of(p);

		if (!t)
			continue;
		leave_queue(t);
		classify(p, t, cpu, now, false);
		enter_queue(p, t, cpu, is_held(t, now));
		scx_bpf_dsq_move_set_vtime(BPF_FOR_EACH_ITER, queue_key(t));
		scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, t->queue, 0);
		/* If this CPU leaves a fixed priority waiting, it then pushes it elsewhere. */
		if (t->band != BAND_FIXED)
			wake_idle_cpu(p);
	}
	cpu->turn_is_over = true;
	return 0;
}

GLOBAL int requeue_if_changed(s32 pid)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	const struct thread *t;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && has_news(p, t))
		hand_to_own_cpu(p, t->queue);
	bpf_task_release(p);
	return 0;
}

/* After a kill, a cgroup move or a new layout, whose sources cannot requeue threads themselves. */
GLOBAL int sweep_waiting_threads(struct cpu *cpu __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	cpu->sweep_generation = READ_ONCE(sweep_generation);
	for_each_runnable(p, rq, rq->scx.nr_running)
		requeue_if_changed(p->pid);
	return 0;
}
