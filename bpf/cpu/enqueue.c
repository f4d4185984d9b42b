// SPDX-License-Identifier: GPL-2.0-only
/*
 * A runnable thread takes its CPU at once, or waits in a queue while a CPU is found for it.
 *
 * A waking thread of higher rank always preempts. Between fair threads, an eligible sleeper
 * preempts a CPU-bound thread, but mostly lets another sleeper finish its slice, and its own waker
 * a batch. A server thus answers all its clients before the first of them runs.
 */
#include "cpu.h"

#define AT_ONCE 0
#define NOT_EARLY (-1) /* the running thread's slice stands */

#define DISTRUST_NS (60 * SECOND)
#define BATCH_DELAY_NS (2 * MILLISECOND)
#define PREEMPTION_MARGIN_NS (100 * MICROSECOND) /* of vruntime, between sleepers */
#define QUICK_WAKEUPS 2 /* one alone is often chance */
#define BATCH_SLICES 6 /* a guess: about a tick, which serves some 200 small requests */

/* Where there is no way back from an idle CPU's local queue, our queues are the safer way. */
INLINE bool could_be_stranded(const struct task_struct *p, const struct thread *t,
			      const struct cpu *cpu, u64 now)
{
	u64 taken_at = cpu->status.was_long_taken_at;

	return !can_recall_from_idle_cpu() && cpu->status.state == CPU_IDLE && is_movable(p) &&
	       (t->run.band == BAND_FIXED || (taken_at && elapsed(taken_at, now) < DISTRUST_NS));
}

INLINE s64 time_left_ns(const struct current *current, s64 length_ns, u64 now)
{
	return max(elapsed(now, current->slice_began_at + length_ns), MIN_SLICE_NS);
}

INLINE s64 slice_left_ns(const struct current *current, u64 now)
{
	return time_left_ns(current, base_slice_ns(), now);
}

/*
 * A thread that sends messages is preempted by each that it wakes, again and again, and so never
 * runs out of work. Once that has shown, it finishes a batch. A timer or a device seldom finds a
 * thread in a system call so soon after its start, and so often in a row.
 */
GLOBAL s64 protection_ns(struct thread *t __arg_nonnull, struct cpu *cpu __arg_nonnull,
			 s64 slept_ns, u64 now)
{
	struct current *current = &cpu->current;
	bool is_cpu_bound = current->entity.kind == ENTITY_CPU_BOUND;
	bool has_rested = slept_ns >= MIN_REAL_SLEEP_NS;
	bool would_wait =
		!is_cpu_bound && !(has_rested && (class_level(&t->class) > current->level ||
						  t->entity.node != current->entity.node));

	if (!is_in_system_call_on(cpu->id)) {
		current->quick_wakeups = 0;
		return would_wait ? slice_left_ns(current, now) : 0;
	}
	if (would_wait || current->quick_wakeups >= QUICK_WAKEUPS)
		return time_left_ns(current, BATCH_SLICES * base_slice_ns(), now);
	/* Where it has to share the CPU anyway, it finishes its slice. */
	if (is_cpu_bound && !has_rested && cpu->waiting.of_kind[QUEUE_CPU_BOUND])
		return slice_left_ns(current, now);
	current->quick_wakeups = elapsed(current->slice_began_at, now) < base_slice_ns() / 2 ?
					 current->quick_wakeups + 1 :
					 0;
	return 0;
}

/* As on Linux, it then need not wait for another's slice to end. */
INLINE bool has_short_slice(const struct task_struct *p, const struct thread *t)
{
	return unlikely(t->class.has_custom_slice) && (s64)p->se.slice < base_slice_ns();
}

INLINE s64 delay_in_same_leaf_ns(const struct entity *waker, const struct current *current, u64 now)
{
	const struct entity *running = &current->entity;
	s64 ran_ns = elapsed(current->charged_at, now), wait_ns;

	if (running->kind == ENTITY_SLEEPER)
		return is_before(waker->vruntime + PREEMPTION_MARGIN_NS,
				 running->vruntime + entity_cost(running, ran_ns)) ?
			       AT_ONCE :
			       slice_left_ns(current, now);
	wait_ns = time_until_eligible_ns(node_at(waker->node), waker->vruntime) - ran_ns;
	return wait_ns <= 0 ? AT_ONCE : max(wait_ns, MIN_CPU_BOUND_SLICE_NS - ran_ns);
}

