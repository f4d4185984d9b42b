// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which CPU a waking thread goes to: an idle one, else one that runs something lower, else the one
 * on which it last ran, whose caches may still be warm. Of idle CPUs it takes a whole core if there
 * is one, and the nearest of its kind.
 *
 * Where CPUs are unequal, RT, FX and CPU-bound threads take a big one if it is idle: when they
 * wake, and at each tick or end of a slice on a small one. None waits for a big CPU.
 */
#include "cpu.h"

#define NEAR_CPUS 16

static struct cpu_mask cpus_of_cache[MAX_DOMAINS], cpus_of_node[MAX_DOMAINS];
static bool has_several_caches;

INLINE u64 domain_index(u32 cpu)
{
	return in_range(domain_of_cpu[in_range(cpu, MAX_CPUS)], MAX_DOMAINS);
}

INLINE struct cpu_mask *cpus_around(u32 cpu, enum span span)
{
	if (span == SPAN_CACHE)
		return &cpus_of_cache[domain_index(cpu)];
	return span == SPAN_NODE ?
		       &cpus_of_node[in_range(node_of_domain[domain_index(cpu)], MAX_DOMAINS)] :
		       &all_cpus;
}

INLINE void add_to_topology(u32 cpu)
{
	for (enum span span = SPAN_CACHE; span <= SPAN_MACHINE; span++)
		mask_add(cpus_around(cpu, span), cpu);
	has_several_caches |= domain_index(cpu) != domain_index(0);
}

/* Where a search of the span may start. A cache's CPUs need not be numbered in a row. */
INLINE u32 random_cpu_around(u32 cpu, enum span span)
{
	u32 random = bpf_get_prandom_u32();
	u32 near = (cpu + cpu_count + random % NEAR_CPUS - NEAR_CPUS / 2 % cpu_count) % cpu_count;

	return span == SPAN_CACHE && random >> 31 ? near : (random >> 8) % cpu_count;
}

GLOBAL bool claim_if_allowed(struct task_struct *p __arg_trusted, u32 id)
{
	return bpf_cpumask_test_cpu(id, p->cpus_ptr) &&
	       scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id);
}

GLOBAL s32 claim_within(struct task_struct *p __arg_trusted, u64 idle, u32 near, enum span span)
{
	s32 id;

	for_each_cpu_in(id, cpus_around(near, span), idle, near) {
		if (claim_if_allowed(p, id))
			return id;
	}
	return NO_CPU;
}

/* Releases the mask. */
INLINE s32 claim_nearest(struct task_struct *p, const struct cpumask *idle, u32 near)
{
	s32 id = NO_CPU;

	for (enum span span = SPAN_CACHE; id == NO_CPU && span <= SPAN_MACHINE; span++)
		id = claim_within(p, address_of(idle), near, span);
	scx_bpf_put_idle_cpumask___weak(idle);
	return id;
}

/* If none is idle it returns the previous CPU, which the thread may no longer be allowed. */
INLINE s32 select_idle_cpu(struct task_struct *p, s32 previous, u64 wake_flags, bool *is_idle)
{
	s32 id;

	/* The kernel would put a thread behind its waker, though other CPUs are idle. */
	if (has_idle_masks_by_node() || !has_several_caches)
		return scx_bpf_select_cpu_dfl(p, previous, wake_flags & ~SCX_WAKE_SYNC, is_idle);
	id = claim_nearest(p, scx_bpf_get_idle_smtmask___weak(), previous);
	if (id == NO_CPU)
		id = claim_nearest(p, scx_bpf_get_idle_cpumask___weak(), previous);
	*is_idle = id != NO_CPU;
	return *is_idle ? id : previous;
}

LOADER_SETS bool is_small_cpu[MAX_CPUS];

static struct cpu_mask big_cpus;

INLINE bool is_small(u32 id)
{
	return has_small_cpus && is_small_cpu[in_range(id, MAX_CPUS)];
}

INLINE void note_capacity(u32 id)
{
	if (!is_small(id))
		mask_add(&big_cpus, id);
}

INLINE bool wants_big_cpu(const struct task_struct *p, const struct thread *t)
{
	return is_movable(p) && (t->run.band == BAND_FIXED ||
				 (t->run.band == BAND_FAIR && class_is_cpu_bound(&t->class)));
}

enum idle_use { ONLY_LOOK, CLAIM };

GLOBAL bool try_idle_cpu(u32 id, enum idle_use use)
{
	return is_idle_and_unclaimed(cpu_at(id)) &&
	       (use == ONLY_LOOK || scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id));
}

GLOBAL s32 idle_big_cpu(u64 allowed, u32 first, enum idle_use use)
{
	s32 id;

	for_each_cpu_in(id, &big_cpus, allowed, first) {
		if (try_idle_cpu(id, use))
			return id;
	}
	return NO_CPU;
}

INLINE bool is_misfit(const struct task_struct *p, const struct thread *t, const struct cpu *cpu)
{
	return is_small(cpu->id) && wants_big_cpu(p, t) && !t->member.is_capped;
}

/* At a tick. It claims nothing, since the thread may sleep before the dispatch. */
INLINE bool could_leave_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	return is_misfit(p, t, cpu) &&
	       idle_big_cpu(address_of(p->cpus_ptr), cpu->id, ONLY_LOOK) != NO_CPU;
}

/* At a dispatch. If so, the thread is not offered this CPU, and its enqueue calls the other. */
INLINE bool leaves_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	if (!is_misfit(p, t, cpu))
		return false;
	if (!cpu->claimed_big_cpu)
		cpu->claimed_big_cpu = idle_big_cpu(address_of(p->cpus_ptr), cpu->id, CLAIM) + 1;
	return cpu->claimed_big_cpu;
}

#define MAX_FAIR_CPUS_READ 8 /* for FX 1 to 59, which must compare itself with each */

#define FORK_CANDIDATES 4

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
