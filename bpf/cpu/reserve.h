/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The reserve: short slices for threads that strict priority would starve, so that the machine
 * stays usable and the kernel's watchdog stays quiet.
 *
 * Each CPU serves the threads on its own run queue. The kernel lists those in order of arrival, so
 * we keep no list of our own, and a thread on it can always run here.
 *
 * A throttled thread gets no more than the watchdog needs: it is switched to and at once away from.
 * Its accounts pay for the switch.
 */
#pragma once

#include "requeue.h"
#include "stateless.h"

#define MAX_LISTED 512
#define MAX_EXAMINED 16

struct grant {
	s32 slice_ns;
	bool is_urgent; /* the budget does not count */
	bool is_for_starved;
};

struct reserve_search {
	u64 now;
	s64 slice_ns;
	s64 urgent_ns; /* after such a wait the budget no longer counts */
	u64 passed_dsq; /* its oldest thread has no claim, and speaks for the rest */
	u32 top_rank; /* of what would run otherwise */
	u32 examined;
	bool urgent_only;
	struct grant grant; /* for the thread last examined */
};

/* The search is for a thread that the kernel waits for, whose slice must get it somewhere. */
INLINE bool holds_up_kernel(const struct reserve_search *search)
{
	return search->urgent_ns < URGENT_NS;
}

/* The watchdog's work must end, though the timekeeper may use up a crowd's short slice. */
INLINE s64 slice_for(const struct task_struct *p, const struct reserve_search *search)
{
	return !has_timers && is_kernel_thread(p) ? RESERVE_MAX_SLICE_NS : search->slice_ns;
}

GLOBAL bool grant_reserve(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			  struct reserve_search *search __arg_nonnull)
{
	if (!move_to_own_cpu(p))
		return false;
	begin_reserve_slice(cpu,
			    !search->grant.is_urgent ? RESERVE_ON_BUDGET :
			    holds_up_kernel(search)  ? RESERVE_FOR_KERNEL :
						       RESERVE_URGENT,
			    search->grant.slice_ns, search->now);
	note_grant(cpu, p->pid, search->top_rank, search->grant.is_for_starved);
	set_floor(cpu, search->top_rank);
	return true;
}

/* One that is in the kernel may hold a lock that nobody can see, and so must get somewhere. */
GLOBAL bool is_due_a_switch(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			    struct reserve_search *search __arg_nonnull, s64 waited_ns)
{
	s64 period_ns = throttled_period_ns(run_queue_of(cpu)->scx.nr_running);
	bool is_urgent = waited_ns >= THROTTLED_URGENT_NS;
	bool is_astray_here = has_psets && pset_of_thread(p) != pset_of_cpu_id(cpu->id);

	if (waited_ns < OVERDUE_NS ||
	    !(take_throttled_turn(cpu, period_ns, search->now) || is_urgent))
		return false;
	search->grant = (struct grant){ .slice_ns = is_in_kernel(p) && !is_astray_here ?
							    RESERVE_MIN_SLICE_NS :
							    0,
					.is_urgent = is_urgent || period_ns < RESERVE_CHECK_NS };
	return true;
}

/* Decides on the grant, if it needs one. */
GLOBAL bool needs_reserve(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			  struct reserve_search *search __arg_nonnull)
{
	struct thread *t = thread_of(p);
	u64 now = search->now;
	s64 waited_ns = t ? elapsed(t->run.stopped_at, now) : stateless_waited_ns(p, now);
	bool is_urgent = waited_ns >= search->urgent_ns, is_throttled;

	if (search->urgent_only && !is_urgent && waited_ns < OVERDUE_NS)
		return false;
	search->grant =
		(struct grant){ .slice_ns = (s32)(t ? slice_for(p, search) : search->slice_ns),
				.is_urgent = is_urgent };
	if (!t)
		return is_urgent || (!search->urgent_only && waited_ns >= STARVED_NS);
	is_throttled = throttled_for_ns(t, now) || t->run.queue == QUEUE_THROTTLED;
	if (is_throttled && !holds_up_kernel(search)) {
		if (is_due_a_switch(p, cpu, search, waited_ns))
			return true;
	} else if (search->urgent_only && !is_urgent) {
		return false;
	} else {
		search->grant.is_for_starved =
			!is_throttled && is_starved(p, t, cpu, search->top_rank, now);
		if (is_urgent || waited_ns >= OVERDUE_NS || search->grant.is_for_starved)
			return true;
	}
	if (is_throttled || t->run.band == BAND_LEFTOVER)
		search->passed_dsq = dsq_of(p);
	else
		search->examined++;
	/* Mends the rare race in which a change has missed a waiting thread. */
	if (t->member.pending)
		plan_own_sweep(cpu);
	return false;
}

