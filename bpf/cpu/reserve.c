// SPDX-License-Identifier: GPL-2.0-only
/*
 * The reserve: short slices for threads that strict priority would starve, so that the machine
 * stays usable and the kernel's watchdog stays quiet.
 *
 * Each CPU serves the threads on its own run queue. The kernel lists those in order of arrival, so
 * we keep no list of our own, and a thread on it can always run here.
 *
 * A throttled thread gets no more than the watchdog needs: it is switched to and at once away from.
 * Its accounts pay for the switch.
 *
 * The kernel has two more needs that such slices serve.
 *
 * From 7.0 the kernel's server gives our threads 5% of a CPU that SCHED_FIFO holds. If we ever
 * leave it nothing to run it stops, and the threads that wait there starve for good.
 *
 * When all of them are throttled, that time must go to something else or they would exceed their
 * caps. So the loader starts a filler there: a leftover thread that does nothing. Until it arrives,
 * the throttled run for the shortest slices.
 *
 * A thread that is preempted with migration disabled must run before a new affinity can move it. If
 * the new CPUs go offline first, the kernel deadlocks at that thread's next sched_ext op, and a
 * departure gives no notice. So it runs at once, as the kernel's migration thread would.
 */
#include "cpu.h"

INLINE bool is_on_reserve(const struct cpu *cpu)
{
	return unlikely(cpu->reserve.use != RESERVE_UNUSED);
}

/* The time that the CPU has given to strict ranks, in microseconds of 1024 ns. */
INLINE u32 strict_time_mark(const struct cpu *cpu)
{
	return (u32)(cpu->reserve.strict_ns >> 10);
}

INLINE u64 *served_at(struct cpu *cpu, const struct thread *t)
{
	return &cpu->reserve
			.served_at[in_range(global_priority_of(t->run.rank), GLOBAL_PRIORITIES)];
}

INLINE void note_strict_time(const struct thread *t, struct cpu *cpu, s64 ran_ns, u64 now)
{
	cpu->reserve.strict_ns += ran_ns;
	/* Equals wait their turn behind a finite quantum, but starve behind an infinite one. */
	if (t->class.quantum_left_ns < NEVER_EXPIRES / 2)
		*served_at(cpu, t) = now;
}

/* An fsync() passes through a dozen such wake-ups, and must not wait its 100 ms at each. */
INLINE bool may_continue_starved_work(const struct task_struct *p, const struct cpu *cpu, u64 now)
{
	return cpu->reserve.was_for_starved &&
	       elapsed(cpu->reserve.ended_at, now) < 2 * STARVED_NS &&
	       (is_kernel_thread(p) || slept_uninterruptibly(p));
}

/* Strict ranks have had nearly all time since the last slice. Charge the running thread first. */
INLINE bool is_saturated(const struct cpu *cpu, u64 now)
{
	const struct reserve *reserve = &cpu->reserve;
	s64 since_ns = elapsed(reserve->ended_at, now);

	return (s64)(reserve->strict_ns - reserve->strict_ns_at_end) >= since_ns - since_ns / 8;
}

/* The top rank is that of what would run otherwise. */
INLINE bool is_starved(const struct task_struct *p, const struct thread *t, struct cpu *cpu,
		       u32 top_rank, u64 now)
{
	bool was_starved = t->run.marks & WAS_STARVED ||
			   (may_continue_starved_work(p, cpu, now) && is_saturated(cpu, now));

	if (t->run.band == BAND_FAIR)
		return rank_is_strict(top_rank) &&
		       (was_starved ||
			strict_time_mark(cpu) - t->run.strict_time_mark > STARVED_NS >> 10);
	return t->run.band != BAND_LEFTOVER && elapsed(*served_at(cpu, t), now) >= STARVED_NS &&
	       (was_starved || elapsed(t->run.stopped_at, now) >= STARVED_NS);
}

/* Without timers, each slice is interrupted at once by the call for the timekeeper. */
INLINE bool has_unfinished_slice(const struct cpu *cpu, u64 now)
{
	return !has_timers && cpu->reserve.was_interrupted &&
	       elapsed(now, cpu->reserve.ends_at) > RESERVE_MIN_SLICE_NS;
}

/*
 * A thread that has just got the CPU may well be done soon, and is not interrupted. That has a
 * limit, since one that keeps changing its nice or affinity has always just got it.
 */
INLINE bool reserve_is_due(const struct cpu *cpu, const struct thread *previous, u32 top_rank,
			   u64 now)
{
	if (!previous && has_unfinished_slice(cpu, now) && top_rank <= cpu->reserve.top_rank)
		return true;
	return unlikely(!is_before(now, cpu->reserve.opens_at)) &&
	       (!previous || previous->run.marks & GIVES_WAY ||
		elapsed(cpu->status.since, now) >= RESERVE_GRACE_NS ||
		elapsed(cpu->reserve.opens_at, now) >= RESERVE_CHECK_NS);
}

INLINE s64 time_until_reserve_ns(const struct cpu *cpu, u64 now)
{
	return elapsed(now, later(cpu->reserve.opens_at, cpu->status.since + RESERVE_GRACE_NS));
}

INLINE void close_reserve_until(struct cpu *cpu, u64 opens_at)
{
	cpu->reserve.opens_at = opens_at;
}

/* The reserve may be closed when a turn falls due, so turns are kept for a while. */
INLINE bool take_throttled_turn(struct cpu *cpu, s64 period_ns, u64 now)
{
	u64 due_at = cpu->reserve.throttled_due_at;

	if (due_at && is_before(now, due_at))
		return false;
	cpu->reserve.throttled_due_at =
		(due_at ? later(due_at, now - STARVED_NS) : now) + period_ns;
	return true;
}

