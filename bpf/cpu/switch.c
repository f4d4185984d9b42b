// SPDX-License-Identifier: GPL-2.0-only
/* What the kernel tells us that a CPU does: a thread starts or stops, the tick, idleness. */
#include "cpu.h"

/* It stood in a queue while something better arrived that could not preempt it yet. */
INLINE bool is_outranked_here(const struct thread *t, const struct cpu *cpu, bool has_preempted)
{
	if (is_on_reserve(cpu) || t->run.rank >= strict_rank(SYS_BASE_PRIORITY))
		return false;
	return cpu->waiting.of_kind[QUEUE_SYS] ||
	       (t->run.band == BAND_LEFTOVER && fair_threads_wait(cpu) &&
		(has_preempted || !has_throttled_threads(cpu)));
}

INLINE void end_waiting(struct thread *t, const struct cpu *cpu, s64 waited_ns)
{
	t->run.marks &= ~GIVES_WAY;
	count_wait(cpu->id, t->member.usage, waited_ns);
	if (!t->run.queue)
		return;
	leave_queue(t);
	if (class_waited(&t->class, tables(), waited_ns) && t->run.band == BAND_FAIR)
		update_fair_rank(t);
}

/* Or a light thread would gain a turn by every move. Returns whether another leaf is first. */
INLINE bool forgo_unearned_turn(struct cpu *cpu, u32 leaf)
{
	if (first_leaf(cpu->id) == leaf)
		return false;
	end_turn(cpu);
	turn_begin(tree_of(cpu->id), leaf, false);
	turn_cut_short(tree_of(cpu->id));
	return true;
}

/*
 * The thread has come from another CPU or has changed. Or it was not chosen at all: the kernel
 * stops and starts a running thread to change its attributes, and does so in the middle of a
 * preemption if its migration is disabled. Returns whether that calls for a dispatch.
 */
GLOBAL bool settle_in(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		      struct cpu *cpu __arg_nonnull, bool was_chosen, u64 now)
{
	bool had_changes = t->member.pending;
	u32 rank = t->run.rank;
	bool arrives = t->run.band == BAND_FAIR && !is_in_own_leaf(t, cpu);
	bool has_overtaken = arrives && !is_on_reserve(cpu) &&
			     (cpu->waiting.of_kind[QUEUE_SLEEPERS] || fixed_threads_wait(cpu));

	/* A kernel thread keeps the band that it was picked for, until its slice ends. */
	if (had_changes || arrives || has_outdated_layout(t)) {
		if (!t->member.inherits && can_take_up_changes(p, t))
			classify_changed(p, t, cpu, now);
		place_in_band(p, t, cpu, now, false);
	}
	if (arrives && t->run.band == BAND_FAIR && !is_on_reserve(cpu))
		has_overtaken |= forgo_unearned_turn(cpu, t->entity.node);
	/* The kernel waits for it to get somewhere. */
	if (cpu->reserve.use == RESERVE_FOR_KERNEL)
		return false;
	/* What is still pending has to do with locks. */
	return has_overtaken || t->member.pending || outranks(rank, t->run.rank) ||
	       ((had_changes || !was_chosen) && anything_waits(cpu)) || !p->scx.slice ||
	       t->run.marks & GIVES_WAY || is_asked(cpu, RESCUE | REQUEUE);
}

INLINE void start_running(struct task_struct *p, struct thread *t, struct cpu *cpu)
{
	bool has_preempted = !t->run.queue && cpu->status.state == CPU_SWITCHING;
	bool was_chosen = has_preempted || t->run.queue, must_dispatch = false;
	bool keeps_reserve = false;
	bool is_own = has_preempted || (t->run.queue && t->run.queue_cpu == cpu->id);
	u64 now = locked_now(cpu);

	if (was_chosen)
		end_waiting(t, cpu, elapsed(t->run.stopped_at, now));
	else
		keeps_reserve = resume_reserve_slice(cpu, p->pid, now);
	/* A waker's preemption takes the place of any dispatch that was called for. */
	if (unlikely(!is_own || t->member.pending || is_asked(cpu, REQUEUE) || !p->scx.slice ||
		     cpu->status.state != CPU_SWITCHING || has_outdated_layout(t)))
		must_dispatch = settle_in(p, t, cpu, was_chosen || keeps_reserve, now);
	if (cpu_count > 1 && was_chosen && t->run.band == BAND_FAIR)
		entity_waited(&t->entity, elapsed(t->run.stopped_at, now));
	allow_another_look(cpu);
	cpu_starts_thread(cpu, t->run.rank, now);
	begin_slice(p, t, cpu, now, has_preempted);
	follow_running_thread(p, t, cpu, 0, now);
	/* No dispatch would answer a kick, so it would only bring us back here. */
	if (unlikely(!is_online(cpu)))
		return;
	if (unlikely(must_dispatch))
		preempt_cpu(cpu, FOR_CHANGE);
	else if (unlikely(cpu->waiting.all && is_outranked_here(t, cpu, has_preempted)))
		preempt_cpu(cpu, FOR_RANK);
	push_what_is_left(cpu);
}

