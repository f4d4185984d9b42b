// SPDX-License-Identifier: GPL-2.0-only
/*
 * Decides what a CPU runs next: the reserve when it is due; then RT, SYS and FX; then its own fair
 * threads; then another CPU's; then leftovers.
 *
 * Among fair threads the share tree picks a leaf, and that a thread. FX gives way to them while one
 * that waits there has a higher global priority.
 *
 * The thread that was running is in no queue yet, so each step compares it with the queue's head.
 */
#include "cpu.h"

#define MAX_RIVALS 64

enum outcome { FOUND_NOTHING, KEPT_PREVIOUS, MOVED_THREAD };

struct fair_pick {
	u64 now;
	/* The thread that was running, if it is fair and may go on. It is in no queue yet. */
	struct entity previous;
	s64 keeps_until_ahead; /* by so much vruntime, of the first of its kind */
	bool has_yielded;
};

/* The best of RT, SYS and FX. */
struct strict_pick {
	u64 dsq; /* 0 for the previous thread */
	u32 rank;
	u32 seen; /* threads in the machine-wide queue */
	bool gives_way;
	bool awaits_arrival;
};

struct rival_search {
	u64 now;
	u32 fx_rank;
	u32 examined;
};

GLOBAL bool dsq_holds_rival(u64 dsq, struct rival_search *search __arg_nonnull)
{
	struct task_struct *p;

	if (!dsq)
		return false;
	bpf_for_each(scx_dsq, p, dsq, 0) {
		const struct thread *t = thread_of(p);

		if (t && !t->class.is_sched_idle &&
		    fair_rank(class_global_priority(&t->class, tables(),
						    elapsed(t->run.stopped_at, search->now))) >
			    search->fx_rank)
			return true;
		if (++search->examined >= MAX_RIVALS)
			break;
	}
	return false;
}

GLOBAL bool fx_has_rival(u32 cpu_id, u32 fx_rank, u64 now)
{
	struct rival_search search = { .now = now, .fx_rank = fx_rank };

	for_each_leaf(leaf, cpu_id) {
		if (search.examined >= MAX_RIVALS)
			break;
		if (!leaf_wait_ns(leaf, now) &&
		    (dsq_holds_rival(occupied_dsq(leaf, QUEUE_SLEEPERS), &search) ||
		     dsq_holds_rival(occupied_dsq(leaf, QUEUE_CPU_BOUND), &search)))
			return true;
	}
	return false;
}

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

#define ARRIVAL_WAIT_NS (200 * MICROSECOND)

INLINE void consider(struct strict_pick *best, u64 dsq, const struct cpu *cpu)
{
	u64 key = 0;
	u32 rank;

	if (!peek_dsq(dsq, cpu->id, &key))
		return;
	rank = rank_of_key(key);
	if (rank > best->rank || (rank == best->rank && best->gives_way)) {
		best->dsq = dsq;
		best->rank = rank;
		best->gives_way = false;
	}
}

INLINE void choose_strict(struct strict_pick *best, struct cpu *cpu, const struct thread *previous)
{
	if (previous && previous->run.band >= BAND_SYS) {
		best->rank = previous->run.rank;
		best->gives_way = previous->run.marks & GIVES_WAY;
	}
	if (fixed_threads_wait(cpu)) {
		best->seen = scx_bpf_dsq_nr_queued(FIXED_DSQ);
		consider(best, FIXED_DSQ, cpu);
		/* On arm64 the count may show a thread before a lockless iterator does. */
		if (cpu_count > 1 && best->seen && !best->rank && !previous)
			consider(best, FIXED_DSQ, cpu);
	}
	if (cpu->waiting.of_kind[QUEUE_SYS])
		consider(best, dsq_id(QUEUE_SYS, cpu->id), cpu);
	publish_rank(cpu, (u32)max(best->rank, previous ? previous->run.rank : RANK_IDLE));
	/* A thread that arrived during the choice, or is still being inserted, saw our old rank. */
	if (cpu_count > 1 && fixed_threads_wait(cpu) && READ_ONCE(fixed_waiting) > best->seen)
		best->awaits_arrival = true;
}

