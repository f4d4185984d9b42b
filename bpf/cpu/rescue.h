/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A changed thread waits for its own CPU to queue it again, which SCHED_FIFO can put off for long.
 * Another CPU then takes it. It starts there for a moment, and so takes up its changes.
 */
#pragma once

#include "push.h"

#define MAX_RESCUERS 8

/* May be out of date, since the CPU's lock is not held. */
INLINE bool is_held_by_kernel(const struct cpu *cpu)
{
	return cpu->status.state == CPU_RELEASED && cpu->run_queue &&
	       higher_class_is_runnable(bpf_core_cast((void *)cpu->run_queue, struct rq));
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
 * The first allowed CPU that runs no RT or FX, or else the lowest. The control entry calls this
 * too, where older kernels let no kfunc see the thread's mask.
 */
GLOBAL int call_rescuer(struct task_struct *p __arg_trusted, u32 held_id)
{
	struct cpu_search search = { .under = strict_rank(GLOBAL_PRIORITIES), .best = NO_CPU };
	u32 step;
	s32 id;

	if (!is_movable(p))
		return 0;
	bpf_for(step, 1, cpu_count) {
		if (consider_rescuer(address_of(p->cpus_ptr), (held_id + step) % cpu_count,
				     &search))
			break;
	}
	id = search.best;
	if (id == NO_CPU)
		return 0;
	exchange(&cpu_at(id)->rescue_hint, held_id + 1);
	preempt_cpu(cpu_at(id), FOR_CHANGE);
	return 0;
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

/* At a dispatch. The hint stays until nothing is left to take. */
INLINE bool rescue(struct cpu *cpu)
{
	u32 hint = cpu_count > 1 ? READ_ONCE(cpu->rescue_hint) : 0;

	if (!hint || scx_bpf_dsq_move_to_local(dsq_id(QUEUE_CHANGED, cpu_at(hint - 1)->id)))
		return hint;
	exchange(&cpu->rescue_hint, 0);
	return false;
}
