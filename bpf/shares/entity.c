// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fairness between the threads of one leaf on one CPU.
 *
 * A thread's vruntime is its CPU time over its weight. CPU-bound threads run in order of vruntime,
 * and the leaf's clock is their mean. A sleeper is measured against that clock, never against one
 * of them: it is eligible, and goes before them all, while its vruntime is not ahead.
 *
 * Say a thread works for 3 ms after each sleep, beside six spinners. It runs until it is 0.4 ms
 * ahead, the spinners run until the clock has caught up, and so on. It gets its seventh of the CPU
 * evenly, however long their quanta are.
 */
#include "shares.h"

#define CREDIT_SHIFT 6 /* a level is worth a 64th of a long quantum */
#define MAX_LAG_QUANTA 4
#define MAX_CUSTOM_SLICE_NS (100 * MILLISECOND) /* that sched_setattr() gives */

INLINE u64 entity_cost(const struct entity *e, u64 ns)
{
	return e->weight == WEIGHT_ONE ? ns : ns * WEIGHT_ONE / e->weight;
}

/* The CPU time in which its vruntime advances that far. */
INLINE s64 entity_time_ns(const struct entity *e, s64 distance)
{
	return (s64)((u64)max(distance, 0) * e->weight / WEIGHT_ONE);
}

/* The time in which a leaf's CPU-bound threads bring its clock up to that vruntime. */
INLINE s64 time_until_eligible_ns(const struct share_node *leaf, u64 vruntime)
{
	return (s64)((u64)min(elapsed(leaf->clock, vruntime), SECOND) *
		     min((s64)leaf->cpu_bound_load, 1LL << 32) / WEIGHT_ONE);
}

/* Any CPU may do this, for a thread that it has taken. */
INLINE void entity_leave(struct entity *e)
{
	struct share_node *leaf = node_at(e->node);

	if (e->kind == ENTITY_ABSENT)
		return;
	if (e->kind == ENTITY_CPU_BOUND)
		atomic_add(&leaf->cpu_bound_load, -(u64)e->weight);
	atomic_add(&leaf->load, -(u64)e->weight);
	e->kind = ENTITY_ABSENT;
}

/* For a leaf that was empty, or had only far lighter threads than the one that joins it. */
GLOBAL int enliven_leaf(u32 id, u32 weight)
{
	reweigh(node_at(id), weight);
	if (node_at(id)->state == NODE_IDLE) {
		link_leaf(id, GROUP_CREDIT_NS);
	} else if (node_at(id)->state == NODE_LINKED) {
		set_vruntime(id, node_at(id)->vruntime);
		follow_weights(id);
	}
	return 0;
}

/* For an absent entity, in the node that it has. */
INLINE void entity_join(struct entity *e, enum entity_kind kind)
{
	struct share_node *leaf = node_at(e->node);

	e->kind = kind;
	atomic_add(&leaf->load, e->weight);
	if (kind == ENTITY_CPU_BOUND)
		atomic_add(&leaf->cpu_bound_load, e->weight);
	if (unlikely(leaf->state == NODE_IDLE || e->weight / 4 > leaf->weight))
		enliven_leaf(e->node, e->weight);
}

INLINE bool entity_is_at(const struct entity *e, u32 cpu, u16 group)
{
	const struct share_node *leaf = node_at(e->node);

	return leaf->group == group && leaf->cpu == cpu;
}

/* A greater lead is none: the thread has slept while its node was given to another group. */
INLINE s64 entity_lead(const struct entity *e, s64 quantum_ns)
{
	s64 bound = MAX_LAG_QUANTA * max((s64)entity_cost(e, quantum_ns), quantum_ns);
	s64 lead = (s64)(e->vruntime - node_at(e->node)->clock);

	return lead > bound + (s64)entity_cost(e, MAX_CUSTOM_SLICE_NS) ? 0 : max(lead, -bound);
}

/* It takes its lead or lag along to the new clock, within bounds. It is then absent. */
GLOBAL int entity_move(struct entity *e __arg_nonnull, u32 cpu, u32 group, s64 quantum_ns)
{
	s64 lead = node_at(e->node)->group ? entity_lead(e, quantum_ns) : 0;

	entity_leave(e);
	e->node = find_or_make_node(cpu, group);
	if (!e->node) {
		count_fallback();
		e->node = default_leaf_node(cpu);
	}
	e->vruntime = node_at(e->node)->clock + lead;
	return 0;
}

INLINE void entity_set_weight(struct entity *e, u32 weight)
{
	entity_leave(e);
	e->weight = weight;
}

/*
 * What the clock gained while it slept is its credit, up to a bound that its level sets. That of a
 * heavy thread shrinks, or it would be worth seconds.
 */
INLINE void entity_woke(struct entity *e, u32 level, s64 quantum_ns)
{
	u64 credit = (level + 2) * (u64)quantum_ns >> CREDIT_SHIFT;
	u64 clock = node_at(e->node)->clock;

	if (unlikely(e->weight > WEIGHT_ONE))
		credit = entity_cost(e, credit);
	if (is_before(e->vruntime, clock - credit))
		e->vruntime = clock - credit;
	else if (is_before(clock + quantum_ns, e->vruntime))
		e->vruntime = clock + entity_lead(e, quantum_ns);
}

/* At no moment does the copy count as present: another CPU may be looking at it. */
INLINE void entity_inherit(struct entity *child, const struct entity *parent)
{
	child->kind = ENTITY_ABSENT;
	child->vruntime = parent->vruntime;
	child->node = parent->node;
	child->weight = parent->weight;
	child->meter = parent->meter;
}

