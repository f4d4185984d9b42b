/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Caps. A capped thread runs in short steps and is charged to each of its accounts. When one is
 * empty, its whole crowd leaves the share tree with its order intact; FX threads and leftovers
 * wait in a queue of their own. releases.h brings both back.
 */
#pragma once

#include "ledgers.h"

STOCK(held_crowds, MAX_GROUPS); /* domain and leaf */
static u32 held_crowd_count;
static u64 next_release_at;

enum cap_visit { CAP_CHARGE, CAP_LONGEST_WAIT, CAP_SHORTEST_STEP };

INLINE s64 visit_cap(struct cap *cap, enum cap_visit visit, s64 ns, u64 now)
{
	if (visit == CAP_CHARGE)
		cap_charge(cap, ns, now);
	else
		ns = visit == CAP_LONGEST_WAIT ? max(ns, cap_wait_ns(cap, now)) :
						 min(ns, cap_step_ns(cap));
	return ns;
}

/* Account 0 has no cap, so it needs no test. */
GLOBAL s64 visit_caps(struct cap_set *set __arg_nonnull, enum cap_visit visit, s64 ns, u64 now)
{
	ns = visit_cap(&caps[set->project], visit, ns, now);
	ns = visit_cap(&caps[set->global_zone], visit, ns, now);
	for (u16 id = set->cgroup; id && may_continue(); id = caps[id].parent)
		ns = visit_cap(&caps[id], visit, ns, now);
	return ns;
}

INLINE bool anything_is_held(void)
{
	return held_crowd_count | parked_waiting;
}

/* For how long an account is empty, if one is. A release is arranged for then. */
INLINE s64 caps_hold(struct cap_set *set, u64 now)
{
	s64 wait_ns = visit_caps(set, CAP_LONGEST_WAIT, 0, now);

	if (wait_ns && (!anything_is_held() || is_before(now + wait_ns, next_release_at)))
		next_release_at = now + min(wait_ns, CAP_PERIOD_NS);
	return wait_ns;
}

INLINE bool is_held(struct thread *t, u64 now)
{
	return t->is_capped && caps_hold(&t->caps, now);
}

INLINE bool crowd_is_over_cap(u16 leaf, u64 now)
{
	struct cap_set *set = &records[leaf].name.caps;

	return !cap_set_is_empty(set) && caps_hold(set, now);
}

GLOBAL int hold_crowd(u32 domain, u32 leaf)
{
	struct share_node *node = node_of(domain, (u16)leaf);
	u32 held = domain << 16 | (u16)leaf;

	if (!node)
		return 0;
	if (!exchange(&node->is_held, true)) {
		if (bpf_map_push_elem(&held_crowds, &held, 0)) {
			node->is_held = false;
			count_fallback();
			return 0;
		}
		atomic_add(&held_crowd_count, 1);
	}
	deactivate_leaf(domain, leaf);
	return 0;
}
