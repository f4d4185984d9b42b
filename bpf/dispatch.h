/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Decides what a CPU runs next: the reserve when it is due, then fixed priorities, with the
 * share tree compared against FX, then other caches' threads, then leftovers.
 *
 * The thread that was running is in no queue yet, so each step compares it with the queue's head.
 */
#pragma once

#include "departures.h"
#include "pick_shared.h"
#include "releases.h"
#include "reserve.h"
#include "rivals.h"

#define ARRIVAL_WAIT_NS (200 * MICROSECOND)

struct choice {
	u64 queue; /* 0 for the previous thread */
	u32 rank;
	u32 seen; /* threads in the fixed queue */
	bool gives_way;
	bool awaits_arrival;
};

INLINE void consider(struct choice *choice, u64 queue, const struct cpu *cpu)
{
	u64 key = 0;
	u32 rank;

	if (!peek_queue(queue, cpu->id, &key))
		return;
	rank = rank_of_key(key);
	if (rank > choice->rank || (rank == choice->rank && choice->gives_way)) {
		choice->queue = queue;
		choice->rank = rank;
		choice->gives_way = false;
	}
}

GLOBAL int choose_fixed(struct choice *choice __arg_nonnull, struct cpu *cpu __arg_nonnull)
{
	const struct domain *domain = domain_by_id(cpu->domain);

	if (READ_ONCE(fixed_waiting)) {
		choice->seen = scx_bpf_dsq_nr_queued(FIXED_QUEUE);
		consider(choice, FIXED_QUEUE, cpu);
	}
	if (cpu->sys_waiting)
		consider(choice, queue_id(QUEUE_SYS_CPU, cpu->id, 0), cpu);
	if (domain && domain->sys_waiting)
		consider(choice, queue_id(QUEUE_SYS_DOMAIN, cpu->domain, 0), cpu);
	return 0;
}

INLINE enum outcome take(const struct choice *choice)
{
	if (!choice->rank)
		return FOUND_NOTHING;
	if (!choice->queue)
		return KEPT_PREVIOUS;
	return scx_bpf_dsq_move_to_local(choice->queue) ? MOVED_THREAD : FOUND_NOTHING;
}

INLINE enum outcome pick_leftover(const struct thread *previous)
{
	if ((!previous || previous->gives_way) &&
	    (take_stray() || (leftovers_waiting && scx_bpf_dsq_move_to_local(LEFTOVER_QUEUE))))
		return MOVED_THREAD;
	return FOUND_NOTHING;
}

INLINE bool shared_band_wins(struct cpu *cpu, const struct thread *previous, u32 fixed_rank,
			     u64 now)
{
	if (!fixed_rank || fixed_rank > rank_of(TS_TOP, false))
		return !fixed_rank;
	return (previous && previous->rank > fixed_rank) || fx_has_rival(cpu, fixed_rank, now);
}

INLINE bool owes_preemption(const struct cpu *cpu, u64 now)
{
	return cpu->preemption_due_at && elapsed(now, cpu->preemption_due_at) <= MIN_SLICE_NS;
}

/* FOUND_NOTHING leaves the previous thread running, if there is one. */
GLOBAL enum outcome pick(struct cpu *cpu __arg_nonnull, struct thread *previous,
			 struct choice *fixed __arg_nonnull, u64 now)
{
	struct shared_search search = { .now = now, .domain = cpu->domain };
	enum outcome outcome = FOUND_NOTHING;

	if (previous && previous->band >= BAND_SYS) {
		fixed->rank = previous->rank;
		fixed->gives_way = previous->gives_way;
	}
	choose_fixed(fixed, cpu);
	publish_rank(cpu, (u32)max(fixed->rank, previous ? previous->rank : RANK_IDLE));
	/* A thread that arrived during the choice, or is still being inserted, saw our old rank. */
	if (cpu_count > 1 && READ_ONCE(fixed_waiting) > fixed->seen)
		fixed->awaits_arrival = true;
	if (reserve_is_due(cpu, previous, now) && dispatch_reserve(cpu, fixed->rank, now))
		return MOVED_THREAD;
	if (!fixed->rank && take_stray_if_due(cpu, now))
		return MOVED_THREAD;
	if (shared_band_wins(cpu, previous, fixed->rank, now)) {
		if (previous && previous->band == BAND_SHARED) {
			search.previous_leaf = previous->leaf;
			search.previous_has_quantum =
				!previous->gives_way && !owes_preemption(cpu, now);
			search.previous_yields = previous->yields;
			search.previous = previous->fair;
		}
		outcome = pick_shared(cpu, &search);
	}
	if (outcome != FOUND_NOTHING) {
		/* The tree may have picked a lower thread than the one that beat FX. */
		cpu->least_rank = fixed->rank ? fixed->rank + 1 : 0;
		return outcome;
	}
	if (fixed->rank) {
		outcome = take(fixed);
		/* Another CPU took our choice; there may be a second best. */
		fixed->awaits_arrival |= outcome == FOUND_NOTHING;
		return outcome;
	}
	if (domain_count > 1 && steal(cpu, true, now) == MOVED_THREAD)
		return MOVED_THREAD;
	return pick_leftover(previous);
}

