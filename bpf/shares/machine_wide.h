/* SPDX-License-Identifier: GPL-2.0-only */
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
 */
#pragma once

#include "load.h"

#define REPORT_NS MILLISECOND /* gathered before a CPU adds to a group's totals */
#define REPORT_DEMAND_NS METER_STEP_NS /* or as much waiting, by a leaf that seldom runs */
#define USUAL_RATE_NS (100 * MILLISECOND) /* over which it is averaged */
#define MIN_WAITED_NS (100 * MICROSECOND)

/* Limits the charge for other CPUs, so that a group which is busy there does not starve here. */
#define MAX_REMOTE_CHARGE 8 /* for each CPU, times what it used here */

/* An excess is how far a rate is above the usual one. */
#define EXCESS_ONE 1024
#define OWN_EXCESS_GAIN 8
#define ANCESTORS_EXCESS_SHIFT 2
#define NEEDY_EXCESS (-EXCESS_ONE / 8)

/* One CPU's report for a leaf, on its way to the root. */
struct report {
	u64 now;
	s64 ran_ns;
	struct demand demand;
	u64 child_rate; /* of the thread or group that it has just come from; or 0 */
	s64 excess_below; /* summed over the levels */
	bool child_waited;
};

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
