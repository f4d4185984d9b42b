// SPDX-License-Identifier: GPL-2.0-only
/*
 * What makes shares hold across CPUs, though each CPU has a tree of its own.
 *
 * A holder's node is charged for what its group has used on all CPUs. That fixes each group's
 * total, but not on which CPUs it gets it, and moves from tree to tree leak a little. So each group
 * also keeps the usual rate of those of its children that must wait, and two small corrections
 * follow:
 *
 *  - a child that has had more than is usual pays more for its time, and one with less pays less;
 *  - so do its ancestors on that CPU, which shifts their time to where it is lacking.
 *
 * A task group needs no correction. As on Linux, its weight is split among the CPUs
 * by its load on each, so threads that are confined to some CPUs divide those by themselves.
 *
 * Say a cgroup of weight 100 has a thread on each of two CPUs. It weighs 50 on each, or 100 on
 * kernels that count a weight once for each CPU that the cgroup could keep busy.
 *
 * A node's load is the sum of its linked children's contributions. The load on all CPUs is an
 * average over the meter's window, so that a wake-up writes nothing that CPUs share.
 */
#include "shares.h"

#define LOAD_TIME_SHIFT 4 /* demand counts load in steps of 16 ns */
#define UNREPORTED_SHIFT 17
#define SLEEPERS_WINDOW_NS (50 * MILLISECOND)
#define ONE_THREAD (1 << METER_SHIFT)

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

#define USUAL_RATE_NS (100 * MILLISECOND) /* over which it is averaged */
#define MIN_WAITED_NS (100 * MICROSECOND)

/* Limits the charge for other CPUs, so that a group which is busy there does not starve here. */
#define MAX_REMOTE_CHARGE 8 /* for each CPU, times what it used here */

/* An excess is how far a rate is above the usual one. */
#define EXCESS_ONE 1024

#define OWN_EXCESS_GAIN 8
#define ANCESTORS_EXCESS_SHIFT 2
#define NEEDY_EXCESS (-EXCESS_ONE / 8)

INLINE struct reading read_group(const struct share_node *node, u64 now)
{
	return meter_read(&totals_of(node)->meter, machine_weight(node, now), now);
}

INLINE struct reading read_last_thread(const struct share_node *leaf)
{
	return meter_read(&leaf->last_meter, leaf->last_weight,
			  (u64)leaf->last_meter_at << METER_SHIFT);
}

INLINE s64 excess_of(u64 rate, const struct share_node *parent)
{
	u64 usual = totals_of(parent)->usual_rate;

	return usual ? min((s64)(rate * EXCESS_ONE / usual) - EXCESS_ONE, EXCESS_ONE) : 0;
}

INLINE s64 part_of(s64 amount, s64 excess)
{
	s64 part = (s64)((u64)amount * (excess < 0 ? -excess : excess) / EXCESS_ONE);

	return excess < 0 ? -part : part;
}

/*
 * What a child pays on top of that amount, or less. A few slices overstate its rate, as it has just
 * had one: they prove only that it has had too little, and only in a whole window.
 */
INLINE s64 surcharge(s64 amount, struct reading child, const struct share_node *parent)
{
	bool has_had_few = (s64)child.used_ns < 8 * base_slice_ns();

	if (has_had_few && child.window_ns < METER_WINDOW_NS - METER_STEP_NS)
		return 0;
	return part_of(amount, clamp(OWN_EXCESS_GAIN * excess_of(rate_of(child), parent),
				     -EXCESS_ONE / 2, has_had_few ? 0 : EXCESS_ONE / 2));
}

/* Many CPUs do this at once. The one that moves the window also forgets what falls out of it. */
GLOBAL int report_to_meter(u32 id, struct report *report __arg_nonnull)
{
	struct group_totals *totals = totals_of(node_at(id));
	u32 window = meter_window(&totals->meter, report->now);
	u32 was_at = totals->meter.began_at, began_at;
	u32 forgotten = meter_overflow(&totals->meter, report->now, &began_at);

	atomic_add(&totals->demand.load, report->demand.load);
	atomic_add(&totals->demand.threads, report->demand.threads);
	if (began_at != was_at && compare_exchange(&totals->meter.began_at, was_at, began_at)) {
		atomic_add(&totals->meter.used, -forgotten);
		atomic_add(&totals->demand.load,
			   -(totals->demand.load / window * (began_at - was_at)));
		atomic_add(&totals->demand.threads,
			   -(totals->demand.threads / window * (began_at - was_at)));
	}
	atomic_add(&totals->meter.used, meter_units(report->ran_ns, report->now));
	totals->reported_at = meter_time(report->now);
	return 0;
}

