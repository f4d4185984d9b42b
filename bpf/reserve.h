/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The reserve: short slices for threads that strict priority would starve, so that the machine
 * stays usable and the kernel's watchdog stays quiet.
 *
 * Each CPU serves the threads on its own run queue. The kernel lists those in order of arrival, so
 * we keep no list of our own, and a thread on it can always run here.
 */
#pragma once

#include "requeue.h"
#include "strays.h"

#define MAX_LISTED 512
#define MAX_EXAMINED 16

struct reserve_search {
	u64 now;
	u32 top_rank; /* what would run otherwise */
	u32 examined;
	s64 urgent_ns;
	u64 oldest_queue, oldest_since;
	s32 oldest_pid;
	bool urgent_only;
};

INLINE bool is_starved(const struct thread *t, struct cpu *cpu, const struct reserve_search *search)
{
	if (t->band == BAND_SHARED)
		return rank_is_fixed(search->top_rank) &&
		       (t->is_starved || held_mark(cpu) - t->held_mark > STARVED_NS >> 10);
	return t->band != BAND_LEFTOVER && elapsed(*served_at(cpu, t), search->now) >= STARVED_NS &&
	       (t->is_starved || elapsed(t->stopped_at, search->now) >= STARVED_NS);
}

INLINE bool lend_cpu(struct task_struct *p, struct cpu *cpu, const struct reserve_search *search,
		     s64 waited_ns)
{
	if (!move_to_own_cpu(p))
		return false;
	cpu->is_lent = true;
	cpu->lent_at = waited_ns < search->urgent_ns ? search->now : 0;
	cpu->least_rank = search->top_rank;
	return true;
}

/* Lends the CPU to a thread of its own run queue, if that thread needs it. */
GLOBAL bool offer_reserve(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			  struct reserve_search *search __arg_nonnull)
{
	struct thread *t = thread_of(p);
	s64 waited_ns = t ? elapsed(t->stopped_at, search->now) : stray_waited_ns(p, search->now);
	bool held;

	if (search->urgent_only && waited_ns < search->urgent_ns)
		return false;
	if (!t)
		return (search->urgent_only || waited_ns >= STARVED_NS) &&
		       lend_cpu(p, cpu, search, waited_ns);
	held = is_held(t, search->now);
	if (!search->urgent_only && waited_ns < OVERDUE_NS &&
	    (held || !is_starved(t, cpu, search))) {
		/* Mends the rare races in which news or an idle CPU missed a waiting thread. */
		if (t->news)
			hand_to_own_cpu(p, t->queue);
		else if (!held)
			wake_idle_cpu(p);
		return false;
	}
	if (!lend_cpu(p, cpu, search, waited_ns))
		return false;
	if (held)
		cpu->lent_slice_ns = RESERVE_MIN_SLICE_NS;
	return true;
}

/* Offers the reserve to the queue's first thread of this CPU, or to the one with that pid. */
GLOBAL bool offer_in_queue(u64 queue, s32 pid, struct cpu *cpu __arg_nonnull,
			   struct reserve_search *search __arg_nonnull)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, queue, 0) {
		if (scx_bpf_task_cpu(p) == cpu->id && (!pid || p->pid == pid))
			return offer_reserve(p, cpu, search);
	}
	return false;
}

GLOBAL bool offer_by_pid(u64 queue, s32 pid, struct cpu *cpu __arg_nonnull,
			 struct reserve_search *search __arg_nonnull)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	bool is_here = p && scx_bpf_task_cpu(p) == cpu->id;
	bool taken = is_here && offer_reserve(p, cpu, search);

	if (p)
		bpf_task_release(p);
	/* A thread gives up its pid some time before it has finished exiting. */
	return is_here ? taken : offer_in_queue(queue, pid, cpu, search);
}

GLOBAL bool is_served_by_age_alone(u64 queue, struct cpu *cpu __arg_nonnull)
{
	const struct share_node *node;

	if (queue_kind(queue) != QUEUE_LEAF && queue_kind(queue) != QUEUE_PINNED)
		return queue == LEFTOVER_QUEUE || queue == PARKED_QUEUE;
	node = node_of(cpu->domain,
		       queue_kind(queue) == QUEUE_LEAF ? (u16)queue : cpu->pinned_leaf);
	return node && node->is_held;
}