INLINE enum outcome take_strict(struct strict_pick *best)
{
	if (!best->dsq)
		return KEPT_PREVIOUS;
	if (take_from(best->dsq))
		return MOVED_THREAD;
	best->awaits_arrival = true; /* another CPU took our choice; there may be a second best */
	return FOUND_NOTHING;
}

INLINE bool fair_beats(const struct cpu *cpu, const struct thread *previous, u32 strict_rank,
		       u64 now)
{
	if (!strict_rank || strict_rank > fair_rank(TS_TOP))
		return !strict_rank;
	return (previous && previous->run.rank > strict_rank) ||
	       (fair_threads_wait(cpu) && fx_has_rival(cpu->id, strict_rank, now));
}

/* A CPU with neither FX nor fair threads pulls whatever it finds, further on. */
INLINE bool may_balance(const struct cpu *cpu, u32 strict_rank, const struct fair_pick *fair)
{
	return strict_rank ? global_priority_of(strict_rank) <= MAX_USER_PRIORITY :
			     fair->previous.kind || fair_threads_wait(cpu);
}

GLOBAL enum outcome pick_leftover(struct cpu *cpu __arg_nonnull, bool has_previous, u64 now)
{
	if (take_stateless() || take_stray(cpu) ||
	    (balance_is_due(cpu, now) && (has_previous || cpu->waiting.of_kind[QUEUE_LEFTOVER]) &&
	     balance_leftovers(cpu, now)) ||
	    (cpu->waiting.of_kind[QUEUE_LEFTOVER] && take_from(dsq_id(QUEUE_LEFTOVER, cpu->id))) ||
	    (cpu_count > 1 && !has_previous && pull(cpu, TIER_LEFTOVER)))
		return MOVED_THREAD;
	return FOUND_NOTHING;
}

/* FOUND_NOTHING leaves the previous thread running, if there is one. */
INLINE enum outcome pick(struct cpu *cpu, const struct thread *previous, struct strict_pick *strict,
			 struct fair_pick *fair)
{
	enum outcome outcome = FOUND_NOTHING;
	u64 now = fair->now;

	choose_strict(strict, cpu, previous);
	if (rescue(cpu, now) || (reserve_is_due(cpu, previous, strict->rank, now) &&
				 dispatch_reserve(cpu, strict->rank, now)))
		return MOVED_THREAD;
	if (is_asked(cpu, FINISH_MIGRATIONS) && dispatch_migrating(cpu, strict->rank, now))
		return MOVED_THREAD;
	if ((!strict->rank && take_stateless_if_due(cpu, now)) ||
	    ((balance_is_due(cpu, now) || has_lightened(cpu)) &&
	     may_balance(cpu, strict->rank, fair) && balance_fair(cpu, strict->rank, now)))
		return MOVED_THREAD;
	if (fair_beats(cpu, previous, strict->rank, now))
		outcome = pick_fair(cpu, fair);
	if (outcome != FOUND_NOTHING) {
		/* The tree may have picked a lower thread than the one that beat FX. */
		set_floor(cpu, strict->rank ? strict->rank + 1 : 0);
		return outcome;
	}
	if (strict->rank)
		return take_strict(strict);
	if (cpu_count > 1 && pull(cpu, TIER_NORMAL))
		return MOVED_THREAD;
	if ((previous && !(previous->run.marks & GIVES_WAY)) ||
	    (cpu_count == 1 && !cpu->waiting.all && !has_seen_stateless))
		return FOUND_NOTHING;
	return pick_leftover(cpu, previous, now);
}

/* For a CPU that has threads of its own. */
INLINE s64 idle_wait_ns(const struct cpu *cpu, u64 now)
{
	if (has_throttled_threads(cpu))
		return time_until_unthrottling_ns(cpu, now);
	/* An alarm for the timekeeper would bring a dispatch here before the big CPU is awake. */
	return !has_timers && cpu->claimed_big_cpu ? TIMEKEEPER_REST_NS : ARRIVAL_WAIT_NS;
}