/* It, and each group above it, would have the CPU within about a slice. */
GLOBAL bool entity_is_due(struct entity *e __arg_nonnull)
{
	const struct share_node *leaf = node_at(e->node);
	u64 others = leaf->load - (e->kind == ENTITY_ABSENT ? 0 : e->weight);

	if (others && is_before(leaf->clock + base_slice_ns() * WEIGHT_ONE / others, e->vruntime))
		return false;
	for (u32 id = e->node; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		const struct share_node *first = node_at(node_at(node_at(id)->parent)->first);

		if (first->group && is_before(first->vruntime + node_cost(first, base_slice_ns()),
					      node_at(id)->vruntime))
			return false;
	}
	return true;
}

/* Its copy has run only when due, so is no further ahead than this, whichever clock it went by. */
INLINE void entity_pay_for_loan(struct entity *e, s64 lent_ns)
{
	u64 furthest = node_at(e->node)->clock +
		       entity_cost(e, 2 * base_slice_ns() + (has_timers ? 0 : LONGEST_TICK_NS));

	e->vruntime = later(e->vruntime, earlier(e->vruntime + entity_cost(e, lent_ns), furthest));
}

/* A new thread starts in debt, or a chain of short-lived ones could keep the CPU. */
INLINE void entity_born(struct entity *e)
{
	e->vruntime = later(e->vruntime, node_at(e->node)->clock + SLEEPER_OVERRUN_NS);
}

INLINE void entity_queued(const struct entity *e, bool is_only_sleeper)
{
	struct share_node *leaf = node_at(e->node);

	leaf->last_sleeper = is_only_sleeper ? e->vruntime : later(leaf->last_sleeper, e->vruntime);
}

/* It goes behind the sleepers that wait, and forfeits a little to the CPU-bound threads. */
INLINE void entity_yielded(struct entity *e, bool sleepers_wait)
{
	const struct share_node *leaf = node_at(e->node);

	if (leaf->cpu_bound_load && is_before(e->vruntime, leaf->clock + base_slice_ns()))
		e->vruntime += SLEEPER_OVERRUN_NS;
	if (sleepers_wait)
		e->vruntime = later(e->vruntime,
				    earlier(leaf->last_sleeper, leaf->clock + 2 * base_slice_ns()));
}

/* Whether its leaf's clock advances while it runs: sleepers move it only if they are alone. */
INLINE bool entity_is_clocked(const struct entity *e)
{
	return e->kind == ENTITY_CPU_BOUND || !READ_ONCE(node_at(e->node)->cpu_bound_load);
}

/* It was the furthest behind, so the clock is not behind it. */
INLINE void entity_picked(const struct entity *e, u64 key)
{
	struct share_node *leaf = node_at(e->node);

	if (entity_is_clocked(e))
		leaf->clock = later(leaf->clock, key);
}

/* Returns whether it is clocked. */
INLINE bool entity_charge(struct entity *e, s64 ran_ns)
{
	struct share_node *leaf = node_at(e->node);
	u64 cpu_bound_load = READ_ONCE(leaf->cpu_bound_load), cost = entity_cost(e, ran_ns);
	u64 load = cpu_bound_load ?: READ_ONCE(leaf->load);

	e->vruntime += cost;
	if (e->kind != ENTITY_CPU_BOUND && cpu_bound_load)
		return false;
	if (load > e->weight) {
		leaf->clock += (u64)ran_ns * WEIGHT_ONE / load;
		leaf->weight = (u32)min((s64)load, MAX_NODE_WEIGHT);
	} else {
		leaf->clock += cost;
		leaf->weight = e->weight;
	}
	return true;
}

/* Threads that come and go with a lead or a lag could leave the clock far from the mean. */
INLINE void entity_hold_clock(const struct entity *e, s64 ran_ns, s64 quantum_ns)
{
	struct share_node *leaf = node_at(e->node);

	if (is_before(e->vruntime + quantum_ns, leaf->clock))
		leaf->clock -= (u64)ran_ns * WEIGHT_ONE / (2 * leaf->cpu_bound_load ?: WEIGHT_ONE);
}

INLINE void entity_restart_meter(struct entity *e, u64 now)
{
	meter_restart(&e->meter, now);
}

/* Where there are several CPUs. Returns the time for which it is charged. */
GLOBAL s64 entity_meter(struct entity *e __arg_nonnull, s64 ran_ns, u64 now)
{
	meter_add(&e->meter, ran_ns, now);
	add_demand(node_at(e->node), e->weight, e->kind == ENTITY_SLEEPER, ran_ns);
	if (e->kind != ENTITY_CPU_BOUND)
		return ran_ns;
	return ran_ns + surcharge(ran_ns, meter_read(&e->meter, e->weight, now), node_at(e->node));
}

/* Likewise. */
INLINE void entity_waited(const struct entity *e, s64 waited_ns)
{
	add_demand(node_at(e->node), e->weight, e->kind == ENTITY_SLEEPER, waited_ns);
}

/* It wants more than it gets, so what it gets is what its leaf offers on this CPU. */
INLINE void entity_used_slice(const struct entity *e, bool can_move, u64 now)
{
	struct share_node *leaf = node_at(e->node);

	leaf->last_meter = e->meter;
	leaf->last_weight = e->weight;
	leaf->last_can_move = can_move;
	leaf->last_meter_at = meter_time(now);
}
