/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Balance between busy CPUs. Every few milliseconds each looks at one overloaded CPU, mostly a near
 * one, and pulls a thread only if that loses by staying: it has fallen behind its equals here, or
 * waits behind RT, FX or SCHED_FIFO. Otherwise threads keep to their CPUs.
 */
#pragma once

#include "pull.h"
#include "rivals.h"
#include "shares/lag.h"

#define BALANCE_PERIOD_NS (4 * MILLISECOND)
#define FAR_ROUND 4 /* one in so many looks beyond the cache */
#define CPUS_FOR_A_LOOK 32 /* it then looks at one more for so many */
#define MAX_FAR_LOOKS 8
#define IMPATIENT_ROUND 11 /* one in so many takes a CPU-bound thread that has hardly waited */
#define MAX_BALANCED_LEAVES 4
#define MAX_CANDIDATES 8 /* in each queue */
#define MIN_WAIT_NS MILLISECOND /* before a thread is worth its move */
#define LEFTOVER_LAG_NS (20 * MILLISECOND)

INLINE bool balance_is_due(const struct cpu *cpu, u64 now)
{
	return cpu_count > 1 && !is_before(now, cpu->balance.due_at);
}

GLOBAL bool has_lost_most_load(struct cpu *cpu __arg_nonnull)
{
	const struct share_node *holder = node_at(root_node(cpu->id) + GLOBAL_TS);
	u64 load = holder->load;

	end_turn(cpu);
	return holder->load < load / 2;
}

/* Its last heavy thread has gone to sleep, and light ones would have the CPU to themselves. */
INLINE bool has_lightened(struct cpu *cpu)
{
	const struct share_tree *tree = tree_of(cpu->id);

	return cpu_count > 1 && tree->linked_leaves > 1 && tree->turn_leaf &&
	       !node_at(tree->turn_leaf)->load && has_lost_most_load(cpu);
}

GLOBAL s32 next_overloaded(struct cpu *cpu __arg_nonnull, enum tier tier, enum span span)
{
	u32 first = random_cpu_around(cpu->id, span);
	s32 id;

	for_each_cpu_in(id, overloaded_in(tier), address_of(cpus_around(cpu->id, span)), first) {
		if (has_thread_for(id, tier, cpu->id))
			return id;
	}
	return NO_CPU;
}

/* On a large machine, one look at a time would take seconds to find the one CPU with too many. */
GLOBAL s32 busiest_of_a_few(struct cpu *cpu __arg_nonnull, enum tier tier)
{
	s32 best = next_overloaded(cpu, tier, SPAN_MACHINE);

	if (best == NO_CPU)
		return NO_CPU;
	bpf_repeat(min(cpu_count / CPUS_FOR_A_LOOK, MAX_FAR_LOOKS)) {
		s32 id = next_overloaded(cpu, tier, SPAN_MACHINE);

		if (id != NO_CPU && cpu_at(id)->waiting.all > cpu_at(best)->waiting.all)
			best = id;
	}
	return best;
}

INLINE s32 choose_overloaded(struct cpu *cpu, enum tier tier, u64 now)
{
	u32 round = ++cpu->balance.rounds;
	s32 id = tier == TIER_NORMAL && round % 2 ? take_needy_cpu(tree_of(cpu->id)->turn_leaf) :
						    NO_CPU;

	if (balance_is_due(cpu, now))
		cpu->balance.due_at = now + BALANCE_PERIOD_NS;
	if (id != NO_CPU && has_thread_for(id, tier, cpu->id))
		return id;
	id = round % FAR_ROUND ? next_overloaded(cpu, tier, SPAN_CACHE) : NO_CPU;
	return id != NO_CPU ? id : busiest_of_a_few(cpu, tier);
}

/* Slices can keep step across CPUs, so that a CPU-bound thread has just stopped at every look. */
INLINE bool is_impatient(const struct thread *t, const struct lag *lag)
{
	return t->entity.kind == ENTITY_CPU_BOUND &&
	       !(cpu_at(lag->cpu)->balance.rounds % IMPATIENT_ROUND);
}

