/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether any waiting TS, IA or FSS thread has a higher global priority than an FX thread. */
#pragma once

#include "accounting.h"

#define MAX_RIVALS 64

struct rival_search {
	u64 now;
	u32 fx_rank;
	u32 examined;
};

GLOBAL bool queue_holds_rival(u64 queue, s32 cpu_id, struct rival_search *search __arg_nonnull)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, queue, 0) {
		const struct thread *t = may_run_on(p, cpu_id) ? thread_of(p) : NULL;

		if (!t)
			continue;
		if (rank_of(class_global_priority(&t->standing, tables(),
						  elapsed(t->stopped_at, search->now)),
			    false) > search->fx_rank)
			return true;
		if (++search->examined >= MAX_RIVALS)
			break;
	}
	return false;
}

GLOBAL bool fx_has_rival(struct cpu *cpu __arg_nonnull, u32 fx_rank, u64 now)
{
	struct rival_search search = { .now = now, .fx_rank = fx_rank };
	const struct domain *domain = domain_by_id(cpu->domain);
	u16 leaf;

	if (!domain || !domain->shared_waiting)
		return false;
	for (leaf = tree_first_leaf(&domain->tree, GROUP_ROOT);
	     leaf && search.examined < MAX_RIVALS && may_continue();
	     leaf = tree_next_leaf(&domain->tree, groups, leaf)) {
		if (!domain->tree.nodes[leaf].waiting)
			continue;
		if (crowd_is_over_cap(leaf, now))
			continue;
		if (queue_holds_rival(queue_id(QUEUE_LEAF, cpu->domain, leaf), cpu->id, &search) ||
		    (cpu->pinned_leaf == leaf &&
		     queue_holds_rival(queue_id(QUEUE_PINNED, cpu->id, 0), cpu->id, &search)))
			return true;
	}
	return false;
}
