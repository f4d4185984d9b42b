// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes a change take effect at once. Only the holder of a thread's run queue lock may queue it
 * again, so a waiting thread is handed to its own CPU, which does that in its next dispatch.
 */
#include "cpu.h"

#define MAX_HANDOVER_TRIES 1000
#define MAX_USERS_SWEPT 64 /* threads in one sweep, for which the next to run is charged */

/* Returns the CPU, which has then yet to be told; or NO_CPU. */
GLOBAL s32 hand_to_own_cpu(struct task_struct *p __arg_trusted, u64 dsq)
{
	struct bpf_iter_scx_dsq it;
	s32 id = NO_CPU;

	bpf_rcu_read_lock();
	/* The move fails if the thread was queued after this, so its CPU cannot have changed. */
	if (!bpf_iter_scx_dsq_new(&it, dsq, 0)) {
		full_barrier();
		id = task_cpu(p);
		if (!dsq_move(&it, p, dsq_id(QUEUE_CHANGED, cpu_at(id)->id), 0))
			id = NO_CPU;
	}
	bpf_iter_scx_dsq_destroy(&it);
	bpf_rcu_read_unlock();
	if (id != NO_CPU)
		ask_cpu(cpu_at(id), REQUEUE);
	return id;
}

INLINE void call_for_dispatch(const struct task_struct *p, s32 id)
{
	preempt_cpu(cpu_at(id), FOR_CHANGE);
	if (cpu_count > 1 && is_held_by_kernel(cpu_at(id)))
		call_rescuer(p, id);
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
		call_for_dispatch(p, id);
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

	if (!t || t->class.class != s->class || t->run.band != BAND_FAIR || t->member.inherits)
		return false;
	mark_pending(t, PENDING_SETTINGS);
	state = t->class;
	state.priority = s->priority;
	return replace_fair_rank(cpu_of(self), class_rank(&state, tables(), BAND_FAIR, 0)) &&
	       !fixed_threads_wait(cpu_of(self));
}

/* Returns the DSQ for it. */
GLOBAL u64 reenter_queue(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			 struct cpu *cpu __arg_nonnull, bool is_throttled)
{
	return begin_waiting(p, t, cpu, is_throttled);
}

GLOBAL int requeue_changed_threads(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct task_struct *p;

	take_requests(cpu, REQUEUE);
	bpf_for_each(scx_dsq, p, dsq_id(QUEUE_CHANGED, cpu->id), 0) {
		struct thread *t = thread_of(p);
		u64 dsq;

		if (!t)
			continue;
		leave_queue(t);
		classify(p, t, cpu, now);
		dsq = reenter_queue(p, t, cpu, throttle_if_over_cap(t, cpu, now));
		dsq_move_set_vtime(BPF_FOR_EACH_ITER, queue_key(t));
		dsq_move_vtime(BPF_FOR_EACH_ITER, p, dsq, 0);
	}
	end_walk(&cpu->sweeps, now);
	end_review(cpu);
	return 0;
}

/* A user can outdate a crowd again and again. Those that are left also look when they start. */
INLINE bool is_left_for_next_sweep(const struct task_struct *p, const struct thread *t,
				   struct cpu *cpu)
{
	return t->member.user && !is_dying(p) && ++cpu->users_swept > MAX_USERS_SWEPT;
}

GLOBAL int hand_over_if_changed(s32 pid, struct cpu *cpu __arg_nonnull)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	const struct thread *t;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && t->run.queue && task_cpu(p) == (s32)cpu->id &&
	    (has_changes(p, t) || (t->class.class == CLASS_SYS && t->run.band == BAND_FAIR)) &&
	    !is_left_for_next_sweep(p, t, cpu))
		hand_to_own_cpu(p, dsq_of(p));
	bpf_task_release(p);
	return 0;
}

GLOBAL int sweep_waiting_threads(struct cpu *cpu __arg_nonnull, u64 now)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	if (!may_walk(&cpu->sweeps, now))
		return 0;
	begin_walk(&cpu->sweeps);
	take_requests(cpu, SWEEP);
	exchange(&cpu->sweep_generation, READ_ONCE(sweep_generation));
	for_each_runnable(p, rq, rq->scx.nr_running)
		hand_over_if_changed(p->pid, cpu);
	if (exchange(&cpu->users_swept, 0) > MAX_USERS_SWEPT)
		ask_cpu(cpu, SWEEP);
	/* Otherwise it goes on while they are queued again. */
	if (!is_asked(cpu, REQUEUE))
		end_walk(&cpu->sweeps, now);
	return 0;
}

/* At a dispatch: brings the CPU's queues up to date with caps and changes. */
INLINE void update_queues(struct cpu *cpu, u64 now)
{
	/* A cap opens on many CPUs at once, and each would pass on the thread that it woke for. */
	bool unthrottles = unthrottling_is_due(cpu, now) &&
			   !(is_asked(cpu, PULL) && cpu->status.rank == RANK_IDLE);

	if (is_asked(cpu, REVIEW_OWNERS | REVIEW_OWNERS_NOW | UNPARK_OWNERS))
		review_owners(cpu, now);
	if (is_asked(cpu, SWEEP) || unlikely(cpu->sweep_generation != READ_ONCE(sweep_generation)))
		sweep_waiting_threads(cpu, now);
	if (!unthrottles && !is_asked(cpu, REQUEUE))
		return;
	if (unthrottles) {
		collect_groups(now);
		unthrottle(cpu, now);
	}
	requeue_changed_threads(cpu, now);
	turn_cut_short(tree_of(cpu->id));
	if (cpu_count > 1)
		ask_cpu(cpu, PUSH);
}
