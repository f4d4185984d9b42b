/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finds another CPU for a thread that has to wait. That CPU then pulls it.
 *
 * RT and FX claim the CPU of lowest rank. Affinity or a race can leave a claim unanswered, so
 * whenever a CPU starts a thread it looks again for those that still wait. The others only wake
 * an idle CPU or displace a leftover.
 */
#pragma once

#include "queues.h"
#include "select.h"

#define MAX_FIXED_PUSHES 16
#define MAX_CLAIM_TRIES 4
#define MAX_PUSH_CANDIDATES 8
#define MAX_WOKEN_CPUS 2 /* each of which goes on to wake as many */

INLINE s32 pick_idle_cpu(const struct task_struct *p)
{
	if (!is_movable(p))
		return NO_CPU;
	return (s32)max(claim_idle_cpu(p->cpus_ptr, task_cpu(p)), NO_CPU);
}

/* Returns whether a CPU was claimed. It gives up only if others keep claiming first. */
GLOBAL bool push_fixed_thread(struct task_struct *p __arg_trusted, u32 rank)
{
	s32 idle = is_idle_and_unclaimed(cpu_of(p)) ? task_cpu(p) : pick_idle_cpu(p);

	if (idle != NO_CPU && is_idle_and_unclaimed(cpu_at(idle)) && may_run_on(p, idle) &&
	    claim_cpu(cpu_at(idle), rank))
		return true;
	if (idle != NO_CPU)
		kick_cpu(idle, SCX_KICK_IDLE); /* or it would never count as idle again */
	bpf_repeat(MAX_CLAIM_TRIES) {
		s32 id = lowest_cpu(p, task_cpu(p), rank);

		if (id == NO_CPU)
			break;
		if (claim_cpu(cpu_at(id), rank))
			return true;
	}
	return false;
}

GLOBAL int push_fixed_threads(void)
{
	struct bpf_iter_scx_dsq it;

	bpf_iter_scx_dsq_new(&it, FIXED_DSQ, 0);
	bpf_repeat(MAX_FIXED_PUSHES) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		/* If one that may run anywhere finds no CPU, neither will those behind it. */
		if (!p ||
		    (!push_fixed_thread(p, rank_of_key(p->scx.dsq_vtime)) && may_run_anywhere(p)))
			break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

INLINE void hint_overloaded(struct cpu *cpu, u32 busy_id)
{
	cpu->overloaded_hint = busy_id + 1;
}

INLINE s32 hinted_cpu(const struct cpu *cpu)
{
	return (s32)READ_ONCE(cpu->overloaded_hint) - 1;
}

/* For a thread in one of its CPU's own queues. Returns whether a CPU is on its way. */
GLOBAL bool push_thread(struct task_struct *p __arg_trusted, u32 rank)
{
	s32 own = task_cpu(p), id = pick_idle_cpu(p);

	if (id != NO_CPU) {
		hint_overloaded(cpu_at(id), own);
		kick_cpu(id, SCX_KICK_IDLE);
		return true;
	}
	if (rank == RANK_LEFTOVER || !is_movable(p) || !READ_ONCE(*level_count(LEVEL_LEFTOVER)))
		return false;
	id = lowest_cpu(p, own, RANK_SCHED_IDLE); /* no other would pull before it runs its own */
	if (id == NO_CPU || id == own)
		return false;
	hint_overloaded(cpu_at(id), own);
	return claim_cpu(cpu_at(id), fair_rank(0));
}

/* For a thread that has just left a small CPU. Returns whether a big one was claimed for it. */
INLINE bool push_to_big_cpu(struct cpu *cpu)
{
	u32 hint = has_small_cpus ? exchange(&cpu->big_cpu_hint, 0) : 0;

	if (!hint)
		return false;
	hint_overloaded(cpu_at(hint - 1), cpu->id);
	kick_cpu((s32)cpu_at(hint - 1)->id, 0);
	if (!is_idle_and_unclaimed(cpu_at(hint - 1)))
		return false;
	cpu->has_sent_thread = has_successor(cpu);
	return true;
}

struct push_budget {
	u32 examined, woken;
};

/* Returns whether to go on. */
GLOBAL bool push_from_dsq(u64 dsq, u32 rank, struct push_budget *budget __arg_nonnull)
{
	struct task_struct *p;

	if (!dsq)
		return true;
	bpf_for_each(scx_dsq, p, dsq, 0) {
		if (push_thread(p, rank))
			budget->woken++;
		else if (may_run_anywhere(p))
			return false;
		if (budget->woken >= MAX_WOKEN_CPUS || ++budget->examined >= MAX_PUSH_CANDIDATES)
			return false;
	}
	return true;
}

/* For threads that were counting on their own CPU, or on one that has since taken other work. */
GLOBAL int push_waiting_threads(u32 busy_id)
{
	struct cpu *busy = cpu_at(busy_id);
	struct push_budget budget = {};

	if (*movable_count(busy, TIER_NORMAL)) {
		if (busy->waiting.of_kind[QUEUE_SYS] &&
		    !push_from_dsq(dsq_id(QUEUE_SYS, busy_id), fair_rank(0), &budget))
			return 0;
		for_each_leaf(leaf, busy_id) {
			if (leaf_is_over_cap(leaf))
				continue;
			if (!push_from_dsq(occupied_dsq(leaf, QUEUE_SLEEPERS), fair_rank(0),
					   &budget) ||
			    !push_from_dsq(occupied_dsq(leaf, QUEUE_CPU_BOUND), fair_rank(0),
					   &budget))
				return 0;
		}
	}
	if (*movable_count(busy, TIER_LEFTOVER))
		push_from_dsq(dsq_id(QUEUE_LEFTOVER, busy_id), RANK_LEFTOVER, &budget);
	return 0;
}

/* It has found nothing there to take. */
INLINE void forget_hint(struct cpu *cpu)
{
	cpu->overloaded_hint = 0;
	cpu->pushes_own = false;
}

/* Threads have come back to its queues, and it may not run them all itself. */
INLINE void plan_own_push(struct cpu *cpu)
{
	cpu->pushes_own = true;
}

/* Once the CPU knows what it runs next. */
INLINE void push_what_is_left(struct cpu *cpu)
{
	if (cpu_count > 1 && cpu->overloaded_hint)
		push_waiting_threads(exchange(&cpu->overloaded_hint, 0) - 1);
	if (cpu_count > 1 && unlikely(cpu->pushes_own)) {
		cpu->pushes_own = false;
		push_waiting_threads(cpu->id);
	}
	/* It would call that one back before the big CPU is awake. That CPU pushes any others. */
	if (has_small_cpus && cpu->has_sent_thread)
		cpu->has_sent_thread = false;
	else if (READ_ONCE(fixed_waiting))
		push_fixed_threads();
}