/* Gives a slice to a thread of the CPU's own run queue, if that thread needs it. */
INLINE bool offer_reserve(struct task_struct *p, struct cpu *cpu, struct reserve_search *search)
{
	return needs_reserve(p, cpu, search) && grant_reserve(p, cpu, search);
}

/* Offers the reserve to the DSQ's first thread of this CPU, or to the one with that pid. */
GLOBAL bool offer_in_dsq(u64 dsq, s32 pid, struct cpu *cpu __arg_nonnull,
			 struct reserve_search *search __arg_nonnull)
{
	struct task_struct *p;

	if (!dsq)
		return false;
	bpf_for_each(scx_dsq, p, dsq, 0) {
		if (task_cpu(p) == (s32)cpu->id && (!pid || p->pid == pid))
			return offer_reserve(p, cpu, search);
	}
	return false;
}

GLOBAL bool offer_by_pid(u64 dsq, s32 pid, struct cpu *cpu __arg_nonnull,
			 struct reserve_search *search __arg_nonnull)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	bool is_here = p && task_cpu(p) == (s32)cpu->id;
	bool taken = is_here && offer_reserve(p, cpu, search);

	if (p)
		bpf_task_release(p);
	/* A thread gives up its pid some time before it has finished exiting. */
	return is_here ? taken : offer_in_dsq(dsq, pid, cpu, search);
}

GLOBAL bool offer_oldest_first(struct cpu *cpu __arg_nonnull,
			       struct reserve_search *search __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	for_each_runnable(p, rq, MAX_LISTED) {
		u64 dsq = dsq_of(p);

		if (!dsq || dsq == search->passed_dsq)
			continue;
		if (offer_by_pid(dsq, p->pid, cpu, search))
			return true;
		if (search->urgent_only || search->examined >= MAX_EXAMINED)
			break;
	}
	return false;
}

struct oldest_waiter {
	u64 dsq, since;
	s32 pid;
};

/*
 * Two kinds of thread cannot wait to reach the head of the list. The whole kernel waits for an RCU
 * reader, and after 21 s ejects the scheduler. One that is moved between CPUs is always last.
 */
GLOBAL bool offer_after_full_scan(struct cpu *cpu __arg_nonnull,
				  struct reserve_search *search __arg_nonnull,
				  struct oldest_waiter *oldest __arg_nonnull)
{
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	search->urgent_ns = RCU_READER_NS;
	for_each_runnable(p, rq, rq->scx.nr_running) {
		u64 dsq = dsq_of(p);

		if (!dsq)
			continue;
		if (holds_up_rcu(p) && offer_by_pid(dsq, p->pid, cpu, search))
			return true;
		if (!oldest->dsq || is_before(p->scx.runnable_at, oldest->since))
			*oldest = (struct oldest_waiter){ dsq, p->scx.runnable_at, p->pid };
	}
	search->urgent_ns = URGENT_NS;
	if (oldest->dsq && offer_by_pid(oldest->dsq, oldest->pid, cpu, search))
		return true;
	note_full_scan(cpu, search->now);
	return false;
}

GLOBAL bool dispatch_reserve(struct cpu *cpu __arg_nonnull, u32 top_rank, u64 now)
{
	struct reserve_search search = {
		.now = now, .top_rank = top_rank, .urgent_ns = URGENT_NS, .urgent_only = true
	};
	struct oldest_waiter oldest = {};

	close_reserve_until(cpu, now + RESERVE_CHECK_NS);
	if (!anything_waits(cpu) && !has_seen_stateless)
		return false;
	search.slice_ns = reserve_slice_ns(reserve_permille, run_queue_of(cpu)->scx.nr_running);
	if (offer_oldest_first(cpu, &search) ||
	    (elapsed(cpu->reserve.scanned_at, now) >= FULL_SCAN_PERIOD_NS &&
	     offer_after_full_scan(cpu, &search, &oldest)))
		return true;
	search.urgent_only = false;
	/* It is now last on the list, and another that took the rest would do so every time. */
	if (has_unfinished_slice(cpu, now) && offer_by_pid(0, cpu->reserve.pid, cpu, &search))
		return true;
	return reserve_permille && (offer_in_dsq(dsq_id(QUEUE_SYS, cpu->id), 0, cpu, &search) ||
				    offer_oldest_first(cpu, &search));
}
