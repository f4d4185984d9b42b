/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Lets held threads compete again once their accounts allow. Whichever CPU dispatches next does
 * it; one that idles beside held threads of its own sets its timer for that.
 */
#pragma once

#include "requeue.h"

#define MAX_WOKEN_CPUS 16

static u32 release_is_under_way;

GLOBAL int release_crowd(u32 domain, u32 leaf)
{
	struct share_node *node = node_of(domain, (u16)leaf);
	struct bpf_iter_scx_dsq it;

	if (!node)
		return 0;
	exchange(&node->is_held, false);
	activate_leaf(domain, leaf);
	if (cpu_count == 1)
		return 0;
	bpf_iter_scx_dsq_new(&it, queue_id(QUEUE_LEAF, domain, (u16)leaf), 0);
	bpf_repeat(MAX_WOKEN_CPUS) {
		const struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		if (!p || !wake_idle_cpu(p))
			break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

GLOBAL int release_crowds(u64 now)
{
	bpf_repeat(READ_ONCE(held_crowd_count)) {
		u32 held;

		if (bpf_map_pop_elem(&held_crowds, &held))
			break;
		if (crowd_is_over_cap((u16)held, now) && !bpf_map_push_elem(&held_crowds, &held, 0))
			continue;
		atomic_add(&held_crowd_count, -1);
		release_crowd(held >> 16, (u16)held);
	}
	return 0;
}

/* More than one for each CPU would only find the account empty again. */
INLINE bool may_release_another(const struct cap_set *set, u64 now)
{
	struct cap *cap = &caps[set->project ?: set->cgroup ?: set->global_zone];

	if (cap->released_at != (u32)now)
		cap->released = 0;
	cap->released_at = (u32)now;
	if (cap->released >= cpu_count)
		return false;
	cap->released++;
	return true;
}

/* The queue is in order of priority, so the highest go first. */
GLOBAL int release_parked(u64 now)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, PARKED_QUEUE, 0) {
		struct thread *t = thread_of(p);

		if (t && !is_held(t, now) && may_release_another(&t->caps, now))
			hand_to_own_cpu(p, PARKED_QUEUE);
	}
	return 0;
}

INLINE void release_if_due(u64 now)
{
	if (!anything_is_held() || is_before(now, next_release_at) ||
	    exchange(&release_is_under_way, true))
		return;
	next_release_at = now + CAP_PERIOD_NS;
	release_crowds(now);
	if (parked_waiting)
		release_parked(now);
	exchange(&release_is_under_way, false);
}
