// SPDX-License-Identifier: GPL-2.0-only
#include "metrics.h"

#include <string.h>
#include <time.h>

#include "lib/classes.h"

#define SECONDS(ns) ((double)(ns) / 1e9)

static __u64 wait_count(const struct totals *totals)
{
	__u64 count = 0;

	for (int i = 0; i < WAIT_BUCKETS; i++)
		count += totals->waits[i];
	return count;
}

static const char *wait_p99(const struct totals *totals)
{
	static const char *const bounds[WAIT_BUCKETS] = { "<10us",  "<100us", "<1ms", "<10ms",
							  "<100ms", "<1s",    ">1s" };
	__u64 count = wait_count(totals), above = count;
	int bucket = 0;

	while ((above -= totals->waits[bucket]) * 100 > count)
		bucket++;
	return count ? bounds[bucket] : "-";
}

void print_stats(FILE *stream, const struct usage_table *now, const struct usage_table *earlier)
{
	double span_ns = (double)(now->taken_ns - earlier->taken_ns);
	struct totals classes[CLASS_COUNT] = { 0 };
	char clock[16];

	for (size_t i = 0; i < now->count; i++) {
		struct totals gain = usage_gain(&now->entries[i], earlier);

		totals_add(&classes[now->entries[i].class % CLASS_COUNT], &gain);
	}
	strftime(clock, sizeof(clock), "%T", localtime(&(time_t){ time(NULL) }));
	fprintf(stream, "%-8s %8s %9s %8s %9s %8s %9s  fallbacks %llu\n", clock, "CPU%", "RUNS/S",
		"WAITING", "WAIT-P99", "HELD%", "RESERVE%", (unsigned long long)now->fallbacks);
	for (__u32 class = 0; class < CLASS_COUNT; class ++) {
		const struct totals *totals = &classes[class];

		fprintf(stream, "%-8s %8.1f %9.0f %8.2f %9s %8.1f %9.2f\n", pc_class_name(class),
			100 * (double)totals->cpu_ns / span_ns,
			(double)wait_count(totals) / SECONDS(span_ns),
			(double)totals->wait_ns / span_ns, wait_p99(totals),
			100 * (double)totals->throttled_ns / span_ns,
			100 * (double)totals->reserve_ns / span_ns);
	}
}

static void print_label(FILE *stream, const char *name, const char *value)
{
	fprintf(stream, ",%s=\"", name);
	put_quoted_text(value, stream);
	fputc('"', stream);
}

/* Zones' names need not differ, so their ids are labels too. */
static void begin_sample(FILE *stream, const char *metric, const struct usage_request *entry,
			 const struct names *names)
{
	bool is_rest = entry->project == NO_PROJECT;

	fprintf(stream, "priocntl_%s{class=\"%s\"", metric,
		is_rest ? "other" : pc_class_name(entry->class));
	if (is_rest)
		return;
	print_label(stream, "project", project_label(names, entry->project));
	print_label(stream, "zone", zone_label(names, entry->zone));
	fprintf(stream, ",zone_id=\"%u\"", entry->zone);
}

static void print_family(FILE *stream, const char *prefix, const char *metric, const char *type,
			 const char *help)
{
	fprintf(stream, "# HELP %s%s %s\n# TYPE %s%s %s\n", prefix, metric, help, prefix, metric,
		type);
}

struct counter {
	const char *metric, *help;
	size_t offset;
	bool is_time;
};

static void end_sample(FILE *stream, const struct counter *counter, const void *values)
{
	unsigned long long value;

	memcpy(&value, (const char *)values + counter->offset, sizeof(value));
	if (counter->is_time)
		fprintf(stream, "} %.6f\n", SECONDS(value));
	else
		fprintf(stream, "} %llu\n", value);
}

static void print_waits(FILE *stream, const struct usage_request *entry, const struct names *names)
{
	static const char *const bounds[WAIT_BUCKETS] = { "1e-05", "0.0001", "0.001", "0.01",
							  "0.1",   "1.0",    "+Inf" };
	unsigned long long count = 0;

	for (int i = 0; i < WAIT_BUCKETS; i++) {
		count += entry->totals.waits[i];
		begin_sample(stream, "wait_seconds_bucket", entry, names);
		fprintf(stream, ",le=\"%s\"} %llu\n", bounds[i], count);
	}
	begin_sample(stream, "wait_seconds_sum", entry, names);
	fprintf(stream, "} %.6f\n", SECONDS(entry->totals.wait_ns));
	begin_sample(stream, "wait_seconds_count", entry, names);
	fprintf(stream, "} %llu\n", count);
}

