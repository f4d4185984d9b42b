// SPDX-License-Identifier: GPL-2.0-only
#include "usage.h"

#include <errno.h>
#include <string.h>

#include "lib/connection.h"
#include "text/clock.h"
#include "text/memory.h"

void read_true_loads(double loads[LOAD_AVERAGES])
{
	struct control_request request = { .op = CONTROL_READ_USAGE };

	pc_call(&request);
	getloadavg(loads, LOAD_AVERAGES);
	for (int i = 0; i < LOAD_AVERAGES; i++) {
		double held = (double)request.usage.throttled_loads[i] / LOAD_ONE;

		loads[i] = loads[i] > held ? loads[i] - held : 0;
	}
}

int usage_read(struct usage_table *usage)
{
	struct control_request request = { .op = CONTROL_READ_USAGE };
	int error;

	*usage = (struct usage_table){ .taken_ns = now_ns() };
	read_true_loads(usage->loads);
	while (!(error = pc_call(&request))) {
		usage->entries =
			with_room_for_one_more(usage->entries, usage->count, sizeof(request.usage));
		usage->entries[usage->count++] = request.usage;
		usage->fallbacks = request.usage.fallbacks;
		usage->load = request.usage.load;
	}
	return error == ENOENT ? 0 : error;
}

static int compare_cursors(const void *a, const void *b)
{
	return (int)((const struct usage_request *)a)->cursor -
	       (int)((const struct usage_request *)b)->cursor;
}

static __u64 gain(__u64 now, __u64 before)
{
	return now > before ? now - before : 0;
}

struct totals usage_gain(const struct usage_request *entry, const struct usage_table *earlier)
{
	const struct usage_request *old = earlier->count ?
						  bsearch(entry, earlier->entries, earlier->count,
							  sizeof(*entry), compare_cursors) :
						  NULL;
	struct totals totals = entry->totals;

	if (!old || old->load != entry->load || old->zone != entry->zone ||
	    old->project != entry->project || old->class != entry->class)
		return totals;
	totals.cpu_ns = gain(totals.cpu_ns, old->totals.cpu_ns);
	totals.wait_ns = gain(totals.wait_ns, old->totals.wait_ns);
	totals.throttled_ns = gain(totals.throttled_ns, old->totals.throttled_ns);
	totals.reserve_ns = gain(totals.reserve_ns, old->totals.reserve_ns);
	totals.inversions = gain(totals.inversions, old->totals.inversions);
	totals.inversion_ns = gain(totals.inversion_ns, old->totals.inversion_ns);
	for (int i = 0; i < WAIT_BUCKETS; i++)
		totals.waits[i] = gain(totals.waits[i], old->totals.waits[i]);
	return totals;
}

void totals_add(struct totals *sum, const struct totals *more)
{
	sum->cpu_ns += more->cpu_ns;
	sum->wait_ns += more->wait_ns;
	sum->throttled_ns += more->throttled_ns;
	sum->reserve_ns += more->reserve_ns;
	sum->inversions += more->inversions;
	sum->inversion_ns += more->inversion_ns;
	for (int i = 0; i < WAIT_BUCKETS; i++)
		sum->waits[i] += more->waits[i];
}
