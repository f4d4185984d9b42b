// SPDX-License-Identifier: GPL-2.0-only
#include "reporting.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "budget.h"
#include "config/replace_file.h"
#include "lib/connection.h"
#include "stats/metrics.h"
#include "text/clock.h"

#define LONG_WALK_NS 100000000LL

/* Users can make any number of cgroups, so a long walk of them puts the next report off. */
static void read_cpu_stats(struct reporting *reporting, struct cpu_stats *stats)
{
	long long began_ns = own_cpu_ns(), used_ns;

	cpu_stats_read(stats);
	used_ns = own_cpu_ns() - began_ns;
	if (used_ns > LONG_WALK_NS)
		reporting->due_ms += budget_pause_ns(used_ns) / 1000000;
}

static bool write_metrics(struct reporting *reporting, const struct usage_table *usage)
{
	char *text = NULL;
	size_t size = 0;
	FILE *stream = checked(open_memstream(&text, &size));
	struct cpu_stats cpu_stats;
	struct names names;
	bool is_written;

	names_read(&names);
	read_cpu_stats(reporting, &cpu_stats);
	print_metrics(stream, usage, &cpu_stats, &names);
	fclose(stream);
	is_written = replace_file(reporting->metrics_path, checked(text), size);
	cpu_stats_free(&cpu_stats);
	names_free(&names);
	free(text);
	return is_written;
}

/* Prometheus takes a counter that falls for one that was reset. */
static void keep_monotonic(struct usage_table *now, const struct usage_table *earlier)
{
	for (size_t i = 0, old = 0; i < now->count; i++) {
		struct usage_request *entry = &now->entries[i];
		struct totals gain = usage_gain(entry, earlier);

		while (old < earlier->count && earlier->entries[old].cursor < entry->cursor)
			old++;
		if (old == earlier->count ||
		    memcmp(&earlier->entries[old], entry, offsetof(typeof(*entry), fallbacks)) != 0)
			continue;
		entry->totals = earlier->entries[old].totals;
		totals_add(&entry->totals, &gain);
	}
}

static void report(struct reporting *reporting)
{
	struct usage_table now;

	if (usage_read(&now) || now.load != reporting->earlier.load)
		reporting_end(reporting);
	keep_monotonic(&now, &reporting->earlier);
	if (reporting->prints && now.count && reporting->earlier.count) {
		print_stats(stdout, &now, &reporting->earlier);
		reporting->has_failed |= finish_output(0);
	}
	if (reporting->metrics_path && now.count)
		reporting->has_failed |= !write_metrics(reporting, &now);
	free(reporting->earlier.entries);
	reporting->earlier = now;
}

int report_if_due(struct reporting *reporting)
{
	long long now = now_ms();

	if (!reporting->interval_ms)
		return -1;
	if (now >= reporting->due_ms) {
		reporting->due_ms = now + reporting->interval_ms;
		report(reporting);
	}
	return (int)(reporting->due_ms - now);
}

void reporting_end(struct reporting *reporting)
{
	if (reporting->metrics_path && reporting->earlier.count)
		unlink(reporting->metrics_path);
	free(reporting->earlier.entries);
	reporting->earlier = (struct usage_table){ 0 };
}

int monitor(struct reporting *reporting, int signals)
{
	int error = pc_ping(), pause_ms;

	if (error)
		die(1, "%s", control_error(error));
	do
		pause_ms = report_if_due(reporting);
	while (!reporting->has_failed &&
	       poll(&(struct pollfd){ signals, POLLIN, 0 }, 1, pause_ms) <= 0);
	reporting_end(reporting);
	return reporting->has_failed;
}