INLINE bool is_worth_moving(const struct thread *t, const struct lag *lag)
{
	return lag->only_by_load || elapsed(t->run.stopped_at, lag->now) >= MIN_WAIT_NS ||
	       is_impatient(t, lag);
}

/*
 * Judges the first thread that may run here. The kernel is left to find it again: moving it by the
 * iterator would be fatal if its affinity had just changed.
 */
GLOBAL bool pull_if_behind(u64 dsq, struct lag *lag __arg_nonnull)
{
	struct bpf_iter_scx_dsq it;
	bool is_behind = false;

	if (!dsq)
		return false;
	bpf_iter_scx_dsq_new(&it, dsq, 0);
	bpf_repeat(MAX_CANDIDATES) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);
		const struct thread *t = p ? thread_of(p) : NULL;

		if (!p || !t)
			break;
		if (!may_run_on(p, (s32)lag->cpu))
			continue;
		lag->waiter = t->entity;
		lag->may_displace = !may_run_anywhere(p) && is_impatient(t, lag);
		is_behind = is_worth_moving(t, lag) && waiter_lags(lag);
		break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return is_behind && take_from(dsq);
}

INLINE bool is_blocked(const struct cpu *busy, u64 now)
{
	return is_kept_from_fair(READ_ONCE(busy->status.rank)) &&
	       elapsed(READ_ONCE(busy->status.since), now) >= MIN_WAIT_NS;
}

/* For a CPU that is about to run FX: only what would outrank that is worth a move. */
INLINE bool pull_rival(u32 busy_id, u32 fx_rank, u64 now)
{
	const struct cpu *busy = cpu_at(busy_id);

	return (busy->waiting.of_kind[QUEUE_SYS] && take_from(dsq_id(QUEUE_SYS, busy->id))) ||
	       (fx_rank < fair_rank(TS_TOP) && fx_has_rival(busy_id, fx_rank, now) &&
		pull_from(busy_id, TIER_NORMAL));
}

/* For a CPU that is about to run a fair thread, or FX of that rank. */
GLOBAL bool balance_fair(struct cpu *cpu __arg_nonnull, u32 fx_rank, u64 now)
{
	struct lag lag = { .now = now, .cpu = cpu->id, .only_by_load = !balance_is_due(cpu, now) };
	s32 busy_id = choose_overloaded(cpu, TIER_NORMAL, now);
	u32 leaf;

	if (busy_id == NO_CPU)
		return false;
	if (is_blocked(cpu_at(busy_id), now))
		return fx_rank ? pull_rival(busy_id, fx_rank, now) :
				 pull_from(busy_id, TIER_NORMAL);
	if (fx_rank)
		return false;
	leaf = first_leaf(busy_id);
	bpf_repeat(MAX_BALANCED_LEAVES) {
		if (!leaf)
			break;
		if (!leaf_is_over_cap(leaf) &&
		    (pull_if_behind(occupied_dsq(leaf, QUEUE_CPU_BOUND), &lag) ||
		     pull_if_behind(occupied_dsq(leaf, QUEUE_SLEEPERS), &lag)))
			return true;
		leaf = next_leaf(leaf);
	}
	return false;
}

/* Leftovers take turns across CPUs in order of arrival, loosely. */
GLOBAL bool balance_leftovers(struct cpu *cpu __arg_nonnull, u64 now)
{
	s32 busy_id = choose_overloaded(cpu, TIER_LEFTOVER, now);
	u64 own = ranked_key(RANK_LEFTOVER, now), theirs = 0;

	if (busy_id == NO_CPU || !peek_dsq(dsq_id(QUEUE_LEFTOVER, busy_id), cpu->id, &theirs))
		return false;
	if (cpu->waiting.of_kind[QUEUE_LEFTOVER])
		peek_dsq(dsq_id(QUEUE_LEFTOVER, cpu->id), cpu->id, &own);
	return is_before(theirs + (LEFTOVER_LAG_NS >> ARRIVAL_SHIFT), own) &&
	       pull_from(busy_id, TIER_LEFTOVER);
}
