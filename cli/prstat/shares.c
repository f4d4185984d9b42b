// SPDX-License-Identifier: GPL-2.0-only
#include "shares.h"

#include <unistd.h>

#define BUSY_PART 0.1 /* of one CPU, wanted */

/* What prstat wants while it watches makes nobody busy. */
static double own_demand_ns(const struct usage_request *entry, const struct sample *sample)
{
	__u32 pid = (__u32)getpid();

	for (const struct subject *own = sample->subjects; own < sample->subjects + sample->count;
	     own++) {
		if (own->thread.pid == pid && own->thread.class == entry->class &&
		    own->thread.project == entry->project && own->thread.zone == entry->zone)
			return own->gained.cpu_ns + own->gained.wait_ns;
	}
	return 0;
}

static struct holding holding_of(const struct usage_request *entry, const struct sample *sample,
				 const struct sample *earlier)
{
	struct holding holding = { .zone = entry->zone,
				   .project = entry->project,
				   .class = entry->class,
				   .gained = usage_gain(entry, &earlier->usage) };
	const struct totals *gained = &holding.gained;
	double demand_ns = (double)(gained->cpu_ns + gained->wait_ns + gained->throttled_ns);

	holding.is_busy = class_follows_nice(holding.class) &&
			  demand_ns > BUSY_PART * sample->span_ns &&
			  demand_ns - own_demand_ns(entry, sample) > BUSY_PART * sample->span_ns;
	return holding;
}

/* A light thread that wants much waits long, so this is the number that are runnable. */
static double busy_threads(double cpu_ns, double wait_ns, const struct sample *sample)
{
	double threads = (cpu_ns + wait_ns) / sample->span_ns;

	return threads > 1 ? threads : 1;
}

/* Notes in which zones it has found any. */
static void add_ts_subjects(struct shares *shares, const struct sample *sample, bool is_seen[])
{
	const struct zone_list *zones = shares->tree.zones;

	for (size_t i = 0; i < sample->count; i++) {
		const struct subject *subject = &sample->subjects[i];
		const struct zone *zone = zone_by_id(zones, subject->thread.zone);
		double cpu_ns = subject->gained.cpu_ns, wait_ns = subject->gained.wait_ns;

		if (!zone || cpu_ns + wait_ns <= BUSY_PART * sample->span_ns ||
		    subject->thread.pid == (__u32)getpid() ||
		    (subject->thread.class != CLASS_TS && subject->thread.class != CLASS_IA))
			continue;
		shares->groups[i] = add_ts_threads(&shares->tree, zone, &subject->thread,
						   busy_threads(cpu_ns, wait_ns, sample));
		is_seen[zone - zones->zones] = true;
	}
}

/* Threads that are hidden, or came and went, show only in the scheduler's totals. */
static void add_holding(struct shares *shares, struct holding *holding, const struct sample *sample,
			const bool is_seen[])
{
	const struct zone *zone = zone_by_id(shares->tree.zones, holding->zone);
	double threads = busy_threads((double)holding->gained.cpu_ns,
				      (double)holding->gained.wait_ns, sample);

	if (!zone || !holding->is_busy)
		return;
	if (holding->class == CLASS_FSS)
		holding->branch = add_fss_threads(&shares->tree, zone, holding->project, threads);
	else if (!is_seen[zone - shares->tree.zones->zones])
		add_ts_threads(&shares->tree, zone, NULL, threads);
}

void shares_find(struct shares *shares, const struct sample *sample, const struct sample *earlier,
		 const struct zone_list *zones)
{
	bool *is_seen = checked(calloc(zones->count + 1, sizeof(*is_seen)));

	shares->count = sample->usage.count;
	shares->holdings = checked(calloc(shares->count + 1, sizeof(*shares->holdings)));
	shares->zone_parts = checked(calloc(zones->count + 1, sizeof(*shares->zone_parts)));
	shares->groups = (const struct branch **)checked(calloc(sample->count + 1, sizeof(void *)));
	share_tree_open(&shares->tree, zones);
	add_ts_subjects(shares, sample, is_seen);
	for (size_t i = 0; i < shares->count; i++) {
		shares->holdings[i] = holding_of(&sample->usage.entries[i], sample, earlier);
		add_holding(shares, &shares->holdings[i], sample, is_seen);
	}
	share_tree_divide(&shares->tree);
	for (const struct branch *branch = shares->tree.root; branch; branch = branch->next) {
		if (branch->kind == BRANCH_THREADS)
			shares->zone_parts[zone_by_id(zones, branch->id) - zones->zones] +=
				branch->part;
	}
	free(is_seen);
}

double entitlement_of(const struct holding *holding)
{
	return holding->branch ? holding->branch->part : 0;
}

void shares_free(struct shares *shares)
{
	share_tree_close(&shares->tree);
	free(shares->holdings);
	free(shares->zone_parts);
	free((void *)shares->groups);
}