/* The thread may have no state. */
INLINE void stop_running(struct task_struct *p, struct thread *t, struct cpu *cpu, bool runnable)
{
	u64 now = locked_now(cpu);

	/* After a dispatch there is nothing left to charge, and any reserve is the successor's. */
	if (t && is_occupied(cpu)) {
		charge(p, t, cpu, now);
		take_up_yield(t, cpu, now);
		if (is_on_reserve(cpu))
			end_reserve_slice(cpu, (runnable || !is_asleep(p)) && !has_successor(cpu),
					  now);
		else if (!has_timers && runnable)
			note_interrupted_quantum(cpu, t->class.quantum_left_ns);
		plan_dispatch(cpu, 0);
	}
	cpu_stops_thread(cpu, now);
	if (has_successor(cpu) && is_online(cpu))
		recall_if_preempted(run_queue_of(cpu));
	if (cpu_count > 1 && is_asked(cpu, REQUEUE) && is_held_by_kernel(cpu))
		call_rescuers(cpu->id);
	watch_if_held(cpu, now);
	/* With slice left the kernel would keep it on this CPU, behind whatever preempted it. */
	if (runnable)
		p->scx.slice = 0;
	if (!t)
		return;
	t->run.stopped_at = now;
	if (!runnable)
		entity_leave(&t->entity);
	/* Or it would lend a context that no cap holds. */
	if (!runnable && unlikely(t->member.is_spared))
		set_spared(t, false);
	if (is_near_locks(p, t))
		stop_near_locks(p, t, runnable, now);
}

INLINE void tick(struct task_struct *p, struct thread *t, struct cpu *cpu)
{
	u64 now = locked_now(cpu);

	follow_running_thread(p, t, cpu, elapsed(cpu->current.charged_at, now), now);
	if ((!has_timers && dispatch_is_due(cpu, now)) || could_leave_for_big_cpu(p, t, cpu))
		p->scx.slice = 0;
	else if (anything_waits(cpu))
		arm_timer(cpu, now);
	if (t->class.class == CLASS_RT && !t->member.inherits)
		stop_runaway(FROM_OP, p, t, cpu, now);
	collect_groups(now);
	if (t->class.class != CLASS_SYS && t->class.class != CLASS_RT && may_interrupt()) {
		if (!follow_place(p))
			mark_pending(t, PENDING_SETTINGS);
		if (has_outdated_layout(t))
			p->scx.slice = 0;
	}
	if (unlikely(follow_use_of_fss(t, now)))
		request_sweep();
	/* Beside a heavy cgroup, a kernel thread that has fallen to TS could wait for long. */
	if (sys_budget_has_recovered(&cpu->current.sys_budget, now))
		ask_cpu(cpu, SWEEP);
	/* Mends the rare race in which a CPU has gone idle without seeing a waiting thread. */
	if (cpu_count > 1)
		push_waiting_threads(cpu->id);
}

/* From now on others see that it is idle. Those that did not, have marked their CPUs overloaded. */
INLINE void enter_idle(struct cpu *cpu)
{
	full_barrier(); /* on arm64 the kernel has set its idle bit without one */
	/* During hotplug the kernel can idle beside a runnable thread, with no dispatch. */
	if (cpu->status.state != CPU_IDLE && has_own_threads(cpu))
		kick_cpu((s32)cpu->id, 0);
	else if (cpu_count > 1 && !cpu->balance.has_looked_again &&
		 (can_pull(cpu->id, TIER_NORMAL) || can_pull(cpu->id, TIER_LEFTOVER)))
		look_again(cpu);
}

/* If we have chosen no thread for it, those that were waiting for it to wake must find another. */
INLINE void leave_idle(struct cpu *cpu)
{
	if (has_successor(cpu)) {
		if (is_online(cpu))
			recall_if_preempted(run_queue_of(cpu));
		return;
	}
	cpu_is_taken_from_idle(cpu, clock_now());
	if (cpu_count > 1) {
		push_waiting_threads(cpu->id);
		push_what_is_left(cpu);
		if (is_asked(cpu, REQUEUE))
			call_rescuers(cpu->id);
		watch_if_held(cpu, cpu->status.since);
	}
}

/* Only kernels that cannot recall a chosen thread from anywhere tell us this. */
INLINE void release_cpu(struct cpu *cpu)
{
	if (cpu->status.hotplug == CPU_OFFLINE)
		return;
	cpu_is_released(cpu, clock_now());
	scx_bpf_reenqueue_local___weak();
}

/* It is ours from now on, and has not waited yet. */
INLINE void admit_thread(struct thread *t)
{
	t->run.stopped_at = clock_now();
}

/* It has exited, or moved to one of the kernel's own classes. */
INLINE void dismiss_thread(struct task_struct *p, struct thread *t)
{
	leave_queue(t);
	if (t->member.inherits)
		end_inheritance(p, t, clock_now());
	entity_leave(&t->entity);
	end_infancy(t);
	mark_pending(t, PENDING_SETTINGS);
	if (may_await_lock(p, t))
		lend_afresh(p, t);
}
