/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finds the best donors of an owner: among the waiters for its locks, the waiters for theirs, and
 * so on. The search reads the kernel's own queues each time, so nothing of ours can go out of date
 * when a waiter times out, dies or changes.
 */
#pragma once

#include "classes/rank.h"
#include "turnstile.h"

#define MAX_UNVISITED 32
#define MAX_FAIR_VISITS 8 /* any of a crowd of TS threads will do */
#define MAX_VAIN_VISITS 64 /* while they are all capped or leftovers */
#define MAX_STRICT_VISITS 512
#define STRICT_HINTS 4096

/* The best of one kind may not be able to run just now, so it hides none of another. */
enum donor_kind { STRICT_DONOR, FAIR_DONOR, CAPPED_DONOR, DONOR_KINDS };

struct donor {
	s32 pid; /* or 0 */
	u32 rank;
};

struct donor_search {
	struct donor best[DONOR_KINDS];
	s32 owner, former_owner; /* the latter still runs with the context of one of the waiters */
	u32 fair_count, unvisited_count, visits;
	bool has_waiters, has_strict_waiters, expects_strict_waiters;
	bool is_overtaken; /* the owner: see is_overtaken() */
	bool draws_lots; /* among the fair donors, whose ranks say little about their shares */
	struct {
		u64 lock, waiter;
	} unvisited[MAX_UNVISITED];
};

/* By a hash of the lock: RT, SYS or FX may be waiting for it, so a long search is worthwhile. */
static bool strict_hints[STRICT_HINTS];

INLINE bool *strict_hint(u64 lock)
{
	return &strict_hints[in_range(lock * 0x9e3779b97f4a7c15ULL >> 52, STRICT_HINTS)];
}

INLINE void set_strict_hint(u64 lock, bool is_strict)
{
	if (READ_ONCE(*strict_hint(lock)) != is_strict)
		*strict_hint(lock) = is_strict;
}

GLOBAL bool has_strict_hint(struct turnstile *turnstile __arg_nonnull)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i] && *strict_hint(turnstile->owned[i]))
			return true;
	}
	return false;
}

GLOBAL int set_strict_hints(struct turnstile *turnstile __arg_nonnull, bool is_strict)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i])
			set_strict_hint(turnstile->owned[i], is_strict);
	}
	return 0;
}

/* By its settings, since a sleeper has not taken up its changes. */
GLOBAL u32 rank_as_donor(struct task_struct *p __arg_trusted)
{
	const struct guarded_settings *kept = settings_of(p);
	const struct settings *s;

	if (is_in_kernel_class(p))
		return strict_rank(GLOBAL_PRIORITIES - 1);
	if (is_kernel_thread(p) && nice_of(p) <= 0)
		return strict_rank(sys_global_priority(nice_of(p)));
	if (!kept)
		return RANK_LEFTOVER;
	s = &kept->settings;
	if (s->class < CLASS_FX)
		return rank_is_strict(kept->thread.run.rank) ? fair_rank(TS_ENTRY_LEVEL) :
							       kept->thread.run.rank;
	if (p->policy == SCHED_IDLE || (s->class == CLASS_FX && !s->priority))
		return RANK_LEFTOVER;
	return strict_rank(s->priority + (s->class == CLASS_RT ? RT_BASE_PRIORITY : 0));
}

INLINE void plan_visit(struct donor_search *search, u64 lock, u64 waiter)
{
	u64 index = search->unvisited_count;

	if (!waiter || index >= MAX_UNVISITED)
		return;
	search->unvisited[in_range(index, MAX_UNVISITED)].lock = lock;
	search->unvisited[in_range(index, MAX_UNVISITED)].waiter = waiter;
	search->unvisited_count++;
}

GLOBAL int plan_visit_if_held_up(struct donor_search *search __arg_nonnull, u64 task, u64 lock)
{
	if (holds_up(task, lock))
		plan_visit(search, lock, root_waiter(lock));
	return 0;
}

INLINE void plan_visits(struct donor_search *search, const struct turnstile *turnstile, u64 task)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i])
			plan_visit_if_held_up(search, task, turnstile->owned[i]);
	}
}

