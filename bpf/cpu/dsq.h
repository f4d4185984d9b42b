/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of our DSQs, and looking into them. Each is ordered by key, lowest first. */
#pragma once

#include "cpu.h"

#define KIND_SHIFT 28
#define ARRIVAL_BITS 54
#define ARRIVAL_SHIFT 5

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

#define FIXED_DSQ dsq_id(QUEUE_FIXED, 0)
#define STATELESS_DSQ dsq_id(QUEUE_STATELESS, 0)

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