INLINE void note_full_scan(struct cpu *cpu, u64 now)
{
	cpu->reserve.scanned_at = now;
}

INLINE void note_grant(struct cpu *cpu, s32 pid, u32 top_rank, bool is_for_starved)
{
	cpu->reserve.pid = pid;
	cpu->reserve.top_rank = top_rank;
	cpu->reserve.was_for_starved = is_for_starved;
}

INLINE void begin_reserve_slice(struct cpu *cpu, enum reserve_use use, s64 slice_ns, u64 now)
{
	cpu->reserve.use = use;
	if (has_unfinished_slice(cpu, now)) {
		cpu->reserve.slice_ns = elapsed(now, cpu->reserve.ends_at);
		return;
	}
	cpu->reserve.slice_ns = slice_ns;
	cpu->reserve.granted_at = now;
	cpu->reserve.ends_at = now + slice_ns;
}

/*
 * For a thread that the kernel has only stopped and started. PREEMPT_RT does that to one that it
 * has preempted under a spin lock, and again at the unlock.
 */
INLINE bool resume_reserve_slice(struct cpu *cpu, s32 pid, u64 now)
{
	if (!has_unfinished_slice(cpu, now) || cpu->reserve.pid != pid)
		return false;
	begin_reserve_slice(cpu, RESERVE_ON_BUDGET, 0, now);
	set_floor(cpu, cpu->reserve.top_rank);
	return true;
}

/* The kernel has taken the CPU before the thread could run. */
INLINE void cancel_reserve_slice(struct cpu *cpu)
{
	cpu->reserve.use = RESERVE_UNUSED;
}

/* The slice counts from the dispatch that gave it, so the switch is paid from the reserve too. */
INLINE void end_reserve_slice(struct cpu *cpu, bool is_interrupted, u64 now)
{
	struct reserve *reserve = &cpu->reserve;
	s64 used_ns = reserve->use == RESERVE_ON_BUDGET ? elapsed(reserve->granted_at, now) :
							  reserve->slice_ns;

	/* A crowd can always have RCU readers, and must leave time for RCU's own thread. */
	if (reserve->use == RESERVE_ON_BUDGET)
		reserve->opens_at =
			reserve->granted_at + reserve_period_ns(reserve_permille, used_ns);
	else
		reserve->opens_at = now + (reserve->use == RESERVE_FOR_KERNEL ?
						   elapsed(reserve->granted_at, now) :
						   0);
	reserve->use = RESERVE_UNUSED;
	reserve->was_interrupted = is_interrupted;
	reserve->ended_at = now;
	reserve->strict_ns_at_end = reserve->strict_ns;
	if (!has_unfinished_slice(cpu, now))
		count_reserve_slice(used_ns);
}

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
		ask_cpu(cpu, SWEEP);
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

#define FILLER_RETRY_NS (500 * MILLISECOND) /* the server has a turn each second */

/* At the server's turn, when nothing may run. Returns whether it has moved a thread. */
GLOBAL bool feed_server(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct reserve_search search = { .now = now,
					 .slice_ns = RESERVE_MIN_SLICE_NS,
					 .urgent_only = true };

	if (has_own_threads(cpu) && elapsed(cpu->asked_for_filler_at, now) > FILLER_RETRY_NS) {
		cpu->asked_for_filler_at = now;
		ask_loader(ASK_FOR_FILLER, cpu->id, 0);
	}
	return offer_oldest_first(cpu, &search);
}

/* The filler asks this, and ends if not. */
INLINE bool keeps_filler(const struct cpu *cpu)
{
	return bpf_get_smp_processor_id() == cpu->id && cpu->run_queue &&
	       has_throttled_threads(cpu) &&
	       higher_class_is_runnable(bpf_core_cast((void *)cpu->run_queue, struct rq));
}

INLINE void ask_to_finish_migrations(struct cpu *cpu)
{
	ask_cpu(cpu, FINISH_MIGRATIONS);
	preempt_cpu(cpu, FOR_CHANGE);
}

/* A thread that already waits is queued again before the kernel notes that it must move. */
INLINE void foresee_migration(const struct task_struct *p)
{
	if (!may_migrate(p) && is_outside_affinity(p))
		ask_to_finish_migrations(cpu_of(p));
}

/* For a thread that was running or asleep when its affinity changed. PREEMPT_RT lets it sleep. */
INLINE void follow_pending_migration(const struct task_struct *p)
{
	if (unlikely(awaits_migration(p)) && is_online(cpu_of(p)))
		ask_to_finish_migrations(cpu_of(p));
}

GLOBAL bool dispatch_migrating(struct cpu *cpu __arg_nonnull, u32 top_rank, u64 now)
{
	struct reserve_search search = { .now = now,
					 .top_rank = top_rank,
					 .slice_ns = RESERVE_MAX_SLICE_NS,
					 .urgent_only = true };
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	/* The thread that was running is not listed until it has stopped. */
	if (!awaits_migration(bpf_get_current_task_btf()))
		take_requests(cpu, FINISH_MIGRATIONS);
	for_each_runnable(p, rq, rq->scx.nr_running) {
		if (!awaits_migration(p) || !dsq_of(p))
			continue;
		ask_cpu(cpu, FINISH_MIGRATIONS);
		if (offer_by_pid(dsq_of(p), p->pid, cpu, &search))
			return true;
	}
	return false;
}
