/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a task group weighs on one CPU of several. As on Linux, its weight is split among the CPUs
 * by its load on each, so threads that are confined to some CPUs divide those by themselves.
 *
 * Say a cgroup of weight 100 has a thread on each of two CPUs. It weighs 50 on each, or 100 on
 * kernels that count a weight once for each CPU that the cgroup could keep busy.
 *
 * A node's load is the sum of its linked children's contributions. The load on all CPUs is an
 * average over the meter's window, so that a wake-up writes nothing that CPUs share.
 */
#pragma once

#include "node.h"
#include "psets.h"

#define LOAD_TIME_SHIFT 4 /* demand counts load in steps of 16 ns */
#define UNREPORTED_SHIFT 17
#define SLEEPERS_WINDOW_NS (50 * MILLISECOND)
#define ONE_THREAD (1 << METER_SHIFT)
#define MAX_NODE_WEIGHT (1LL << 31)

/* Those online, where the kernel counts a weight for each; or else 0. The loader sets it. */
static u32 weighed_cpus;

INLINE void follow_hotplug(s32 change)
{
	if (weighed_cpus)
		atomic_add(&weighed_cpus, change);
}

INLINE enum group_role role_of(const struct share_node *node)
{
	return groups[node->group].role;
}

/* A thread has run or waited for that long in the leaf. */
INLINE void add_demand(struct share_node *leaf, u32 weight, bool is_sleeper, s64 ns)
{
	u32 *load = is_sleeper ? &leaf->unreported_load[1] : &leaf->unreported_load[0];

	ns = min(ns, SECOND);
	*load = (u32)min(*load + (weight * ns >> UNREPORTED_SHIFT), 0xffffffff);
	leaf->unreported_thread_ns = (u32)min(leaf->unreported_thread_ns + ns, 4 * SECOND);
}

INLINE struct demand take_demand(struct share_node *leaf)
{
	enum { SHIFT = UNREPORTED_SHIFT - LOAD_TIME_SHIFT };
	u64 sleepers_load = (u64)leaf->unreported_load[1] << SHIFT;
	struct demand demand = { sleepers_load + ((u64)leaf->unreported_load[0] << SHIFT),
				 leaf->unreported_thread_ns, sleepers_load };

	leaf->unreported_load[0] = leaf->unreported_load[1] = leaf->unreported_thread_ns = 0;
	return demand;
}

/*
 * A leaf whose last thread has just stopped is still to be charged for it. And the part of a task
 * group's weight that its sleepers draw to this CPU serves its other threads while they sleep.
 */
INLINE u64 local_load(const struct share_node *node)
{
	return (u64)max((s64)node->load,
			role_of(node) == ROLE_LEAF ? node->weight : (s64)node->sleepers_load);
}

INLINE u64 machine_load(const struct share_node *node, u64 now)
{
	const struct group_totals *totals = totals_of(node);
	u64 average = totals->demand.load / meter_window(&totals->meter, now) >>
		      (METER_SHIFT - LOAD_TIME_SHIFT);

	return (u64)max((s64)average, (s64)local_load(node)) ?: 1;
}

/* Beside its siblings, on all CPUs together. */
INLINE u64 machine_weight(const struct share_node *node, u64 now)
{
	const struct group_totals *totals = totals_of(node);
	const struct share_group *group = &groups[node->group];
	s64 cpus = min(group->cpus ?: MAX_CPUS, cpus_in_pset_of(node->cpu, weighed_cpus));

	if (group->role == ROLE_LEAF)
		return machine_load(node, now);
	if (group->role == ROLE_HOLDER || cpus <= 1)
		return group->weight ?: 1;
	return (u64)clamp((s64)(totals->demand.threads / meter_window(&totals->meter, now)),
			  ONE_THREAD, cpus * ONE_THREAD) *
	       group->weight / ONE_THREAD;
}

/* How far it is from its parent's clock stays the same in CPU time. */
INLINE void reweigh(struct share_node *node, u64 wanted)
{
	u64 clock = node_at(node->parent)->clock, old = node->weight;
	u32 weight = (u32)clamp((s64)wanted, 1, MAX_NODE_WEIGHT);

	node->weight = weight;
	if (weight != old && is_before(clock, node->vruntime))
		node->vruntime = clock + (node->vruntime - clock) / weight * old;
}

INLINE void set_contribution(struct share_node *node, u64 contribution)
{
	contribution = (u64)min((s64)contribution, MAX_NODE_WEIGHT);
	if (node_at(node->parent)->group)
		node_at(node->parent)->load += contribution - node->contribution;
	node->contribution = (u32)contribution;
}

/* For a node that is linked, or about to be. It may then be out of order among its siblings. */
GLOBAL int follow_load(u32 id, u64 now)
{
	struct share_node *node = node_at(id);
	u64 load = local_load(node);

	if (role_of(node) == ROLE_TASK_GROUP) {
		reweigh(node,
			machine_weight(node, now) * ((load << 24) / machine_load(node, now)) >> 24);
		load = node->weight;
	}
	set_contribution(node, load);
	return 0;
}

/* Its own load includes what is throttled, but its parent's only the time that it was linked. */
INLINE void leave_out_throttling(const struct share_node *leaf, struct demand *demand,
				 s64 linked_ns)
{
	u64 load = local_load(leaf) * (linked_ns >> LOAD_TIME_SHIFT);
	u64 weight_of_each = demand->load / (demand->threads >> LOAD_TIME_SHIFT ?: 1) ?: 1;

	if (leaf->cpu_bound_load || load < demand->load)
		*demand = (struct demand){ load, load / weight_of_each << LOAD_TIME_SHIFT,
					   (u64)min((s64)load, (s64)demand->sleepers_load) };
}

INLINE void average_sleepers(struct share_node *node, u64 demand, s64 since_ns)
{
	u64 kept = SLEEPERS_WINDOW_NS >> LOAD_TIME_SHIFT;

	node->sleepers_load =
		(node->sleepers_load * kept + demand) / (kept + (since_ns >> LOAD_TIME_SHIFT));
}

/* Turns the demand below a node, in that time, into the demand that it makes of its parent. */
GLOBAL int pass_demand_up(u32 id, struct demand *demand __arg_nonnull, s64 since_ns, u64 now)
{
	struct share_node *node = node_at(id);

	if (role_of(node) == ROLE_TASK_GROUP) {
		u64 load = machine_load(node, now), weight = machine_weight(node, now);

		average_sleepers(node, demand->sleepers_load, since_ns);
		demand->load = demand->load / load * weight;
		demand->sleepers_load = demand->sleepers_load / load * weight;
	} else if (node->is_capped) {
		leave_out_throttling(node, demand, min(since_ns, SECOND));
	}
	return 0;
}