/* A pick that lost a race is repeated at once: the kernel warns if a CPU idles over a softirq. */
GLOBAL int go_idle(struct cpu *cpu __arg_nonnull, bool awaits_arrival, u64 now)
{
	cpu_idles(cpu);
	charge_from(cpu, 0);
	follow_idle_cpu(cpu, now);
	take_requests(cpu, PULL | PUSH);
	/* Nothing else would wake it for its own, which are throttled or on their way. */
	if ((!awaits_arrival && !has_own_threads(cpu)) || look_again(cpu))
		return 0;
	dispatch_within(cpu, now, awaits_arrival ? ARRIVAL_WAIT_NS : idle_wait_ns(cpu, now));
	return 0;
}

GLOBAL int keep_running(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			struct cpu *cpu __arg_nonnull, u64 now)
{
	cpu_keeps_thread(cpu, t->run.rank);
	t->run.marks &= ~GIVES_WAY;
	begin_slice(p, t, cpu, now, false);
	return 0;
}

/* Charges the thread that was running, and brings it up to date. Returns whether it has yielded. */
GLOBAL bool put_previous(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			 struct cpu *cpu __arg_nonnull, u64 now)
{
	bool has_yielded;

	if (is_occupied(cpu))
		charge(p, t, cpu, now);
	has_yielded = take_up_yield(t, cpu, now);
	cpu->current.quick_wakeups = 0;
	if (is_on_reserve(cpu))
		t->run.marks |= GIVES_WAY;
	if (t->run.band != BAND_FAIR || t->class.class == CLASS_SYS || !is_up_to_date(t, cpu) ||
	    has_changes(p, t))
		classify(p, t, cpu, now);
	if (is_under_caps(t) && follow_kernel_mode(p, t, false, now))
		classify(p, t, cpu, now);
	if (cpu_count > 1 && t->run.band == BAND_FAIR && !has_yielded)
		entity_used_slice(&t->entity, is_movable(p), now);
	return has_yielded;
}

INLINE bool must_leave(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	if (is_astray_on(p, t, cpu->id))
		return true;
	if (!leaves_for_big_cpu(p, t, cpu))
		return false;
	forgo_another_look(cpu);
	return true;
}

INLINE void dispatch(struct cpu *cpu, struct task_struct *previous)
{
	struct thread *t =
		previous && previous->scx.flags & SCX_TASK_QUEUED ? thread_of(previous) : NULL;
	struct thread *throttled = NULL;
	u64 now = locked_now(cpu);
	struct strict_pick strict = {};
	struct fair_pick fair = { .now = now };
	bool has_yielded;

	time_switch(cpu);
	has_yielded = t && put_previous(previous, t, cpu, now);
	charge_from(cpu, now);
	plan_dispatch(cpu, 0);
	if (is_on_reserve(cpu)) {
		end_reserve_slice(cpu, false, now);
		turn_cut_short(tree_of(cpu->id));
	}
	if (unlikely(!cpu_stays_online(cpu, now))) {
		drain_cpu(cpu);
		return;
	}
	if (cpu_count > 1 && dispatch_is_in_vain(run_queue_of(cpu), previous))
		return;
	cpu_begins_pick(cpu, now);
	update_queues(cpu, now);
	if (t && throttled_for_ns(t, now)) {
		/* Under a tight cap, a whole quantum would keep its leaf waiting for seconds. */
		if (t->run.band == BAND_FAIR)
			give_way(t, now);
		throttled = t;
		t = NULL;
	}
	if (t && previous && must_leave(previous, t, cpu))
		t = NULL;
	if (t && t->run.band == BAND_FAIR)
		offer_previous(&fair, t, has_yielded);
	if (pick(cpu, t, &strict, &fair) == MOVED_THREAD) {
		cpu_switches(cpu);
		keep_cpu_clock_true((s32)cpu->id, previous);
		return;
	}
	if (!t && is_kernel_servers_turn(run_queue_of(cpu))) {
		if (feed_server(cpu, now)) {
			cpu_switches(cpu);
			return;
		}
		t = throttled;
	}
	if (!t || !previous) {
		go_idle(cpu, strict.awaits_arrival, now);
		return;
	}
	keep_running(previous, t, cpu, now);
	if (cpu_count > 1)
		push_what_is_left(cpu);
	if (strict.awaits_arrival)
		dispatch_within(cpu, now, ARRIVAL_WAIT_NS);
}