/* A child that never waits has all that it can use, and shows nothing of what is usual. */
GLOBAL int report_child(u32 id, struct report *report __arg_nonnull)
{
	const struct share_node *node = node_at(id);
	struct group_totals *totals = totals_of(node);
	u64 cpus = node->group ?
			   1 + totals->meter.used / meter_window(&totals->meter, report->now) :
			   cpu_count;
	u64 gain = (u64)min(report->ran_ns, USUAL_RATE_NS / 4) * 65536 / (USUAL_RATE_NS * cpus);
	u64 usual = totals->usual_rate ?: report->child_rate;
	s64 excess;

	if (!report->child_rate)
		return 0;
	if (report->child_waited)
		totals->usual_rate = (usual * (65536 - gain) + report->child_rate * gain) >> 16;
	excess = excess_of(report->child_rate, node);
	if (report->child_waited && excess < NEEDY_EXCESS)
		totals->needy_cpu = node->cpu + 1;
	report->excess_below += excess;
	return 0;
}

/* Returns what the node is charged beyond the time that it has run here. */
GLOBAL s64 report_node(u32 id, struct report *report __arg_nonnull)
{
	struct share_node *node = node_at(id);
	struct group_totals *totals = totals_of(node);
	s64 ran_ns = report->ran_ns, since_ns = meter_elapsed_ns(node->reported_at, report->now);
	u64 usage_ns = atomic_add(&totals->usage_ns, ran_ns);
	s64 charged_ns = ran_ns + min(elapsed(node->usage_seen_ns, usage_ns),
				      ran_ns * MAX_REMOTE_CHARGE * cpu_count);
	bool has_waited = since_ns > ran_ns + MIN_WAITED_NS;
	struct reading reading;

	node->usage_seen_ns = usage_ns + ran_ns;
	node->reported_at = meter_time(report->now);
	report_to_meter(id, report);
	pass_demand_up(id, &report->demand, max(since_ns, ran_ns), report->now);
	if (role_of(node) == ROLE_LEAF)
		report->child_waited = has_waited || node->load > node->last_weight;
	report_child(id, report);
	reading = read_group(node, report->now);
	report->child_rate = rate_of(reading);
	report->child_waited = has_waited;
	if (role_of(node) != ROLE_HOLDER)
		return 0;
	charged_ns += part_of(charged_ns, clamp(report->excess_below, -EXCESS_ONE, EXCESS_ONE) >>
						  ANCESTORS_EXCESS_SHIFT);
	return charged_ns + surcharge(charged_ns, reading, node_at(node->parent)) - ran_ns;
}

/* For a node that becomes active. Returns what its group has used elsewhere since it last was. */
INLINE s64 catch_up_with_group(struct share_node *node, u64 now)
{
	struct group_totals *totals = totals_of(node);
	s64 elsewhere_ns = elapsed(node->usage_seen_ns, totals->usage_ns);

	node->usage_seen_ns = totals->usage_ns;
	if (role_of(node) == ROLE_TASK_GROUP && node->sleepers_load)
		average_sleepers(node, 0, meter_elapsed_ns(node->reported_at, now));
	node->reported_at = meter_time(now);
	if (meter_elapsed_ns(totals->reported_at, now) > METER_RESTART_NS) {
		meter_restart(&totals->meter, now);
		totals->demand = (struct demand){};
		totals->reported_at = meter_time(now);
	}
	return min(elsewhere_ns, SECOND);
}

/* Another CPU on which a relative of the leaf has had clearly too little; or NO_CPU. */
GLOBAL s32 take_needy_cpu(u32 id)
{
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		u32 *needy = &totals_of(node_at(id))->needy_cpu;

		if (*needy && *needy - 1 != node_at(id)->cpu)
			return (s32)exchange(needy, 0) - 1;
	}
	return NO_CPU;
}