/* A kick for the threads handed over here would only cut the next slice short. */
INLINE void gather_threads(struct cpu *cpu, u64 now)
{
	bool must_sweep = cpu->sweep_generation != READ_ONCE(sweep_generation);

	if (must_sweep || anything_is_held()) {
		cpu->will_requeue = true;
		release_if_due(now);
		if (must_sweep)
			sweep_waiting_threads(cpu);
		exchange(&cpu->will_requeue, false);
	}
	if (READ_ONCE(cpu->has_changed_threads))
		requeue_changed_threads(cpu, now);
}

/* A pick that lost a race is repeated at once: the kernel warns if a CPU idles over a softirq. */
INLINE void go_idle(struct cpu *cpu, bool awaits_arrival, bool was_held, u64 now)
{
	cpu->charged_at = 0;
	/* Nothing else would wake it for its own, which a cap holds or a lock-free walk missed. */
	if (!awaits_arrival && !has_own_threads(cpu))
		return;
	if (!cpu->has_looked_again)
		scx_bpf_kick_cpu(cpu->id, 0);
	else if (awaits_arrival || !(was_held || anything_is_held()))
		dispatch_again_in(cpu, now, ARRIVAL_WAIT_NS);
	else
		dispatch_again_in(
			cpu, now,
			clamp(elapsed(now, next_release_at), ARRIVAL_WAIT_NS, CAP_PERIOD_NS));
	cpu->has_looked_again = true;
}

INLINE void keep_running(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	t->gives_way = t->yields = false;
	start_slice(p, t, cpu, now, false);
	if (cpu->preemption_due_at)
		dispatch_again_in(cpu, now, elapsed(now, cpu->preemption_due_at));
	if (cpu_count > 1 && fixed_waiting)
		push_fixed_threads();
}

INLINE void dispatch(struct cpu *cpu, struct task_struct *previous)
{
	struct thread *t = previous && cpu->is_occupied ? thread_of(previous) : NULL, *held = NULL;
	struct choice fixed = {};
	u64 now = locked_now(cpu);

	if (t) {
		charge(previous, t, cpu, now);
		t->gives_way |= cpu->is_lent;
		classify(previous, t, cpu, now, false);
	} else {
		cpu->charged_at = now;
	}
	if (t && is_held(t, now)) {
		/* Under a tight cap a whole quantum would keep its crowd waiting for seconds. */
		t->gives_way |= t->band == BAND_SHARED;
		held = t;
		t = NULL;
	}
	if (cpu->is_lent)
		end_loan(cpu, now);
	cpu->least_rank = 0;
	cpu->slice_ends_at = 0;
	if (cpu->taken_at)
		regain_cpu(cpu, now);
	if (has_departed(cpu) ||
	    (cpu_count > 1 && dispatch_is_in_vain(run_queue_of(cpu), previous)))
		return;
	cpu->has_successor = true;
	cpu->has_follower = false;
	cpu->exchanges = 0;
	gather_threads(cpu, now);
	if (pick(cpu, t, &fixed, now) == MOVED_THREAD) {
		keep_cpu_clock_true(cpu->id, previous);
		return;
	}
	if (!t && is_kernel_servers_turn(run_queue_of(cpu))) {
		if (lend_to_first_waiter(cpu, now))
			return;
		t = held;
	}
	cpu->has_successor = false;
	if (owes_preemption(cpu, now))
		cpu->preemption_due_at = 0;
	cpu->rank = t ? (u32)max(t->rank, cpu->least_rank) : RANK_IDLE;
	if (t)
		keep_running(previous, t, cpu, now);
	cpu->is_occupied = t;
	if (!t)
		go_idle(cpu, fixed.awaits_arrival, held, now);
	else if (fixed.awaits_arrival)
		dispatch_again_in(cpu, now, ARRIVAL_WAIT_NS);
}

/*
 * The thread may have been chosen a moment before something better arrived. Or it was not chosen
 * at all: the kernel stops and starts a running thread to change its attributes, and does so in
 * the middle of a preemption if its migration is disabled. That renews its slice, so a dispatch
 * follows if anything waits.
 */