/* If others wait in the waker's leaf, a dispatch must choose among them. */
GLOBAL s64 delay_in_other_leaf_ns(u32 leaf, struct cpu *cpu __arg_nonnull, u64 now)
{
	const struct leaf_queue *queue = queue_of_leaf(leaf);

	turn_charge_early(tree_of(cpu->id), elapsed(cpu->current.charged_at, now),
			  entity_is_clocked(&cpu->current.entity));
	if (first_leaf(cpu->id) != leaf)
		return slice_left_ns(&cpu->current, now);
	if (!(queue->sleepers | queue->cpu_bound))
		return AT_ONCE;
	turn_cut_short(tree_of(cpu->id));
	preempt_cpu(cpu, FOR_SLEEPER);
	return NOT_EARLY;
}

/* Such a thread has no slice to finish and cuts none short, but its cgroup keeps its share. */
INLINE s64 delay_beside_sched_idle_ns(const struct thread *t, struct cpu *cpu, u64 now)
{
	if (t->class.is_sched_idle || is_on_reserve(cpu))
		return BATCH_DELAY_NS;
	return delay_in_other_leaf_ns(t->entity.node, cpu, now);
}

INLINE s64 wakeup_delay_ns(const struct task_struct *p, struct thread *t, struct cpu *cpu,
			   s64 slept_ns, u64 now)
{
	u32 rank = promised_rank(cpu);
	bool is_fair = t->run.band == BAND_FAIR, is_same_leaf;
	s64 protected_ns;

	/* SCHED_FIFO has woken it, and the turn that this interrupted must not simply go on. */
	if (unlikely(cpu->status.state == CPU_RELEASED) && is_fair &&
	    t->entity.node != tree_of(cpu->id)->turn_leaf)
		turn_cut_short(tree_of(cpu->id));
	if (unlikely(!is_open(cpu)) || could_be_stranded(p, t, cpu, now))
		return NOT_EARLY;
	if (unlikely(rank == RANK_SCHED_IDLE || t->run.rank == RANK_SCHED_IDLE) && is_fair &&
	    rank_is_fair(rank) && rank != t->run.rank)
		return delay_beside_sched_idle_ns(t, cpu, now);
	if (unlikely(p->policy == SCHED_BATCH) && is_fair && rank > RANK_LEFTOVER)
		return rank_is_fair(rank) ? BATCH_DELAY_NS : NOT_EARLY;
	if (outranks(t->run.rank, rank))
		return AT_ONCE;
	if (!is_fair || !rank_is_fair(rank) || is_on_reserve(cpu))
		return NOT_EARLY;
	is_same_leaf = t->entity.node == cpu->current.entity.node;
	if (is_same_leaf && t->entity.kind == ENTITY_CPU_BOUND)
		return NOT_EARLY; /* under a custom table, after a token sleep */
	protected_ns = has_short_slice(p, t) ? 0 : protection_ns(t, cpu, slept_ns, now);
	if (protected_ns)
		return protected_ns;
	return is_same_leaf ? delay_in_same_leaf_ns(&t->entity, &cpu->current, now) :
			      delay_in_other_leaf_ns(t->entity.node, cpu, now);
}

INLINE void classify_woken(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	place_in_band(p, t, cpu, now, true);
	if (may_have_waiters(t))
		classify(p, t, cpu, now);
	if (!t->member.is_newborn)
		return;
	end_infancy(t);
	if (t->run.band == BAND_FAIR)
		entity_born(&t->entity);
}

/* Returns how long it has slept. Mostly a thread stands where it stood. */
INLINE s64 wake(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	s64 slept_ns = elapsed(t->run.stopped_at, now);
	bool is_changed = can_take_up_changes(p, t);

	/* The sleep counts under the class that it has now. */
	if (is_changed)
		classify_changed(p, t, cpu, now);
	if (t->member.is_newborn)
		slept_ns = 0;
	if (may_await_lock(p, t))
		slept_ns = max(slept_ns - end_lock_wait(p, t), 0);
	is_changed |= class_woke(&t->class, tables(), slept_ns);
	if (cpu_count > 1 && slept_ns > METER_RESTART_NS)
		entity_restart_meter(&t->entity, now);
	t->run.stopped_at = t->run.key = now;
	t->run.runaway_warnings = 0;
	t->run.marks &= ~WAS_STARVED;
	if (is_changed || t->run.marks & (QUANTUM_EXPIRED | HAS_WAITERS) ||
	    t->class.class == CLASS_SYS ||
	    (t->run.band == BAND_FAIR ? !join_leaf(t, cpu, true, now) :
					t->run.band == BAND_LEFTOVER))
		classify_woken(p, t, cpu, now);
	return slept_ns;
}