/* Under cAdvisor's names, so that the usual alerts work. Escaped paths need not differ. */
static void print_cpu_stats(FILE *stream, const struct cpu_stats *stats)
{
	static const struct counter counters[] = {
		{ "periods", "Periods of cpu.max, as Linux counts them.",
		  offsetof(struct cpu_stat, periods), false },
		{ "throttled_periods", "Periods whose quota did not cover its work.",
		  offsetof(struct cpu_stat, throttled_periods), false },
		{ "throttled_seconds", "Time for which cpu.max held it back, summed over CPUs.",
		  offsetof(struct cpu_stat, throttled_ns), true },
		{ "burst_periods", "Periods in which it used cpu.max.burst.",
		  offsetof(struct cpu_stat, bursts), false },
		{ "burst_seconds", "CPU time that came from cpu.max.burst.",
		  offsetof(struct cpu_stat, burst_ns), true },
	};

	for (size_t i = 0; i < sizeof(counters) / sizeof(*counters) && stats->count; i++) {
		char metric[64];

		snprintf(metric, sizeof(metric), "container_cpu_cfs_%s_total", counters[i].metric);
		print_family(stream, "", metric, "counter", counters[i].help);
		for (size_t row = 0; row < stats->count; row++) {
			const struct limited_cgroup *cgroup = &stats->cgroups[row];

			fprintf(stream, "%s{cgroup_id=\"%u\"", metric, cgroup->id);
			print_label(stream, "id", cgroup->path);
			end_sample(stream, &counters[i], &cgroup->stat);
		}
	}
}

static void print_loads(FILE *stream, const struct usage_table *usage)
{
	static const int minutes[LOAD_AVERAGES] = { 1, 5, 15 };

	for (int i = 0; i < LOAD_AVERAGES; i++) {
		char metric[16];

		snprintf(metric, sizeof(metric), "load%d", minutes[i]);
		print_family(
			stream, "priocntl_", metric, "gauge",
			"Load average without throttled threads, as Linux's scheduler has it.");
		fprintf(stream, "priocntl_%s %.2f\n", metric, usage->loads[i]);
	}
}

void print_metrics(FILE *stream, const struct usage_table *usage, const struct cpu_stats *cpu_stats,
		   const struct names *names)
{
	static const struct counter counters[] = {
		{ "cpu_seconds_total", "CPU time used.", offsetof(struct totals, cpu_ns), true },
		{ "throttled_seconds_total", "Time during which a cap held threads back.",
		  offsetof(struct totals, throttled_ns), true },
		{ "reserve_seconds_total", "CPU time that came from the reserve.",
		  offsetof(struct totals, reserve_ns), true },
		{ "inversions_total", "Waits for a lock whose owner inherited from the waiter.",
		  offsetof(struct totals, inversions), false },
		{ "inversion_seconds_total", "How long those waits lasted.",
		  offsetof(struct totals, inversion_ns), true },
	};
	const struct usage_request *end = usage->entries + usage->count, *entry;

	for (size_t i = 0; i < sizeof(counters) / sizeof(*counters); i++) {
		print_family(stream, "priocntl_", counters[i].metric, "counter", counters[i].help);
		for (entry = usage->entries; entry < end; entry++) {
			begin_sample(stream, counters[i].metric, entry, names);
			end_sample(stream, &counters[i], &entry->totals);
		}
	}
	print_family(stream, "priocntl_", "wait_seconds", "histogram",
		     "How long runnable threads waited for a CPU.");
	for (entry = usage->entries; entry < end; entry++)
		print_waits(stream, entry, names);
	print_cpu_stats(stream, cpu_stats);
	print_loads(stream, usage);
	print_family(stream, "priocntl_", "fallbacks_total", "counter",
		     "Failed lookups and allocations, each survived with a default.");
	fprintf(stream, "priocntl_fallbacks_total %llu\n# EOF\n",
		(unsigned long long)usage->fallbacks);
}
