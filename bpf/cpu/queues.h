/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where threads wait. Each CPU has its own run queues; only RT and FX share one. Each queue has a
 * count, so that an empty one costs a load. A thread is counted from its enqueue until it runs,
 * so a count may be a little high.
 */
#pragma once

#include "classes/in_force.h"
#include "leaf_queues.h"
#include "overload.h"
#include "strays.h"

static u32 fixed_waiting CACHE_ALIGNED;

INLINE bool anything_waits(const struct cpu *cpu)
{
	return cpu->waiting.all | fixed_waiting;
}

INLINE bool fair_threads_wait(const struct cpu *cpu)
{
	return cpu->waiting.of_kind[QUEUE_SLEEPERS] | cpu->waiting.of_kind[QUEUE_CPU_BOUND];
}

/* Under a custom table threads take whole quanta in turn, while their vruntimes are so close. */
INLINE s64 near_tie_ns(const struct thread *t)
{
	return t->class.long_quantum_ns / 4;
}

/* Under a custom table, a preempted thread keeps the place at which its quantum began, or near. */
INLINE u64 queue_key(const struct thread *t)
{
	u64 vruntime = t->entity.vruntime, began_at;

	if (t->run.band != BAND_FAIR)
		return ranked_key(t->run.rank, t->run.key);
	if (t->entity.kind == ENTITY_SLEEPER || !t->class.has_custom_table)
		return vruntime;
	began_at = earlier(t->run.key, vruntime) - (t->run.marks & GIVES_WAY ? 0 : near_tie_ns(t));
	return later(began_at, vruntime - 2LL * t->class.long_quantum_ns);
}

/* A sleeper that a strict rank has preempted stays ahead of its equals, unless it has run long. */
INLINE u64 key_after_running(const struct thread *t, const struct cpu *cpu)
{
	u64 vruntime = t->entity.vruntime;

	if (!rank_is_strict(cpu->status.rank) || t->run.marks & GIVES_WAY ||
	    t->run.band != BAND_FAIR || t->entity.kind != ENTITY_SLEEPER)
		return queue_key(t);
	return later(earlier(t->run.key - 1, vruntime), vruntime - SLEEPER_OVERRUN_NS / 2);
}

INLINE enum tier tier_of(enum queue_kind kind)
{
	return kind == QUEUE_LEFTOVER ? TIER_LEFTOVER : TIER_NORMAL;
}

INLINE void count_on_cpu(struct cpu *cpu, enum queue_kind kind, s32 change)
{
	atomic_add(&cpu->waiting.all, change);
	atomic_add(&cpu->waiting.of_kind[in_range(kind, QUEUE_FIXED)], change);
}

/* Before its entity moves or leaves. */
INLINE void leave_queue(struct thread *t)
{
	enum queue_kind kind = t->run.queue;
	struct cpu *cpu = cpu_at(t->run.queue_cpu);

	if (!kind)
		return;
	t->run.queue = 0;
	if (kind == QUEUE_FIXED) {
		atomic_add(&fixed_waiting, -1);
		return;
	}
	count_on_cpu(cpu, kind, -1);
	if (kind <= QUEUE_CPU_BOUND)
		atomic_add(waiting_in_leaf(queue_of_leaf(t->entity.node), kind), -1);
	if (t->run.marks & COUNTS_AS_MOVABLE) {
		t->run.marks &= ~COUNTS_AS_MOVABLE;
		count_movable_out(cpu, tier_of(kind));
	}
}

/* The default leaf always has room, but no caps, and the weight of the root. */
INLINE bool may_use_default_leaf(const struct thread *t)
{
	const struct share_group *leaf = &groups[t->member.leaf];

	return leaf->parent == GLOBAL_TS && cap_set_is_empty(&leaf->caps);
}

/* For want of DSQs. It is tried again when it is next queued, or found by the reserve's scan. */
GLOBAL int do_without_leaf(struct thread *t __arg_nonnull, u32 cpu_id)
{
	enum entity_kind kind = t->entity.kind;

	count_fallback();
	if (may_use_default_leaf(t)) {
		entity_move(&t->entity, cpu_id, DEFAULT_LEAF, t->class.long_quantum_ns);
		entity_join(&t->entity, kind);
		return 0;
	}
	entity_leave(&t->entity);
	t->run.band = BAND_LEFTOVER;
	t->run.rank = RANK_LEFTOVER;
	t->run.key = t->run.stopped_at;
	mark_pending(t, PENDING_SETTINGS);
	return 0;
}

INLINE enum queue_kind queue_kind_for(const struct thread *t, bool is_throttled)
{
	if (t->run.band == BAND_FAIR)
		return (enum queue_kind)t->entity.kind;
	if (is_throttled)
		return QUEUE_THROTTLED;
	return t->run.band == BAND_FIXED ? QUEUE_FIXED :
	       t->run.band == BAND_SYS	 ? QUEUE_SYS :
					   QUEUE_LEFTOVER;
}

/* Counts a classified thread in. Returns the DSQ in which the caller then puts it. */
INLINE u64 enter_queue(struct task_struct *p, struct thread *t, struct cpu *cpu, bool is_throttled)
{
	enum queue_kind kind;
	u32 index = cpu->id;

	if (t->run.band == BAND_FAIR && unlikely(!queue_of_leaf(t->entity.node)->pair) &&
	    !give_pair_to_leaf(cpu, t->entity.node))
		do_without_leaf(t, cpu->id);
	kind = has_strayed(t) ? QUEUE_THROTTLED : queue_kind_for(t, is_throttled);
	t->run.queue = kind;
	t->run.queue_cpu = (u16)cpu->id;
	if (kind == QUEUE_FIXED) {
		atomic_add(&fixed_waiting, 1);
		return FIXED_DSQ;
	}
	if (kind <= QUEUE_CPU_BOUND) {
		count_into_leaf(queue_of_leaf(t->entity.node), t);
		index = queue_of_leaf(t->entity.node)->pair;
	}
	count_on_cpu(cpu, kind, 1);
	if (has_strayed(t))
		return is_throttled ? dsq_id(kind, index) : join_strays(p);
	if (cpu_count > 1 && is_movable(p)) {
		t->run.marks |= COUNTS_AS_MOVABLE;
		count_movable_in(p, cpu, tier_of(kind));
	}
	return dsq_id(kind, index);
}

INLINE s32 create_cpu_queues(u32 id)
{
	return create_dsq(QUEUE_SYS, id)	       ?:
		       create_dsq(QUEUE_LEFTOVER, id)  ?:
		       create_dsq(QUEUE_THROTTLED, id) ?:
		       create_dsq(QUEUE_CHANGED, id)   ?:
							 create_default_leaf_dsqs(id);
}
