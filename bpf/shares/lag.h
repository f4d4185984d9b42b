/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether a thread that waits on another CPU has had less than its equals on this one.
 *
 * The comparison is made under the lowest group that is active on both CPUs: between two of its
 * children, or between two threads if it is a leaf. One that has had less for its weight moves, and
 * makes up its lag on arrival. So three spinners on two CPUs each get two thirds, while four never
 * move.
 */
#pragma once

#include "entity.h"

#define LAG_TOLERANCE_SHIFT 5 /* 3% */
#define MAX_CREDIT_NS (40 * MILLISECOND)

/* CPU time that a thread is owed, or that one of its groups is. */
struct credit {
	s64 ns;
	u16 group;
};

struct lag {
	struct entity waiter;
	u64 now;
	u32 cpu;
	struct credit credit; /* the answer */
};

/* Use comes in slices, and a reading that is off by one means nothing. */
INLINE s64 shortfall_ns(struct reading waiter, struct reading own)
{
	u64 rate = ((u64)max((s64)own.used_ns - base_slice_ns(), 0) << 16) / own.window_ns;
	u64 due_rate = (u64)min((s64)(rate * waiter.weight / own.weight), (s64)cpu_count << 16);
	s64 due_ns = (s64)(due_rate * min((s64)waiter.window_ns, 2 * METER_WINDOW_NS) >> 16);

	return due_ns - (due_ns >> LAG_TOLERANCE_SHIFT) - (s64)waiter.used_ns - 2 * base_slice_ns();
}

/* It takes a clear lag to move a thread to where its leaf has more load already. */
GLOBAL s64 thread_lag_ns(struct lag *lag __arg_nonnull, u32 here_id)
{
	const struct share_node *here = node_at(here_id);
	const struct entity *waiter = &lag->waiter;
	struct reading reading = meter_read(&waiter->meter, waiter->weight, lag->now);
	s64 lag_ns = here->last_weight ? shortfall_ns(reading, read_last_thread(here)) : 0;

	return node_at(waiter->node)->load > here->load || lag_ns > (s64)(reading.used_ns / 8) ?
		       lag_ns :
		       0;
}

GLOBAL s64 group_lag_ns(u32 here_id, u32 child_id, u64 now)
{
	u32 own = node_at(here_id)->last;

	return own ? shortfall_ns(read_group(node_at(child_id), now),
				  read_group(node_at(own), now)) :
		     0;
}

/* A sleeper may have had little because it wants little. It moves, but is owed nothing. */
GLOBAL bool waiter_lags(struct lag *lag __arg_nonnull)
{
	u32 there = lag->waiter.node, child = NO_NODE, here = root_node(lag->cpu);
	s64 lag_ns;

	for (; node_at(there)->group && may_continue(); there = node_at(there)->parent) {
		u32 twin = find_node(lag->cpu, node_at(there)->group);

		if (twin && node_at(twin)->state == NODE_THROTTLED)
			return false;
		if (twin && node_at(twin)->state == NODE_LINKED) {
			here = twin;
			break;
		}
		child = there;
	}
	lag_ns = child ? group_lag_ns(here, child, lag->now) : thread_lag_ns(lag, here);
	lag->credit.group = node_at(child)->group;
	lag->credit.ns = lag->waiter.kind == ENTITY_CPU_BOUND ? clamp(lag_ns, 0, MAX_CREDIT_NS) : 0;
	return lag_ns > 0;
}

/* For the thread once it has joined its leaf on this CPU. */
GLOBAL int make_up_lag(struct entity *e __arg_nonnull, struct credit *credit __arg_nonnull)
{
	const struct share_node *leaf = node_at(e->node);
	u32 id = credit->group ? find_node(leaf->cpu, credit->group) : NO_NODE;

	if (id)
		set_vruntime(id, node_at(node_at(id)->parent)->clock -
					 node_cost(node_at(id), credit->ns));
	else if (!credit->group)
		e->vruntime = leaf->clock - entity_cost(e, credit->ns);
	return 0;
}
