/* SPDX-License-Identifier: GPL-2.0-only */
/* An idle CPU for a waking thread: a whole core if there is one, and the nearest of its kind. */
#pragma once

#include "state.h"
#include "topology.h"

GLOBAL bool claim_if_allowed(struct task_struct *p __arg_trusted, u32 id)
{
	return bpf_cpumask_test_cpu(id, p->cpus_ptr) &&
	       scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id);
}

GLOBAL s32 claim_within(struct task_struct *p __arg_trusted, u64 idle, u32 near, enum span span)
{
	s32 id;

	for_each_cpu_in(id, cpus_around(near, span), idle, near) {
		if (claim_if_allowed(p, id))
			return id;
	}
	return NO_CPU;
}

/* Releases the mask. */
INLINE s32 claim_nearest(struct task_struct *p, const struct cpumask *idle, u32 near)
{
	s32 id = NO_CPU;

	for (enum span span = SPAN_CACHE; id == NO_CPU && span <= SPAN_MACHINE; span++)
		id = claim_within(p, address_of(idle), near, span);
	scx_bpf_put_idle_cpumask___weak(idle);
	return id;
}

/* If none is idle it returns the previous CPU, which the thread may no longer be allowed. */
INLINE s32 select_idle_cpu(struct task_struct *p, s32 previous, u64 wake_flags, bool *is_idle)
{
	s32 id;

	/* The kernel would put a thread behind its waker, though other CPUs are idle. */
	if (has_idle_masks_by_node() || !has_several_caches)
		return scx_bpf_select_cpu_dfl(p, previous, wake_flags & ~SCX_WAKE_SYNC, is_idle);
	id = claim_nearest(p, scx_bpf_get_idle_smtmask___weak(), previous);
	if (id == NO_CPU)
		id = claim_nearest(p, scx_bpf_get_idle_cpumask___weak(), previous);
	*is_idle = id != NO_CPU;
	return *is_idle ? id : previous;
}
