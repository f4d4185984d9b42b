/* SPDX-License-Identifier: GPL-2.0-only */
/* Picks among TS, IA and FSS threads: first a leaf by the share tree, then a thread by key. */
#pragma once

#include "batches.h"
#include "slices.h"

#define BALANCE_PERIOD_NS (20 * MILLISECOND)
#define MAX_SPREAD_LEAVES 4

enum outcome { FOUND_NOTHING, KEPT_PREVIOUS, MOVED_THREAD };

/* Why a busy CPU looks at another cache. */
enum balancing { NOT_BALANCING, EVENS_THE_LOAD, SPREADS_A_LEAF };

struct shared_search {
	u64 now;
	u32 domain;
	enum balancing balancing;
	u32 leaves_seen;
	/* The thread that was running, if it is still runnable and shared. */
	u16 previous_leaf;
	bool previous_has_quantum;
	bool previous_yields;
	struct fair_thread previous;
};

/* A leaf whose threads crowd under one cache could not use its share of the others. */
INLINE bool is_worth_moving(const struct share_node *there, const struct share_node *here,
			    enum balancing balancing)
{
	if (!there || !here)
		return false;
	if (balancing == EVENS_THE_LOAD)
		return there->runnable_weight > here->runnable_weight;
	return !here->waiting && there->runnable_weight > here->runnable_weight + WEIGHT_ONE;
}

GLOBAL enum outcome pick_in_leaf(struct cpu *cpu __arg_nonnull,
				 struct shared_search *search __arg_nonnull, u32 leaf)
{
	const struct share_node *node = node_of(search->domain, (u16)leaf);
	u64 queue = queue_id(QUEUE_LEAF, search->domain, (u16)leaf);
	u64 pinned_queue = queue_id(QUEUE_PINNED, cpu->id, 0);
	bool has_pinned =
		cpu->pinned_waiting && cpu->pinned_leaf == leaf && search->domain == cpu->domain;
	bool has_previous = search->previous_leaf == leaf;
	u64 key = 0, pinned_key = 0;
	bool has_rival = node && node->waiting;

	if (search->balancing &&
	    !is_worth_moving(node, node_of(cpu->domain, (u16)leaf), search->balancing))
		return FOUND_NOTHING;
	if (has_rival && !has_previous && crowd_is_over_cap((u16)leaf, search->now)) {
		hold_crowd(search->domain, leaf);
		return FOUND_NOTHING;
	}
	if (has_rival && (has_previous || has_pinned)) {
		has_rival = peek_queue(queue, cpu->id, &key);
		if (has_pinned && peek_queue(pinned_queue, cpu->id, &pinned_key) &&
		    (!has_rival || is_before(pinned_key, key))) {
			has_rival = true;
			queue = pinned_queue;
			key = pinned_key;
		}
	}
	cpu->is_uncontested = !has_rival;
	if (has_rival && has_previous && !search->previous_yields &&
	    fair_keeps_cpu(&search->previous, search->previous_has_quantum, key))
		return KEPT_PREVIOUS;
	if (has_rival && node && is_in_storm(cpu, node, search->now) &&
	    start_batch(cpu, queue, node->clock, search->now))
		return MOVED_THREAD;
	if (has_rival && scx_bpf_dsq_move_to_local(queue))
		return MOVED_THREAD;
	return has_previous ? KEPT_PREVIOUS : FOUND_NOTHING;
}

/* Leaves are unlinked here, when found empty, so that a brief sleep takes no lock. */
GLOBAL enum outcome pick_in_tree(struct cpu *cpu __arg_nonnull,
				 struct shared_search *search __arg_nonnull)
{
	const struct domain *domain = domain_by_id(search->domain);
	u16 leaf;

	if (!domain || !domain->shared_waiting)
		return FOUND_NOTHING;
	if (search->previous_leaf && !domain->tree.nodes[search->previous_leaf].linked)
		activate_leaf(search->domain, search->previous_leaf);
	leaf = tree_first_leaf(&domain->tree, GROUP_ROOT);
	while (leaf && may_continue()) {
		enum outcome outcome = pick_in_leaf(cpu, search, leaf);
		u16 passed = leaf;

		if (outcome != FOUND_NOTHING || (search->balancing == SPREADS_A_LEAF &&
						 ++search->leaves_seen >= MAX_SPREAD_LEAVES))
			return outcome;
		leaf = tree_next_leaf(&domain->tree, groups, passed);
		if (!domain->tree.nodes[passed].waiting)
			deactivate_leaf(search->domain, passed);
	}
	return FOUND_NOTHING;
}

INLINE bool share_a_node(u32 domain, u32 other)
{
	return node_of_domain[in_range(domain, MAX_DOMAINS)] ==
	       node_of_domain[in_range(other, MAX_DOMAINS)];
}

/*
 * Takes a thread from another cache. An idle CPU takes any. A busy one takes a thread from
 * a cache whose CPUs would then still have as many waiting as its own, or one of a crowded leaf.
 */
GLOBAL enum outcome steal(struct cpu *cpu __arg_nonnull, bool is_idle, u64 now)
{
	const struct domain *own = domain_by_id(cpu->domain);
	u32 step;

	/* Twice around: first the caches of its own NUMA node, then the rest. */
	bpf_for(step, 1, 2 * domain_count) {
		struct shared_search search = { .now = now,
						.domain = (cpu->domain + step) % domain_count };
		const struct domain *other = domain_by_id(search.domain);

		if (!own || !other)
			break;
		if (search.domain == cpu->domain ||
		    share_a_node(search.domain, cpu->domain) != (step < domain_count))
			continue;
		if (is_idle && other->sys_waiting &&
		    scx_bpf_dsq_move_to_local(queue_id(QUEUE_SYS_DOMAIN, search.domain, 0)))
			return MOVED_THREAD;
		if (!is_idle)
			search.balancing = (own->shared_waiting + 1) * other->cpus >
							   other->shared_waiting * own->cpus ?
						   SPREADS_A_LEAF :
						   EVENS_THE_LOAD;
		if (pick_in_tree(cpu, &search) == MOVED_THREAD)
			return MOVED_THREAD;
	}
	return FOUND_NOTHING;
}

INLINE bool is_time_to_balance(const struct cpu *cpu, u64 now)
{
	struct domain *domain = domain_count > 1 ? domain_by_id(cpu->domain) : NULL;

	if (!domain || elapsed(domain->balanced_at, now) < BALANCE_PERIOD_NS)
		return false;
	domain->balanced_at = now;
	return true;
}

GLOBAL enum outcome pick_shared(struct cpu *cpu __arg_nonnull,
				struct shared_search *search __arg_nonnull)
{
	enum outcome outcome;

	if (cpu->turn_leaf && !cpu->turn_is_over && cpu->turn_used_ns < TURN_NS - MIN_SLICE_NS) {
		const struct domain *domain = domain_by_id(cpu->domain);

		outcome = pick_in_leaf(cpu, search, cpu->turn_leaf);
		if (outcome != FOUND_NOTHING)
			return outcome;
		if (domain && !domain->shared_waiting && !search->previous_leaf)
			return FOUND_NOTHING;
	}
	end_turn(cpu);
	if (is_time_to_balance(cpu, search->now) && steal(cpu, false, search->now) == MOVED_THREAD)
		return MOVED_THREAD;
	outcome = pick_in_tree(cpu, search);
	if (outcome != FOUND_NOTHING || !search->previous_leaf)
		return outcome;
	cpu->is_uncontested = true;
	return KEPT_PREVIOUS;
}