INLINE void offer_donor(struct donor_search *search, s32 pid, u32 rank, bool is_capped)
{
	struct donor *best = is_capped		  ? &search->best[CAPPED_DONOR] :
			     rank_is_strict(rank) ? &search->best[STRICT_DONOR] :
						    &search->best[FAIR_DONOR];
	bool is_better = !best->pid || rank > best->rank;

	if (search->draws_lots && rank_is_fair(rank) && !is_capped)
		is_better = !(bpf_get_prandom_u32() % ++search->fair_count);
	if (is_better)
		*best = (struct donor){ pid, rank };
}

INLINE void note_former_owner(struct donor_search *search, struct turnstile *waiters)
{
	s32 inheritor = READ_ONCE(waiters->inheritor);

	if (inheritor && inheritor != search->owner && !search->former_owner &&
	    !search->is_overtaken &&
	    compare_exchange((u32 *)&waiters->inheritor, (u32)inheritor, 0))
		search->former_owner = inheritor;
}

GLOBAL int visit_waiter(struct task_struct *p __arg_trusted,
			struct donor_search *search __arg_nonnull, u64 now)
{
	struct turnstile *turnstile = turnstile_of(p);
	struct thread *t = thread_of(p);
	u32 rank = rank_as_donor(p);
	bool is_capped;

	if (!t || !(is_in_kernel_class(p) || (is_asleep(p) && !t->member.inherits)))
		return 0;
	search->has_waiters = true;
	search->has_strict_waiters |= rank_is_strict(rank);
	if (turnstile) {
		plan_visits(search, turnstile, address_of(p));
		note_former_owner(search, turnstile);
		if (has_lent_all_rt_time(p, t, turnstile))
			return 0;
	}
	is_capped = rank < strict_rank(SYS_BASE_PRIORITY) && !cap_set_is_empty(&t->member.caps) &&
		    !is_dying(p);
	/* It may have left its caps since it went to sleep. Its copy will show that. */
	if (!is_capped || t->member.pending & PENDING_SETTINGS ||
	    !caps_wait_ns(&t->member.caps, now))
		offer_donor(search, p->pid, rank, is_capped);
	return 0;
}

INLINE u32 max_visits(const struct donor_search *search)
{
	if (search->expects_strict_waiters)
		return MAX_STRICT_VISITS;
	return search->best[FAIR_DONOR].rank > RANK_SCHED_IDLE ? MAX_FAIR_VISITS : MAX_VAIN_VISITS;
}

/* Returns whether to go on. */
GLOBAL bool visit_next_waiter(struct donor_search *search __arg_nonnull, u64 owner, u64 now)
{
	struct task_struct *p;
	u64 index, lock, waiter, task;

	if (!search->unvisited_count || search->visits++ >= max_visits(search))
		return false;
	index = in_range(--search->unvisited_count, MAX_UNVISITED);
	lock = search->unvisited[index].lock;
	waiter = search->unvisited[index].waiter;
	plan_visit(search, lock, later_waiter(lock, waiter));
	plan_visit(search, lock, earlier_waiter(lock, waiter));
	task = task_of_waiter(lock, waiter);
	p = task == owner ? NULL : acquire_task_at(task);
	if (p) {
		visit_waiter(p, search, now);
		bpf_task_release(p);
	}
	return true;
}

INLINE void find_donors(struct donor_search *search, struct turnstile *turnstile, u64 owner,
			u64 now)
{
	search->expects_strict_waiters = has_strict_hint(turnstile);
	/* Before the search, or the hint of one that comes meanwhile would be lost. */
	if (search->expects_strict_waiters) {
		set_strict_hints(turnstile, false);
		full_barrier();
	}
	plan_visits(search, turnstile, owner);
	while (may_continue() && visit_next_waiter(search, owner, now))
		continue;
	if (search->has_strict_waiters)
		set_strict_hints(turnstile, true);
}

INLINE void begin_donor_search(struct donor_search *search, s32 owner, bool draws_lots)
{
	for (u32 kind = 0; kind < DONOR_KINDS; kind++)
		search->best[kind] = (struct donor){};
	search->owner = owner;
	search->former_owner = 0;
	search->fair_count = search->unvisited_count = search->visits = 0;
	search->has_waiters = search->has_strict_waiters = search->is_overtaken = false;
	search->draws_lots = draws_lots;
}
