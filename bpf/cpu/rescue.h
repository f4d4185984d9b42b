/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * SCHED_FIFO can hold a CPU for long, and only that CPU's dispatch would queue a changed thread
 * again, unthrottle a capped one, or give the reserve. Another CPU then takes such threads. Each
 * starts there for a moment, and is queued there.
 */
#pragma once

#include "pull.h"
#include "reserve_limits.h"

#define MAX_RESCUERS 8

/* May be out of date, since the CPU's lock is not held. */
INLINE bool is_held_by_kernel(const struct cpu *cpu)
{
	return cpu->status.state == CPU_RELEASED && cpu->run_queue &&
	       higher_class_is_runnable(bpf_core_cast((void *)cpu->run_queue, struct rq));
}

INLINE bool has_long_been_held(const struct cpu *cpu, u64 now)
{
	return is_held_by_kernel(cpu) && elapsed(READ_ONCE(cpu->status.since), now) >= STARVED_NS;
}

/* Returns whether the search is over. */
GLOBAL bool consider_rescuer(u64 allowed, u32 id, struct cpu_search *search __arg_nonnull)
{
	u32 rank = promised_rank(cpu_at(id));

	if (!(word_at(allowed, id / 64) >> id % 64 & 1) || rank >= search->under ||
	    is_held_by_kernel(cpu_at(id)))
		return false;
	search->under = rank;
	search->best = (s32)id;
	return !rank_is_strict(rank);
}

/*
 * The first allowed CPU that runs no RT or FX, or else the lowest. The mask goes by address: in the
 * control entry, older kernels let no kfunc see a thread's.
 */
GLOBAL int call_rescuer_among(u64 allowed, u32 held_id)
{
	struct cpu_search search = { .under = strict_rank(GLOBAL_PRIORITIES), .best = NO_CPU };
	u32 step;
	s32 id;

	bpf_for(step, 1, cpu_count) {
		if (consider_rescuer(allowed, (held_id + step) % cpu_count, &search))
			break;
	}
	id = search.best;
	/* The timekeeper may hold the only other CPU itself, and is about to leave it. */
	if (id == NO_CPU && !has_timers && bpf_get_smp_processor_id() != held_id)
		id = (s32)bpf_get_smp_processor_id();
	if (id == NO_CPU)
		return 0;
	exchange(&cpu_at(id)->rescue_hint, held_id + 1);
	preempt_cpu(cpu_at(id), FOR_CHANGE);
	return 0;
}

INLINE void call_rescuer(const struct task_struct *p, u32 held_id)
{
	if (is_movable(p))
		call_rescuer_among(address_of(p->cpus_ptr), held_id);
}

INLINE void call_rescuer_for_all(const struct cpu *held)
{
	const struct overload *overload = &held->overload;

	call_rescuer_among(address_of(overload->suits_any_cpu ? &all_cpus : &overload->suited_cpus),
			   held->id);
}

/* The kernel has just taken a CPU that was about to queue them. */
GLOBAL int call_rescuers(u32 held_id)
{
	struct bpf_iter_scx_dsq it;

	bpf_iter_scx_dsq_new(&it, dsq_id(QUEUE_CHANGED, held_id), 0);
	bpf_repeat(MAX_RESCUERS) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		if (!p)
			break;
		call_rescuer(p, held_id);
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

GLOBAL bool take_any_thread_from(u32 held_id)
{
	u32 id = cpu_at(held_id)->id;

	for_each_leaf(leaf, id) {
		if (take_any_of_leaf(leaf))
			return true;
	}
	for_each_throttled_leaf(leaf, id) {
		if (take_any_of_leaf(leaf))
			return true;
	}
	return take_from(dsq_id(QUEUE_SYS, id)) || take_from(dsq_id(QUEUE_THROTTLED, id)) ||
	       take_from(dsq_id(QUEUE_LEFTOVER, id));
}

GLOBAL bool answer_call(struct cpu *cpu __arg_nonnull, u64 now)
{
	const struct cpu *held = cpu_at(READ_ONCE(cpu->rescue_hint) - 1);

	if (take_from(dsq_id(QUEUE_CHANGED, held->id)) ||
	    (has_long_been_held(held, now) && take_any_thread_from(held->id)))
		return true;
	exchange(&cpu->rescue_hint, 0);
	return false;
}

/* At a dispatch. The hint stays until nothing is left to take. */
INLINE bool rescue(struct cpu *cpu, u64 now)
{
	return cpu_count > 1 && unlikely(READ_ONCE(cpu->rescue_hint)) && answer_call(cpu, now);
}
