/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Makes a change take effect at once. Only the holder of a thread's run queue lock may queue it
 * again, so a waiting thread is handed to its own CPU, which does that in its next dispatch.
 */
#pragma once

#include "enqueue.h"
#include "rescue.h"

#define MAX_HANDOVER_TRIES 1000

/* When it moves, each CPU looks for changes among its waiting threads. */
static u32 sweep_generation CACHE_ALIGNED;

/* For a kill, a cgroup move or a rule, whose sources cannot requeue threads themselves. */
INLINE void request_sweep(void)
{
	atomic_add(&sweep_generation, 1);
}

/* Groups, caps, tables or cgroup policies have changed. */
INLINE void apply_layout(void)
{
	outdate_memberships();
	request_sweep();
}

/* Returns the CPU, which has then yet to be told; or NO_CPU. */
GLOBAL s32 hand_to_own_cpu(struct task_struct *p __arg_trusted, u64 dsq)
{
	struct bpf_iter_scx_dsq it;
	s32 id = NO_CPU;

	bpf_rcu_read_lock();
	/* The move fails if the thread was queued after this, so its CPU cannot have changed. */
	if (!bpf_iter_scx_dsq_new(&it, dsq, 0)) {
		id = task_cpu(p);
		if (!scx_bpf_dsq_move(&it, p, dsq_id(QUEUE_CHANGED, cpu_at(id)->id), 0))
			id = NO_CPU;
	}
	bpf_iter_scx_dsq_destroy(&it);
	bpf_rcu_read_unlock();
	if (id != NO_CPU)
		exchange(&cpu_at(id)->has_changed_threads, true);
	return id;
}

/* Needs RCU. A sleeper takes up its changes on waking, and a thread about to run on starting. */
INLINE void apply_change(struct task_struct *p, u32 changes)
{
	struct thread *t = thread_of(p);

	if (!t)
		return;
	mark_pending(t, changes);
	bpf_repeat(MAX_HANDOVER_TRIES) {
		u64 dsq = dsq_of(p);
		s32 id = NO_CPU;

		if (!READ_ONCE(t->member.pending) || !(READ_ONCE(p->scx.flags) & SCX_TASK_QUEUED) ||
		    dsq_kind(dsq) == QUEUE_CHANGED)
			return;
		if (dsq & SCX_DSQ_BUILTIN || scx_bpf_task_running(p))
			id = task_cpu(p);
		else if (dsq) /* or else another CPU is just now moving it */
			id = hand_to_own_cpu(p, dsq);
		if (id == NO_CPU)
			continue;
		preempt_cpu(cpu_at(id), FOR_CHANGE);
		if (cpu_count > 1 && is_held_by_kernel(cpu_at(id)))
			call_rescuer(p, id);
		return;
	}
}

/*
 * The caller has changed its own upri. It is the running thread, so it may correct its CPU's rank
 * itself, and needs a dispatch before its slice ends only if RT or FX waits.
 */
INLINE bool apply_own_priority(struct task_struct *self, const struct settings *s)
{
	struct thread *t = thread_of(self);
	struct class_state state;

	if (!t || t->class.class != s->class || t->run.band != BAND_FAIR)
		return false;
	mark_pending(t, PENDING_SETTINGS);
	state = t->class;
	state.priority = s->priority;
	return replace_fair_rank(cpu_of(self), class_rank(&state, tables(), BAND_FAIR, 0)) &&
	       !READ_ONCE(fixed_waiting);
}

/* Returns the DSQ for it. */
GLOBAL u64 reenter_queue(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			 struct cpu *cpu __arg_nonnull, u64 now)
{
	return begin_waiting(p, t, cpu, throttle_if_over_cap(t, cpu, now));
}

GLOBAL int requeue_changed_threads(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct task_struct *p;

	exchange(&cpu->has_changed_threads, false);
	bpf_for_each(scx_dsq, p, dsq_id(QUEUE_CHANGED, cpu->id), 0) {
		struct thread *t = thread_of(p);
		u64 dsq;

		if (!t)
			continue;
		leave_queue(t);
		classify(p, t, cpu, now);
		dsq = reenter_queue(p, t, cpu, now);
		scx_bpf_dsq_move_set_vtime(BPF_FOR_EACH_ITER, queue_key(t));
		scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, dsq, 0);
	}
	return 0;
}

GLOBAL int hand_over_if_changed(s32 pid, s32 cpu_id)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	const struct thread *t;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && t->run.queue && task_cpu(p) == cpu_id && has_changes(p, t))
		hand_to_own_cpu(p, dsq_of(p));
	bpf_task_release(p);
	return 0;
}

GLOBAL int sweep_waiting_threads(struct cpu *cpu __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	cpu->sweep_generation = READ_ONCE(sweep_generation);
	for_each_runnable(p, rq, rq->scx.nr_running)
		hand_over_if_changed(p->pid, (s32)cpu->id);
	return 0;
}

/* Its next dispatch sweeps, though nobody has asked. */
INLINE void plan_own_sweep(struct cpu *cpu)
{
	cpu->sweep_generation--;
}

/* At a dispatch: brings the CPU's queues up to date with caps and changes. */
INLINE void update_queues(struct cpu *cpu, u64 now)
{
	bool unthrottles = unthrottling_is_due(cpu, now);

	if (unlikely(cpu->sweep_generation != READ_ONCE(sweep_generation)))
		sweep_waiting_threads(cpu);
	if (!unthrottles && !READ_ONCE(cpu->has_changed_threads))
		return;
	if (unthrottles)
		unthrottle(cpu, now);
	requeue_changed_threads(cpu, now);
	turn_cut_short(tree_of(cpu->id));
	hint_overloaded(cpu, cpu->id); /* what it does not run itself, it then pushes */
}
