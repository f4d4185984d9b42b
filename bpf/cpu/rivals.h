/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a TS, IA or FSS thread that waits on a CPU has a higher global priority than FX. */
#pragma once

#include "queues.h"

#define MAX_RIVALS 64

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