INLINE void start_running(struct task_struct *p, struct thread *t, struct cpu *cpu)
{
	const struct domain *domain = domain_by_id(cpu->domain);
	bool had_news = t->news, was_preempted = !p->scx.slice;
	u64 now = locked_now(cpu);
	bool follows = cpu->has_follower && !cpu->has_successor;
	bool skipped_queue = (cpu->has_successor || follows) && !t->queue;
	bool was_chosen = skipped_queue || t->queue;

	if (was_chosen) {
		t->gives_way = t->yields = false;
		enter_wait(cpu, t, elapsed(t->stopped_at, now));
	}
	if (t->has_handed_over) {
		t->has_handed_over = false;
		note_wake(t, now);
		t->ticket = fair_key(&t->fair);
	}
	if (t->queue) {
		leave_queue(t);
		class_waited(&t->standing, tables(), elapsed(t->stopped_at, now));
	}
	/* A kernel thread keeps the band that it was picked for, until its slice ends. */
	if (had_news || (t->band == BAND_SHARED && (level_has_moved(t) || !is_at_home(t, cpu))))
		classify(p, t, cpu, now, false);
	cpu->is_occupied = true;
	cpu->occupied_at = now;
	cpu->has_follower &= cpu->has_successor;
	cpu->has_successor = cpu->has_looked_again = false;
	cpu->wakers_in_a_row = t->just_woke ? cpu->wakers_in_a_row + 1 : 0;
	t->just_woke = false;
	if (was_chosen && t->band == BAND_SHARED && !cpu->starts_batch)
		cpu->preemption_due_at = 0;
	publish_rank(cpu, (u32)max(t->rank, cpu->least_rank));
	start_slice(p, t, cpu, now, skipped_queue);
	if (cpu->starts_batch)
		dispatch_again_in(cpu, now, elapsed(now, cpu->preemption_due_at));
	cpu->starts_batch = false;
	/* No dispatch would answer a kick, so it would only bring us back here. */
	if (cpu->presence != PRESENT || !domain)
		return;
	if (((had_news || !was_chosen) && anything_waits(cpu, domain)) || was_preempted ||
	    t->gives_way || (follows && (cpu->turn_is_over || cpu->has_changed_threads)) ||
	    (!cpu->is_lent && t->rank < rank_of(SYS_BASE_PRIORITY, true) &&
	     (cpu->sys_waiting || domain->sys_waiting)))
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	else if (READ_ONCE(fixed_waiting))
		push_fixed_threads();
}

/*
 * A thread that has handed over, or a pinned one that a fixed priority preempts, need not go
 * through a queue to come back.
 */
INLINE bool may_wait_behind(const struct task_struct *p, const struct thread *t,
			    const struct cpu *cpu)
{
	bool is_pinned = p->nr_cpus_allowed == 1;

	if (t->band != BAND_SHARED || t->is_capped || !cpu->has_successor || cpu->has_follower ||
	    cpu->is_lent)
		return false;
	if (cpu->hands_over)
		return is_pinned || cpu->saw_none_idle;
	return is_pinned && !t->gives_way && rank_is_fixed(cpu->rank);
}

INLINE void stop_running(struct task_struct *p, struct thread *t, struct cpu *cpu, bool runnable)
{
	bool returns_loan = cpu->is_lent && !runnable, follows = false;
	u64 now = locked_now(cpu);

	/* After a dispatch there is nothing left to charge, and any loan is the successor's. */
	if (cpu->is_occupied && cpu->slice_ends_at) {
		charge(p, t, cpu, now);
		follows = runnable && may_wait_behind(p, t, cpu);
		if (follows)
			t->has_handed_over = cpu->hands_over;
		else if (!runnable && cpu->has_follower)
			note_exchange(cpu, now);
		if (cpu->is_lent)
			end_loan(cpu, now);
	}
	t->stopped_at = now;
	/* Unless a dispatch has chosen to idle, one follows or the kernel has taken the CPU. */
	if (cpu->is_occupied) {
		cpu->slice_ends_at = 0;
		if (!cpu->has_successor && !returns_loan)
			cpu->rank = RANK_UNAVAILABLE;
	}
	cpu->is_occupied = cpu->hands_over = false;
	cpu->last_stopped = p->pid;
	if ((cpu->has_successor || cpu->has_follower) && cpu->presence == PRESENT)
		recall_if_preempted(run_queue_of(cpu));
	cpu->has_follower |= follows;
	/* With slice left the kernel keeps it on this CPU, behind whatever preempted it. */
	if (runnable)
		p->scx.slice = follows ? MAX_SLICE_NS : 0;
	else
		leave_home(t);
}