GLOBAL bool offer_oldest_first(struct cpu *cpu __arg_nonnull,
			       struct reserve_search *search __arg_nonnull)
{
	bool saw_unentitled = false;
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	for_each_runnable(p, rq, MAX_LISTED) {
		u64 queue = holding_queue(p);

		if (!queue)
			continue;
		if (is_served_by_age_alone(queue, cpu)) {
			if (saw_unentitled)
				continue; /* the oldest speaks for them all */
			saw_unentitled = true;
		}
		if (offer_by_pid(queue, p->pid, cpu, search))
			return true;
		if (search->urgent_only || ++search->examined >= MAX_EXAMINED)
			break;
	}
	return false;
}

/*
 * Two kinds of thread cannot wait to reach the head of the list. The whole kernel waits for an RCU
 * reader, and after 21 s ejects the scheduler. One that is moved between CPUs is always last.
 */
GLOBAL bool offer_after_census(struct cpu *cpu __arg_nonnull,
			       struct reserve_search *search __arg_nonnull)
{
	struct reserve_search for_readers = *search;
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	for_readers.urgent_ns = RCU_READER_NS;
	search->oldest_queue = 0;
	for_each_runnable(p, rq, rq->scx.nr_running) {
		u64 queue = holding_queue(p);

		if (!queue)
			continue;
		if (holds_up_rcu(p) && offer_by_pid(queue, p->pid, cpu, &for_readers))
			return true;
		if (!search->oldest_queue || is_before(p->scx.runnable_at, search->oldest_since)) {
			search->oldest_queue = queue;
			search->oldest_since = p->scx.runnable_at;
			search->oldest_pid = p->pid;
		}
	}
	if (search->oldest_queue &&
	    offer_by_pid(search->oldest_queue, search->oldest_pid, cpu, search))
		return true;
	cpu->census_at = search->now;
	return false;
}

/*
 * A thread that has just got the CPU may well be done soon, and is not interrupted. That has a
 * limit, since one that keeps changing its nice or affinity has always just got it.
 */
INLINE bool reserve_is_due(const struct cpu *cpu, const struct thread *previous, u64 now)
{
	return !is_before(now, cpu->reserve_opens_at) &&
	       (!previous || previous->gives_way ||
		elapsed(cpu->occupied_at, now) >= RESERVE_GRACE_NS ||
		elapsed(cpu->reserve_opens_at, now) >= RESERVE_CHECK_NS);
}

GLOBAL bool dispatch_reserve(struct cpu *cpu __arg_nonnull, u32 top_rank, u64 now)
{
	struct reserve_search search = {
		.now = now, .top_rank = top_rank, .urgent_ns = URGENT_NS, .urgent_only = true
	};
	const struct rq *rq = run_queue_of(cpu);

	cpu->reserve_opens_at = now + RESERVE_CHECK_NS;
	if (rq->scx.nr_running <= cpu->is_occupied)
		return false;
	cpu->lent_slice_ns = reserve_slice_ns(reserve_permille, rq->scx.nr_running);
	if (offer_oldest_first(cpu, &search) ||
	    (elapsed(cpu->census_at, now) >= CENSUS_PERIOD_NS && offer_after_census(cpu, &search)))
		return true;
	search.urgent_only = false;
	return reserve_permille &&
	       (offer_in_queue(queue_id(QUEUE_SYS_CPU, cpu->id, 0), 0, cpu, &search) ||
		offer_in_queue(queue_id(QUEUE_SYS_DOMAIN, cpu->domain, 0), 0, cpu, &search) ||
		offer_oldest_first(cpu, &search));
}

GLOBAL bool lend_to_first_waiter(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct reserve_search search = { .now = now, .urgent_only = true };

	cpu->lent_slice_ns = RESERVE_MIN_SLICE_NS;
	return offer_oldest_first(cpu, &search);
}

/* The loan counts from the dispatch that made it, so the switch is paid from the reserve too. */
INLINE void end_loan(struct cpu *cpu, u64 now)
{
	bool was_urgent = !cpu->lent_at;
	s64 used_ns = was_urgent ? cpu->lent_slice_ns : elapsed(cpu->lent_at, now);

	cpu->is_lent = false;
	cpu->least_rank = 0;
	cpu->turn_is_over = true;
	atomic_add(&reserve_used_ns, used_ns);
	atomic_add(&reserve_slices, 1);
	cpu->reserve_opens_at =
		was_urgent ? now : cpu->lent_at + reserve_period_ns(reserve_permille, used_ns);
}
