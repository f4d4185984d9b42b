// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether a thread that waits on another CPU would be better off on this one.
 *
 * If its holder is active on both, it is compared with a thread here, each by its flattened weight.
 * It moves if that evens out the load, or if it has had less for its weight. So three spinners on
 * two CPUs each get two thirds, while four seldom move. Otherwise its holder is compared with a
 * sibling here, under the lowest group that is active on both.
 *
 * It catches up by paying less for its time (across_cpus.c). A head start would stall the others.
 */
#include "shares.h"

#define LAG_TOLERANCE_SHIFT 5 /* 3% */
#define LOAD_TOLERANCE_SHIFT 4
#define FLAT_SHIFT 8

/* Use comes in slices, and a reading that is off by one means nothing. */
INLINE s64 shortfall_ns(struct reading waiter, struct reading own)
{
	u64 rate = ((u64)max((s64)own.used_ns - base_slice_ns(), 0) << 16) / own.window_ns;
	u64 due_rate = (u64)min((s64)(rate * waiter.weight / own.weight), (s64)cpu_count << 16);
	s64 due_ns = (s64)(due_rate * min((s64)waiter.window_ns, 2 * METER_WINDOW_NS) >> 16);

	return due_ns - (due_ns >> LAG_TOLERANCE_SHIFT) - (s64)waiter.used_ns - base_slice_ns();
}

GLOBAL int flatten(u32 id, u32 weight, struct flattened *flat __arg_nonnull)
{
	flat->weight = (u64)weight << FLAT_SHIFT;
	for (id = node_at(id)->parent; role_of(node_at(id)) == ROLE_TASK_GROUP && may_continue();
	     id = node_at(id)->parent) {
		u64 part = (flat->weight << 16) / (node_at(id)->load ?: 1);

		flat->weight =
			(u64)min((s64)part, 1 << (16 + FLAT_SHIFT)) * node_at(id)->weight >> 16;
	}
	flat->holder = id;
	flat->load = node_at(id)->load;
	return 0;
}

/* The leaf whose last thread shows what this CPU gives under the holder. */
GLOBAL u32 find_rival_leaf(struct lag *lag __arg_nonnull, u32 holder)
{
	u32 leaf = tree_of(lag->cpu)->turn_leaf;

	flatten(leaf, node_at(leaf)->last_weight, &lag->here);
	if (leaf && lag->here.holder == holder && node_at(leaf)->state == NODE_LINKED)
		return leaf;
	leaf = first_leaf_under(holder);
	flatten(leaf, node_at(leaf)->last_weight, &lag->here);
	return leaf;
}

INLINE bool is_only_leaf(const struct share_node *leaf)
{
	return tree_of(leaf->cpu)->linked_leaves == 1;
}

/* A thread that never waits is never pulled, though it may be the one that has a better place. */
INLINE bool is_worth_displacing(struct reading running, struct reading waiter)
{
	return running.used_ns > running.window_ns / 8 * 7 &&
	       waiter.used_ns < waiter.window_ns / 8 * 5;
}

/* Each move to where there is as much load makes others lag, so only a clear lag is worth one. */
GLOBAL bool thread_lags(struct lag *lag __arg_nonnull, u32 holder)
{
	const struct share_node *own = node_at(lag->waiter.node),
				*rival = node_at(find_rival_leaf(lag, holder));
	struct flattened *there = &lag->there, *here = &lag->here;
	struct reading waiter, last;

	/* A leaf's own load is always up to date, and its threads' lags alone even it out. */
	if (own->group == rival->group && is_only_leaf(own) && is_only_leaf(rival)) {
		*there = (struct flattened){ lag->waiter.weight, own->load, there->holder };
		*here = (struct flattened){ rival->last_weight, rival->load, holder };
	} else if (node_at(holder)->load + (there->weight >> FLAT_SHIFT) <
		   there->load - (there->load >> LOAD_TOLERANCE_SHIFT)) {
		return true;
	}
	if (lag->only_by_load || !here->weight || here->holder != holder)
		return false;
	waiter = meter_read(&lag->waiter.meter, there->weight, lag->now);
	last = read_last_thread(rival);
	if (lag->may_displace && rival->last_can_move && is_worth_displacing(last, waiter))
		return true;
	last.weight = here->weight;
	return shortfall_ns(waiter, last) >
	       (there->load > here->load ? 0 : (s64)(waiter.used_ns / 4));
}

GLOBAL bool group_lags(u32 here_id, u32 child_id, u64 now)
{
	u32 own = node_at(here_id)->last;

	return own &&
	       shortfall_ns(read_group(node_at(child_id), now), read_group(node_at(own), now)) > 0;
}

GLOBAL bool waiter_lags(struct lag *lag __arg_nonnull)
{
	u32 there, child = NO_NODE, here = root_node(lag->cpu);

	if (node_at(find_node(lag->cpu, node_at(lag->waiter.node)->group))->state == NODE_THROTTLED)
		return false;
	flatten(lag->waiter.node, lag->waiter.weight, &lag->there);
	for (there = lag->there.holder; node_at(there)->group && may_continue();
	     there = node_at(there)->parent) {
		u32 twin = find_node(lag->cpu, node_at(there)->group);

		if (twin && node_at(twin)->state == NODE_LINKED) {
			here = twin;
			break;
		}
		child = there;
	}
	return child ? !lag->only_by_load && group_lags(here, child, lag->now) :
		       thread_lags(lag, here);
}
