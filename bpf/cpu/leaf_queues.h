/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The two queues of a leaf on a CPU: its sleepers and its CPU-bound threads.
 *
 * A pair of DSQs for every leaf on every CPU would be far too many, so a leaf has one only from
 * when a thread waits in it until it is unlinked. DSQs cannot be created where they are needed,
 * so some pairs are always kept ready.
 */
#pragma once

#include "dsq.h"
#include "shares/registry.h"
#include "shares/turn.h"
#include "threads/questions.h"

#define READY_PAIRS 32
#define MAX_FORESEEN_LEAVES 2048 /* newer kernels give each DSQ memory on every CPU */
#define MAX_PAIRS (1 << 17)

struct leaf_queue {
	u32 pair; /* or 0 */
	u32 sleepers, cpu_bound; /* counted out by any CPU */
	bool may_have_lock_holders; /* among them; see sparing.h */
	u64 first_sleeper; /* no later than the key of the first */
};

SIZED_ARRAY(struct leaf_queue, leaves); /* by node */
FREE_LIST(ready_pairs, MAX_PAIRS);

static s32 ready_pair_count;
static u32 last_pair;
static u32 has_asked_for_pairs;

INLINE struct leaf_queue *queue_of_leaf(u32 leaf)
{
	return element(leaves, leaf, node_count);
}

INLINE u32 *waiting_in_leaf(struct leaf_queue *queue, enum queue_kind kind)
{
	return kind == QUEUE_SLEEPERS ? &queue->sleepers : &queue->cpu_bound;
}

/* 0 if another CPU looks just as the leaf gives its pair up, or if nothing waits there. */
INLINE u64 occupied_dsq(u32 leaf, enum queue_kind kind)
{
	struct leaf_queue *queue = queue_of_leaf(leaf);
	u32 pair = READ_ONCE(queue->pair);

	return pair && READ_ONCE(*waiting_in_leaf(queue, kind)) ? dsq_id(kind, pair) : 0;
}

/* May sleep. Returns 0 on failure. */
INLINE u32 create_pair(void)
{
	u32 pair = READ_ONCE(last_pair) < MAX_PAIRS ? atomic_add(&last_pair, 1) + 1 : 0;

	return pair && !create_dsq(QUEUE_SLEEPERS, pair) && !create_dsq(QUEUE_CPU_BOUND, pair) ?
		       pair :
		       0;
}

INLINE void make_pair_ready(u32 pair)
{
	if (!bpf_map_push_elem(&ready_pairs, &pair, 0))
		atomic_add(&ready_pair_count, 1);
}

/* May sleep. */
INLINE void prepare_leaf_dsqs(void)
{
	/* The first is made in ops.init. None can be before that. */
	if (!last_pair)
		return;
	while ((READ_ONCE(ready_pair_count) < (s32)(READY_PAIRS + cpu_count) ||
		READ_ONCE(last_pair) <
			min(likely_leaves, MAX_FORESEEN_LEAVES) + READY_PAIRS + cpu_count) &&
	       may_continue()) {
		u32 pair = create_pair();

		if (!pair)
			return;
		make_pair_ready(pair);
	}
	has_asked_for_pairs = false;
}

/* May sleep. Its threads may all wake at once, when nothing can be made for them. */
INLINE void foresee_task_group(s32 change)
{
	atomic_add(&likely_leaves, change);
	if (change > 0)
		prepare_leaf_dsqs();
}

/* It keeps them for good, and so can take the threads of a leaf that finds none. */
INLINE s32 create_default_leaf_dsqs(u32 cpu_id)
{
	queue_of_leaf(default_leaf_node(cpu_id))->pair = create_pair();
	return queue_of_leaf(default_leaf_node(cpu_id))->pair ? 0 : -ENOMEM;
}

/* Returns 0 if none is ready. */
GLOBAL u32 give_pair_to_leaf(struct cpu *cpu __arg_nonnull, u32 leaf)
{
	struct spare_dsqs *spare = &cpu->spare;
	u32 pair = 0;

	if (spare->count) {
		pair = spare->pairs[in_range(--spare->count, SPARE_DSQS)];
	} else {
		if (!bpf_map_pop_elem(&ready_pairs, &pair))
			atomic_add(&ready_pair_count, -1);
		if (ready_pair_count < READY_PAIRS / 2 && !exchange(&has_asked_for_pairs, true))
			ask_loader(ASK_FOR_UPKEEP, 0, 0);
	}
	queue_of_leaf(leaf)->pair = pair;
	return pair;
}

GLOBAL int drop_leaf_if_empty(struct cpu *cpu __arg_nonnull, u32 leaf)
{
	struct leaf_queue *queue = queue_of_leaf(leaf);
	struct spare_dsqs *spare = &cpu->spare;

	if (!leaf || !unlink_if_empty(leaf) || !queue->pair || leaf == default_leaf_node(cpu->id))
		return 0;
	if (spare->count < SPARE_DSQS)
		spare->pairs[in_range(spare->count++, SPARE_DSQS)] = queue->pair;
	else
		make_pair_ready(queue->pair);
	queue->pair = 0;
	return 0;
}

INLINE void end_turn(struct cpu *cpu)
{
	drop_leaf_if_empty(cpu, turn_end(tree_of(cpu->id)));
}

INLINE bool take_lock_holders_hint(struct leaf_queue *queue)
{
	bool hint = queue->may_have_lock_holders;

	queue->may_have_lock_holders = false;
	return hint;
}

INLINE void count_into_leaf(struct leaf_queue *queue, const struct thread *t)
{
	const struct entity *e = &t->entity;

	if (unlikely(t->run.marks & MAY_HOLD_LOCKS))
		queue->may_have_lock_holders = true;
	if (e->kind == ENTITY_SLEEPER) {
		queue->first_sleeper =
			queue->sleepers ? earlier(queue->first_sleeper, e->vruntime) : e->vruntime;
		entity_queued(e, !queue->sleepers);
	}
	atomic_add(waiting_in_leaf(queue, e->kind), 1);
}

/* For the leaf's own CPU. */
INLINE bool peek_sleepers(struct leaf_queue *queue, u32 cpu_id)
{
	return queue->sleepers &&
	       peek_dsq(dsq_id(QUEUE_SLEEPERS, queue->pair), cpu_id, &queue->first_sleeper);
}