/* Puts a classified thread in the queue where it belongs. Returns the DSQ. */
INLINE u64 begin_waiting(struct task_struct *p, struct thread *t, struct cpu *cpu,
			 bool is_throttled)
{
	if (unlikely(t->run.marks & HAS_WAITERS))
		list_owner(cpu, p->pid, false);
	return enter_queue(p, t, cpu, is_throttled);
}

INLINE void find_cpu_for_waiter(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	u32 rank = t->run.rank;

	if (unlikely(!is_online(cpu)))
		preempt_cpu(cpu, FOR_HOTPLUG);
	if (t->run.band == BAND_FIXED) {
		/* The end of an equal's quantum matters from now on. */
		if (!push_fixed_thread(p, rank) && cpu->status.rank == rank) {
			expect_peer(cpu);
			arm_timer(cpu, locked_now(cpu));
		}
		return;
	}
	/* The kernel wakes its idle CPU. Should that be taken first, leave_idle() pushes it. */
	if (cpu->status.state == CPU_IDLE && is_online(cpu))
		return;
	if (cpu_count > 1 && is_movable(p) && push_thread(p, rank))
		return;
	if (cpu->status.state == CPU_RUNNING && outranks(rank, promised_rank(cpu)) &&
	    (t->run.band != BAND_FAIR || cpu->status.rank != RANK_SCHED_IDLE) &&
	    (p->policy != SCHED_BATCH || cpu->status.rank == RANK_LEFTOVER))
		preempt_cpu(cpu, FOR_RANK);
}

/* The kernel took the CPU just as we had chosen a thread for it, and gives that thread back. */
INLINE void forget_choice(struct cpu *cpu, u64 now)
{
	cpu_is_released(cpu, now);
	cancel_reserve_slice(cpu);
	plan_dispatch(cpu, 0);
}

INLINE void enqueue(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 flags)
{
	bool woke = flags & SCX_ENQ_WAKEUP || t->member.is_newborn, is_throttled;
	u64 now = locked_now(cpu), dsq;
	s64 slept_ns = 0, delay_ns = NOT_EARLY;

	leave_queue(t);
	if (unlikely(flags & SCX_ENQ_REENQ))
		forget_choice(cpu, now);
	/* The timekeeper ends a slice by taking the CPU, so no dispatch has looked for changes. */
	if (woke)
		slept_ns = wake(p, t, cpu, now);
	else if (unlikely(t->member.pending || !is_up_to_date(t, cpu)) ||
		 (!has_timers && has_changes(p, t)))
		classify(p, t, cpu, now);
	if (is_under_caps(t) && follow_kernel_mode(p, t, woke, now))
		classify(p, t, cpu, now);
	if (unlikely(cpu->status.hotplug == CPU_OFFLINE)) {
		dsq_insert(p, SCX_DSQ_LOCAL, MAX_SLICE_NS, 0);
		return;
	}
	is_throttled = t->member.is_capped && throttle_if_over_cap(t, cpu, now);
	if (woke && !is_throttled && !has_strayed(t))
		delay_ns = wakeup_delay_ns(p, t, cpu, slept_ns, now);
	if (delay_ns == AT_ONCE) {
		preempt_with(cpu, p, t->run.rank, MAX_SLICE_NS);
		return;
	}
	t->run.strict_time_mark = strict_time_mark(cpu);
	dsq = begin_waiting(p, t, cpu, is_throttled);
	dsq_insert_vtime(p, dsq, MAX_SLICE_NS, woke ? queue_key(t) : key_after_running(t, cpu), 0);
	watch_if_held(cpu, now);
	if ((!woke && push_to_big_cpu(cpu)) || unlikely(is_throttled) || has_strayed(t))
		return;
	/* The running thread's slice may have begun when nothing waited for the reserve. */
	if (unlikely(rank_is_strict(cpu->status.rank)) && delay_ns == NOT_EARLY && woke &&
	    may_continue_starved_work(p, cpu, now))
		delay_ns = max(time_until_reserve_ns(cpu, now), RESERVE_MIN_SLICE_NS);
	if (delay_ns != NOT_EARLY)
		dispatch_within(cpu, now, delay_ns);
	find_cpu_for_waiter(p, t, cpu);
	if (unlikely(flags & SCX_ENQ_LAST))
		kick_cpu((s32)cpu->id, 0); /* its cap has opened since the dispatch */
}
