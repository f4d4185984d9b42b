/* SPDX-License-Identifier: GPL-2.0-only */
/* Picks among a CPU's TS, IA and FSS threads: first a leaf by the share tree, then a thread. */
#pragma once

#include "current.h"

enum outcome { FOUND_NOTHING, KEPT_PREVIOUS, MOVED_THREAD };

struct fair_pick {
	u64 now;
	/* The thread that was running, if it is fair and may go on. It is in no queue yet. */
	struct entity previous;
	s64 keeps_until_ahead; /* by so much vruntime, of the first of its kind */
	bool has_yielded;
};

INLINE void offer_previous(struct fair_pick *pick, const struct thread *t, bool has_yielded)
{
	pick->previous = t->entity;
	pick->has_yielded = has_yielded;
	if (!t->class.has_custom_table)
		return;
	if (!(t->run.marks & GIVES_WAY))
		pick->keeps_until_ahead = 2LL * t->class.long_quantum_ns;
	else if (t->entity.kind == ENTITY_CPU_BOUND)
		pick->keeps_until_ahead = -near_tie_ns(t);
}

INLINE enum outcome take_from_leaf(const struct leaf_queue *queue, enum queue_kind kind, u32 count)
{
	return count && dsq_move_to_local(dsq_id(kind, queue->pair)) ? MOVED_THREAD : FOUND_NOTHING;
}

INLINE bool keeps_cpu(const struct fair_pick *pick, u64 rival_key)
{
	return !is_before(rival_key + pick->keeps_until_ahead, pick->previous.vruntime);
}

/* The previous thread's kind is absent unless it competes here. */
INLINE bool sleeper_is_eligible(struct leaf_queue *queue, const struct fair_pick *pick, u32 leaf,
				enum entity_kind previous)
{
	const struct share_node *node = node_at(leaf);
	u64 clock = node->clock + QUANTUM_SLACK_NS;

	if (previous == ENTITY_SLEEPER &&
	    !is_before(clock + pick->keeps_until_ahead, pick->previous.vruntime))
		return true;
	return peek_sleepers(queue, node->cpu) && !is_before(clock, queue->first_sleeper);
}

GLOBAL enum outcome pick_in_leaf(struct cpu *cpu __arg_nonnull,
				 struct fair_pick *pick __arg_nonnull, u32 leaf)
{
	struct leaf_queue *queue = queue_of_leaf(leaf);
	bool has_previous = pick->previous.node == leaf;
	enum entity_kind previous =
		has_previous && !pick->has_yielded ? pick->previous.kind : ENTITY_ABSENT;
	u64 key = 0;

	if (!(queue->sleepers | queue->cpu_bound))
		return has_previous ? KEPT_PREVIOUS : FOUND_NOTHING;
	if (!has_previous && node_at(leaf)->is_capped &&
	    throttle_leaf_if_over_cap(cpu, leaf, pick->now))
		return FOUND_NOTHING;
	if ((queue->cpu_bound || previous == ENTITY_CPU_BOUND) &&
	    !sleeper_is_eligible(queue, pick, leaf, previous)) {
		if (previous == ENTITY_CPU_BOUND &&
		    (!queue->cpu_bound ||
		     !peek_dsq(dsq_id(QUEUE_CPU_BOUND, queue->pair), cpu->id, &key) ||
		     keeps_cpu(pick, key)))
			return KEPT_PREVIOUS;
		if (take_from_leaf(queue, QUEUE_CPU_BOUND, queue->cpu_bound))
			return MOVED_THREAD;
	}
	if (previous == ENTITY_SLEEPER &&
	    (!peek_sleepers(queue, cpu->id) || keeps_cpu(pick, queue->first_sleeper)))
		return KEPT_PREVIOUS;
	/* Another CPU may just have taken the thread that we meant. */
	return take_from_leaf(queue, QUEUE_SLEEPERS, queue->sleepers) ?:
		       has_previous				      ? KEPT_PREVIOUS :
				      take_from_leaf(queue, QUEUE_CPU_BOUND, queue->cpu_bound);
}

GLOBAL enum outcome pick_in_tree(struct cpu *cpu __arg_nonnull,
				 struct fair_pick *pick __arg_nonnull)
{
	u32 next;

	end_turn(cpu);
	for (u32 leaf = first_leaf(cpu->id); leaf && may_continue(); leaf = next) {
		enum outcome outcome;

		next = next_leaf(leaf);
		outcome = pick_in_leaf(cpu, pick, leaf);
		if (outcome != FOUND_NOTHING)
			return outcome;
		drop_leaf_if_empty(cpu, leaf);
	}
	return FOUND_NOTHING;
}

INLINE enum outcome pick_fair(struct cpu *cpu, struct fair_pick *pick)
{
	const struct share_tree *tree = tree_of(cpu->id);
	const struct leaf_queue *queue = queue_of_leaf(tree->turn_leaf);
	bool has_previous = pick->previous.kind != ENTITY_ABSENT;
	enum outcome outcome = FOUND_NOTHING;

	if (!has_previous && !fair_threads_wait(cpu))
		return FOUND_NOTHING;
	/* With only sleepers, in a leaf that has no rival, there is nothing to compare. */
	if (tree->linked_leaves == 1 && tree->turn.ran_ns < MAX_FAIR_SLICE_NS &&
	    (!has_previous || pick->has_yielded) && !cpu->waiting.of_kind[QUEUE_CPU_BOUND] &&
	    !node_at(tree->turn_leaf)->is_capped &&
	    take_from_leaf(queue, QUEUE_SLEEPERS, queue->sleepers))
		return MOVED_THREAD;
	if (tree->turn_leaf && !tree->turn_is_over &&
	    node_at(tree->turn_leaf)->state == NODE_LINKED && turn_left_ns(tree) > MIN_SLICE_NS)
		outcome = pick_in_leaf(cpu, pick, tree->turn_leaf);
	return outcome ?: pick_in_tree(cpu, pick) ?: has_previous ? KEPT_PREVIOUS : FOUND_NOTHING;
}
