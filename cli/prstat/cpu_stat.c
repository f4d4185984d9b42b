// SPDX-License-Identifier: GPL-2.0-only
#include "cpu_stat.h"

#include "stats/cpu_stats.h"
#include "text/json.h"
#include "text/messages.h"

static void print_as_json(const struct cpu_stats *stats)
{
	struct json_object *top = json_new_object(), *list = json_add_array(top, "cgroups");

	for (size_t i = 0; i < stats->count; i++) {
		struct json_object *cgroup = json_add_object(list, NULL);
		const struct cpu_stat *stat = &stats->cgroups[i].stat;

		json_add_integer(cgroup, "nr_periods", (long long)stat->periods);
		json_add_integer(cgroup, "nr_throttled", (long long)stat->throttled_periods);
		json_add_integer(cgroup, "throttled_usec", (long long)stat->throttled_ns / 1000);
		json_add_integer(cgroup, "nr_bursts", (long long)stat->bursts);
		json_add_integer(cgroup, "burst_usec", (long long)stat->burst_ns / 1000);
		json_add_text(cgroup, "path", stats->cgroups[i].path);
	}
	json_print(top, stdout);
	putchar('\n');
}

static void print_as_table(const struct cpu_stats *stats)
{
	puts("NR_PERIODS NR_THROTTLED THROTTLED_USEC NR_BURSTS BURST_USEC CGROUP");
	for (size_t i = 0; i < stats->count; i++) {
		const struct cpu_stat *stat = &stats->cgroups[i].stat;

		printf("%10llu %12llu %14llu %9llu %10llu ", stat->periods, stat->throttled_periods,
		       stat->throttled_ns / 1000, stat->bursts, stat->burst_ns / 1000);
		put_text(stats->cgroups[i].path, stdout);
		putchar('\n');
	}
}

void print_cpu_stat(bool as_json)
{
	struct cpu_stats stats;
	int error = cpu_stats_read(&stats);

	if (error)
		die(1, "%s", control_error(error));
	(as_json ? print_as_json : print_as_table)(&stats);
	cpu_stats_free(&stats);
}
