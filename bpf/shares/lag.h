/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether a thread that waits on another CPU has had less than its equals on this one.
 *
 * The comparison is made under the lowest group that is active on both CPUs: between two of its
 * children, or between two threads if it is a leaf. One that has had less for its weight moves. So
 * three spinners on two CPUs each get two thirds, while four never move.
 *
 * It catches up by paying less for its time (machine_wide.h). A head start would stall the others.
 */
#pragma once

#include "entity.h"

#define LAG_TOLERANCE_SHIFT 5 /* 3% */

struct lag {
	struct entity waiter;
	u64 now;
	u32 cpu;
};

/* Use comes in slices, and a reading that is off by one means nothing. */
INLINE s64 shortfall_ns(struct reading waiter, struct reading own)
{
	u64 rate = ((u64)max((s64)own.used_ns - base_slice_ns(), 0) << 16) / own.window_ns;
	u64 due_rate = (u64)min((s64)(rate * waiter.weight / own.weight), (s64)cpu_count << 16);
	s64 due_ns = (s64)(due_rate * min((s64)waiter.window_ns, 2 * METER_WINDOW_NS) >> 16);

	return due_ns - (due_ns >> LAG_TOLERANCE_SHIFT) - (s64)waiter.used_ns - base_slice_ns();
}

/* Only a clear lag moves a thread to where there is as much load: each such move makes others lag.
 */
GLOBAL s64 thread_lag_ns(struct lag *lag __arg_nonnull, u32 here_id)
{
	const struct share_node *here = node_at(here_id);
	const struct entity *waiter = &lag->waiter;
	struct reading reading = meter_read(&waiter->meter, waiter->weight, lag->now);
	s64 lag_ns = here->last_weight ? shortfall_ns(reading, read_last_thread(here)) : 0;

	return node_at(waiter->node)->load > here->load || lag_ns > (s64)(reading.used_ns / 4) ?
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

GLOBAL bool waiter_lags(struct lag *lag __arg_nonnull)
{
	u32 there = lag->waiter.node, child = NO_NODE, here = root_node(lag->cpu);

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
	return (child ? group_lag_ns(here, child, lag->now) : thread_lag_ns(lag, here)) > 0;
}
