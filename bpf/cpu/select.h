/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which CPU a waking thread goes to: an idle one, else one that runs something lower, else the one
 * on which it last ran, whose caches may still be warm.
 */
#pragma once

#include "capacity.h"
#include "idle_search.h"
#include "strays.h"

#define MAX_FAIR_CPUS_READ 8 /* for FX 1 to 59, which must compare itself with each */

#define FORK_CANDIDATES 4

struct cpu_search {
	u32 first; /* it wins a tie */
	u32 under; /* the rank to beat, and then that of the best so far */
	u32 fair_cpus_read;
	s32 best, last;
};

/* Returns whether the search may end. */
enum search_step { SEARCH_GOES_ON, SEARCH_HAS_FOUND, SEARCH_GIVES_UP };

/*
 * The verifier of 6.18 can fail on a loop that compares a copied register. So this, like other
 * bodies of loops, is a function that keeps its state in memory.
 */
GLOBAL enum search_step consider_next_cpu(struct task_struct *p __arg_trusted,
					  struct cpu_search *search __arg_nonnull, u32 level)
{
	s32 id = next_cpu_in(cpus_at_level(level), address_of(p->cpus_ptr), search->first,
			     search->last);
	u32 rank;

	if (id == NO_CPU)
		return SEARCH_GIVES_UP;
	search->last = id;
	rank = promised_rank(cpu_at(id));
	if (outranks(search->under, rank) && may_run_on(p, id)) {
		search->best = id;
		search->under = rank;
		return level_of(rank) == level && !rank_is_sys(rank) ? SEARCH_HAS_FOUND :
								       SEARCH_GOES_ON;
	}
	search->fair_cpus_read += rank_is_fair(rank);
	return rank_is_fair(rank) && search->fair_cpus_read >= MAX_FAIR_CPUS_READ ?
		       SEARCH_GIVES_UP :
		       SEARCH_GOES_ON;
}

INLINE bool search_level(struct task_struct *p, struct cpu_search *search, u32 level)
{
	search->last = NO_CPU;
	while (may_continue()) {
		enum search_step step = consider_next_cpu(p, search, level);

		if (step != SEARCH_GOES_ON)
			return step == SEARCH_HAS_FOUND;
	}
	return false;
}

GLOBAL u32 next_fixed_level(u32 level, u32 under)
{
	for (level++; level < LEVELS && strict_rank(level - LEVEL_FIXED) < under && may_continue();
	     level++) {
		if (READ_ONCE(*level_count(level)))
			return level;
	}
	return LEVELS;
}

/* Among the CPUs that are not idle: one of the lowest rank that the given one outranks. */
GLOBAL s32 lowest_cpu(struct task_struct *p __arg_trusted, u32 first, u32 rank)
{
	struct cpu_search search = { .first = first, .under = rank, .best = NO_CPU };

	if (!is_movable(p))
		return outranks(rank, promised_rank(cpu_of(p))) ? task_cpu(p) : NO_CPU;
	if ((READ_ONCE(*level_count(LEVEL_LEFTOVER)) && search_level(p, &search, LEVEL_LEFTOVER)) ||
	    !rank_is_strict(rank) || search_level(p, &search, LEVEL_ORDINARY))
		return search.best;
	for (u32 level = next_fixed_level(LEVEL_FIXED, search.under);
	     level < LEVELS && may_continue(); level = next_fixed_level(level, search.under)) {
		if (search_level(p, &search, level))
			break;
	}
	return search.best;
}

/* A kernel thread is soon done, but RT, FX or SCHED_FIFO may keep a CPU for long. */
INLINE bool is_kept_from_fair(u32 rank)
{
	return rank_is_strict(rank) && !rank_is_sys(rank);
}

GLOBAL s32 less_loaded_cpu(struct task_struct *p __arg_trusted, u32 id, s32 best)
{
	return bpf_cpumask_test_cpu(id, p->cpus_ptr) && rank_is_fair(promised_rank(cpu_at(id))) &&
			       cpu_at(id)->waiting.all < cpu_at(best)->waiting.all ?
		       (s32)id :
		       best;
}

/* A new thread has nothing in any cache, and goes where few wait. */
INLINE s32 select_for_newborn(struct task_struct *p, s32 best)
{
	for (int i = 0; i < FORK_CANDIDATES; i++)
		best = less_loaded_cpu(p, bpf_get_prandom_u32() % cpu_count, best);
	return best;
}

GLOBAL s32 select_big_cpu(struct task_struct *p __arg_trusted, s32 previous)
{
	const struct thread *t = thread_of(p);

	return t && wants_big_cpu(p, t) ? idle_big_cpu(address_of(p->cpus_ptr), previous, CLAIM) :
					  NO_CPU;
}

INLINE s32 select_among_all(struct task_struct *p, s32 previous, u64 wake_flags)
{
	bool is_idle = false;
	s32 id = select_idle_cpu(p, previous, wake_flags, &is_idle), lower;
	const struct thread *t = is_idle ? NULL : thread_of(p);
	u32 rank;

	if (!t)
		return id;
	if (t->member.is_newborn && t->class.class < CLASS_FX)
		id = select_for_newborn(p, id);
	rank = t->run.rank;
	if (t->run.band == BAND_FAIR && (is_kept_from_fair(promised_rank(cpu_at(id))) ||
					 !bpf_cpumask_test_cpu(id, p->cpus_ptr)))
		rank = strict_rank(MAX_USER_PRIORITY);
	lower = lowest_cpu(p, id, rank);
	return lower != NO_CPU ? lower : id;
}

INLINE s32 select_cpu(struct task_struct *p, s32 previous, u64 wake_flags)
{
	const struct thread *t = unlikely(has_psets) ? thread_of(p) : NULL;
	s32 big;

	/* The idle CPUs that it would be sent to are likely to be another set's. */
	if (t && has_strayed(t))
		return previous;
	big = has_small_cpus ? select_big_cpu(p, previous) : NO_CPU;
	return big != NO_CPU ? big : select_among_all(p, previous, wake_flags);
}
