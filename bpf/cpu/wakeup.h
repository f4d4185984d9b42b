/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether a waking thread preempts the running one, and if not, how soon the CPU must dispatch.
 *
 * A higher rank always does. Between fair threads, an eligible sleeper preempts a CPU-bound thread,
 * but mostly lets another sleeper finish its slice. A server thus answers all its clients before
 * the first of them runs, instead of switching for each message.
 */
#pragma once

#include "current.h"

#define AT_ONCE 0
#define NOT_EARLY (-1) /* the running thread's slice stands */

#define DISTRUST_NS (60 * SECOND)
#define BATCH_DELAY_NS (2 * MILLISECOND)
#define PREEMPTION_MARGIN_NS (100 * MICROSECOND) /* of vruntime, between sleepers */
#define QUICK_WAKEUPS 2
#define BATCH_SLICES 6

/* Where there is no way back from an idle CPU's local queue, our queues are the safer way. */
INLINE bool could_be_stranded(const struct task_struct *p, const struct thread *t,
			      const struct cpu *cpu, u64 now)
{
	u64 taken_at = cpu->status.was_long_taken_at;

	return !can_recall_from_idle_cpu() && cpu->status.state == CPU_IDLE && is_movable(p) &&
	       (t->run.band == BAND_FIXED || (taken_at && elapsed(taken_at, now) < DISTRUST_NS));
}

INLINE s64 time_left_ns(const struct current *current, s64 length_ns, u64 now)
{
	return max(elapsed(now, current->slice_began_at + length_ns), MIN_SLICE_NS);
}

INLINE s64 slice_left_ns(const struct current *current, u64 now)
{
	return time_left_ns(current, base_slice_ns(), now);
}

/*
 * A thread that sends messages is preempted by each that it wakes, again and again, and so never
 * runs out of work. Once that has shown, it finishes a batch. A timer or a device seldom finds a
 * thread in a system call so soon after its start, and so often in a row.
 */
GLOBAL s64 protection_ns(struct thread *t __arg_nonnull, struct cpu *cpu __arg_nonnull,
			 s64 slept_ns, u64 now)
{
	struct current *current = &cpu->current;
	bool is_cpu_bound = current->entity.kind == ENTITY_CPU_BOUND;
	bool has_rested = slept_ns >= MIN_REAL_SLEEP_NS;
	bool would_wait =
		!is_cpu_bound && !(has_rested && (class_level(&t->class) > current->level ||
						  t->entity.node != current->entity.node));

	if (!is_in_system_call_on(cpu->id)) {
		current->quick_wakeups = 0;
		return would_wait ? slice_left_ns(current, now) : 0;
	}
	if (would_wait || current->quick_wakeups >= QUICK_WAKEUPS)
		return time_left_ns(current, BATCH_SLICES * base_slice_ns(), now);
	/* Where it has to share the CPU anyway, it finishes its slice. */
	if (is_cpu_bound && !has_rested && cpu->waiting.of_kind[QUEUE_CPU_BOUND])
		return slice_left_ns(current, now);
	current->quick_wakeups = elapsed(current->slice_began_at, now) < base_slice_ns() / 2 ?
					 current->quick_wakeups + 1 :
					 0;
	return 0;
}

/* As on Linux, it then need not wait for another's slice to end. */
INLINE bool has_short_slice(const struct task_struct *p, const struct thread *t)
{
	return unlikely(t->class.has_custom_slice) && (s64)p->se.slice < base_slice_ns();
}

INLINE s64 delay_in_same_leaf_ns(const struct entity *waker, const struct current *current, u64 now)
{
	const struct entity *running = &current->entity;
	s64 ran_ns = elapsed(current->charged_at, now), wait_ns;

	if (running->kind == ENTITY_SLEEPER)
		return is_before(waker->vruntime + PREEMPTION_MARGIN_NS,
				 running->vruntime + entity_cost(running, ran_ns)) ?
			       AT_ONCE :
			       slice_left_ns(current, now);
	wait_ns = time_until_eligible_ns(node_at(waker->node), waker->vruntime) - ran_ns;
	return wait_ns <= 0 ? AT_ONCE : max(wait_ns, MIN_CPU_BOUND_SLICE_NS - ran_ns);
}

/* If others wait in the waker's leaf, a dispatch must choose among them. */
GLOBAL s64 delay_in_other_leaf_ns(u32 leaf, struct cpu *cpu __arg_nonnull, u64 now)
{
	const struct leaf_queue *queue = queue_of_leaf(leaf);

	turn_charge_early(tree_of(cpu->id), elapsed(cpu->current.charged_at, now),
			  entity_is_clocked(&cpu->current.entity));
	if (first_leaf(cpu->id) != leaf)
		return slice_left_ns(&cpu->current, now);
	if (!(queue->sleepers | queue->cpu_bound))
		return AT_ONCE;
	turn_cut_short(tree_of(cpu->id));
	preempt_cpu(cpu, FOR_SLEEPER);
	return NOT_EARLY;
}

/* Such a thread has no slice to finish and cuts none short, but its cgroup keeps its share. */
INLINE s64 delay_beside_sched_idle_ns(const struct thread *t, struct cpu *cpu, u64 now)
{
	if (t->class.is_sched_idle || is_on_reserve(cpu))
		return BATCH_DELAY_NS;
	return delay_in_other_leaf_ns(t->entity.node, cpu, now);
}

INLINE s64 wakeup_delay_ns(const struct task_struct *p, struct thread *t, struct cpu *cpu,
			   s64 slept_ns, u64 now)
{
	u32 rank = promised_rank(cpu);
	bool is_fair = t->run.band == BAND_FAIR, is_same_leaf;
	s64 protected_ns;

	/* SCHED_FIFO has woken it, and the turn that this interrupted must not simply go on. */
	if (unlikely(cpu->status.state == CPU_RELEASED) && is_fair &&
	    t->entity.node != tree_of(cpu->id)->turn_leaf)
		turn_cut_short(tree_of(cpu->id));
	if (unlikely(!is_open(cpu)) || could_be_stranded(p, t, cpu, now))
		return NOT_EARLY;
	if (unlikely(rank == RANK_SCHED_IDLE || t->run.rank == RANK_SCHED_IDLE) && is_fair &&
	    rank_is_fair(rank) && rank != t->run.rank)
		return delay_beside_sched_idle_ns(t, cpu, now);
	if (unlikely(p->policy == SCHED_BATCH) && is_fair && rank > RANK_LEFTOVER)
		return rank_is_fair(rank) ? BATCH_DELAY_NS : NOT_EARLY;
	if (outranks(t->run.rank, rank))
		return AT_ONCE;
	if (!is_fair || !rank_is_fair(rank) || is_on_reserve(cpu))
		return NOT_EARLY;
	is_same_leaf = t->entity.node == cpu->current.entity.node;
	if (is_same_leaf && t->entity.kind == ENTITY_CPU_BOUND)
		return NOT_EARLY; /* under a custom table, after a token sleep */
	protected_ns = has_short_slice(p, t) ? 0 : protection_ns(t, cpu, slept_ns, now);
	if (protected_ns)
		return protected_ns;
	return is_same_leaf ? delay_in_same_leaf_ns(&t->entity, &cpu->current, now) :
			      delay_in_other_leaf_ns(t->entity.node, cpu, now);
}
