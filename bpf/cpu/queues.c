// SPDX-License-Identifier: GPL-2.0-only
/*
 * Where threads wait. Each CPU has its own run queues; only RT and FX share one. Each queue has a
 * count, so that an empty one costs a load. A thread is counted from its enqueue until it runs,
 * so a count may be a little high.
 *
 * Each is a DSQ, ordered by key, lowest first. A leaf has two on a CPU: for its sleepers, and for
 * its CPU-bound threads.
 *
 * A pair of DSQs for every leaf on every CPU would be far too many, so a leaf has one only from
 * when a thread waits in it until it is unlinked. DSQs cannot be created where they are needed,
 * so some pairs are always kept ready.
 *
 * A CPU is overloaded while a thread waits there that may run elsewhere. A mask lists such CPUs,
 * so that others need read no more than those. Whoever finds a bit out of date clears it; a CPU
 * whose threads come and go quickly therefore leaves the mask alone.
 */
#include "cpu.h"

#define KIND_SHIFT 28
#define ARRIVAL_BITS 54

_Static_assert(RANK_UNAVAILABLE < 1 << (63 - ARRIVAL_BITS), "keys are compared as differences");

/* The index is that of a CPU, or of a leaf's pair of DSQs. */
INLINE u64 dsq_id(enum queue_kind kind, u32 index)
{
	return (u64)kind << KIND_SHIFT | index;
}

INLINE enum queue_kind dsq_kind(u64 dsq)
{
	return (enum queue_kind)(dsq >> KIND_SHIFT);
}

INLINE s32 create_dsq(enum queue_kind kind, u32 index)
{
	return scx_bpf_create_dsq(dsq_id(kind, index), -1);
}

/* Outside the share tree the highest rank goes first, and then the first to come. */
INLINE u64 ranked_key(u32 rank, u64 arrived_at)
{
	return (u64)(RANK_UNAVAILABLE - rank) << ARRIVAL_BITS |
	       (arrived_at >> ARRIVAL_SHIFT &
		((1ULL << ARRIVAL_BITS) - 1)); /* wraps after 18 years */
}

INLINE u32 rank_of_key(u64 key)
{
	return RANK_UNAVAILABLE - (u32)(key >> ARRIVAL_BITS);
}

/* Finds the key of the first thread that the CPU may run. */
GLOBAL bool peek_dsq(u64 dsq, u32 cpu_id, u64 *key __arg_nonnull)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, dsq, 0) {
		if (may_run_on(p, (s32)cpu_id)) {
			*key = p->scx.dsq_vtime;
			return true;
		}
	}
	return false;
}

/* For a waiting thread on the run queue whose lock we hold. */
INLINE bool move_to_own_cpu(struct task_struct *p)
{
	struct bpf_iter_scx_dsq it;
	bool moved = !bpf_iter_scx_dsq_new(&it, dsq_of(p), 0) && dsq_move(&it, p, SCX_DSQ_LOCAL, 0);

	bpf_iter_scx_dsq_destroy(&it);
	return moved;
}

#define READY_PAIRS 32
#define MAX_FORESEEN_LEAVES 2048 /* newer kernels give each DSQ memory on every CPU */
#define MAX_PAIRS (1 << 17)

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

static struct cpu_mask overloaded_cpus[TIERS] CACHE_ALIGNED;

INLINE struct cpu_mask *overloaded_in(enum tier tier)
{
	return &overloaded_cpus[in_range(tier, TIERS)];
}

INLINE u32 *movable_count(struct cpu *cpu, enum tier tier)
{
	return &cpu->overload.movable[in_range(tier, TIERS)];
}

INLINE bool has_movable_threads(const struct cpu *cpu)
{
	return cpu->overload.movable[TIER_NORMAL] | cpu->overload.movable[TIER_LEFTOVER];
}

GLOBAL int count_movable_in(struct task_struct *p __arg_trusted, struct cpu *cpu __arg_nonnull,
			    enum tier tier)
{
	struct overload *overload = &cpu->overload;
	bool is_first = !has_movable_threads(cpu);

	overload->suits_any_cpu = may_run_anywhere(p) || (overload->suits_any_cpu && !is_first);
	for (u32 i = 0; !overload->suits_any_cpu && i < mask_words() && may_continue(); i++) {
		u64 *word = mask_word(&overload->suited_cpus, 64 * i);

		*word = (is_first ? 0 : *word) | word_at(address_of(p->cpus_ptr), i);
	}
	atomic_add(movable_count(cpu, tier), 1);
	if (!mask_has(overloaded_in(tier), cpu->id))
		mask_add(overloaded_in(tier), cpu->id);
	return 0;
}

INLINE void count_movable_out(struct cpu *cpu, enum tier tier)
{
	atomic_add(movable_count(cpu, tier), -1);
}

/* For a CPU of the mask. May err, until the next tick. */
GLOBAL bool has_thread_for(u32 busy_id, enum tier tier, u32 taker_id)
{
	struct cpu *busy = cpu_at(busy_id);

	if (busy_id == taker_id)
		return false;
	if (!READ_ONCE(*movable_count(busy, tier))) {
		/* An arriving thread is counted before the bit is read; we do the opposite. */
		mask_remove(overloaded_in(tier), busy_id);
		if (!READ_ONCE(*movable_count(busy, tier)))
			return false;
		mask_add(overloaded_in(tier), busy_id);
	}
	return busy->overload.suits_any_cpu || mask_has(&busy->overload.suited_cpus, taker_id);
}

INLINE bool fixed_threads_wait(const struct cpu *cpu)
{
	return READ_ONCE(movable_fixed_waiting) | READ_ONCE(cpu->waiting.pinned_fixed);
}

INLINE bool anything_waits(const struct cpu *cpu)
{
	return cpu->waiting.all || fixed_threads_wait(cpu);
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

INLINE void count_fixed(const struct thread *t, struct cpu *cpu, s32 change)
{
	atomic_add(&fixed_waiting, change);
	atomic_add(t->run.marks & COUNTS_AS_MOVABLE ? &movable_fixed_waiting :
						      &cpu->waiting.pinned_fixed,
		   change);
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
		count_fixed(t, cpu, -1);
		t->run.marks &= ~COUNTS_AS_MOVABLE;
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
		t->run.marks |= is_movable(p) ? COUNTS_AS_MOVABLE : 0;
		count_fixed(t, cpu, 1);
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
