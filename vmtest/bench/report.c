// SPDX-License-Identifier: GPL-2.0-only
/* The figures, and the targets as ratios within each round: as tables, then as one line of JSON. */
#include <math.h>
#include <sys/utsname.h>

#include "bench.h"

enum relation { AT_MOST, AT_LEAST, WITHIN, AT_MOST_MORE };

/* Ours against a scheduler's same figure, or another one. Against SCHEDULERS is against nothing. */
static const struct target {
	const char *figure;
	enum scheduler against;
	enum relation relation;
	double limit;
	const char *other_figure;
} targets[] = {
	{ "redis_per_s", EEVDF, AT_LEAST, 0.97 },
	{ "nginx_per_s", EEVDF, AT_LEAST, 0.97 },
	{ "postgres_per_s", EEVDF, AT_LEAST, 0.97 },
	{ "build_per_s", EEVDF, AT_LEAST, 0.97 },
	{ "openmp_per_s", EEVDF, AT_LEAST, 0.97 },
	{ "redis_hogs_p99_us", EEVDF, AT_MOST, 1 },
	{ "nginx_hogs_p99_us", EEVDF, AT_MOST, 1 },
	{ "postgres_hogs_p99_us", EEVDF, AT_MOST, 1 },
	{ "by_hogs_batch_fx_0_p99_us", EEVDF, AT_MOST, 1, "by_hogs_nothing_p99_us" },
	{ "by_long_batch_fx_0_p99_us", EEVDF, AT_MOST, 1, "by_long_nothing_p99_us" },
	{ "by_hogs_db_weight_1000_p99_us", EEVDF, AT_MOST, 1, "by_hogs_nothing_p99_us" },
	{ "by_long_db_weight_1000_p99_us", EEVDF, AT_MOST, 1, "by_long_nothing_p99_us" },
	{ "late_0.1_after_0.3_by_6_p99_us", EEVDF, AT_MOST, 1.1 },
	{ "late_5_after_5_by_6_p99_us", EEVDF, AT_MOST, 1.1 },
	{ "late_3_after_1_by_6_p99_us", EEVDF, AT_MOST, 1.1 },
	{ "late_3_after_1_by_1_p99_us", EEVDF, AT_MOST, 1.1 },
	{ "yield_2_ns", EEVDF, AT_MOST, 1.2 },
	{ "yield_8_ns", EEVDF, AT_MOST, 1.2 },
	{ "barrier_8_ns", EEVDF, AT_MOST, 1.1 },
	{ "timed_sleep_ns", EEVDF, AT_MOST, 1.1 },
	{ "signal_ns", EEVDF, AT_MOST, 1.2 },
	{ "pipe_ns", EEVDF, AT_MOST, 1.1 },
	{ "pipe_in_zones_ns", EEVDF, AT_MOST, 1.1 },
	{ "pipe_in_zones_ns", FLATCG, AT_MOST, 1 },
	{ "pipe_3_cgroups_deep_ns", EEVDF, AT_MOST, 1.05 },
	{ "pipe_8_cgroups_deep_ns", EEVDF, AT_MOST, 1.05 },
	{ "hackbench_ms", EEVDF, AT_MOST, 0.95 },
	{ "rt_wake_p50_ns", EEVDF, AT_MOST, 1.4 },
	{ "rt_wake_p99_ns", EEVDF, AT_MOST, 1.4 },
	{ "late_1_after_10_p99_us", EEVDF, AT_MOST, 0.05 },
	{ "late_0.2_after_2_p99_us", EEVDF, AT_MOST, 0.1 },
	{ "late_1.5_after_16_p99_us", EEVDF, AT_MOST, 0.1 },
	{ "late_4_after_50_p99_us", EEVDF, AT_MOST, 0.1 },
	{ "fss_late_1_after_10_p99_us", EEVDF, AT_MOST, 1, "late_1_after_10_p99_us" },
	{ "fss_late_4_after_50_p99_us", EEVDF, AT_MOST, 1, "late_4_after_50_p99_us" },
	{ "spinners_loops_per_ms", EEVDF, AT_LEAST, 0.995 },
	{ "capped_stall_us", EEVDF, AT_MOST, 0.25 },
	{ "job_in_quota_ms", EEVDF, AT_MOST, 1.1 },
	{ "job_in_burst_ms", EEVDF, AT_MOST, 1.1 },
	{ "lock_pi_p50_us", EEVDF, AT_MOST, 1.5 },
	{ "lock_pi_worst_us", EEVDF, AT_MOST, 1.5 },
	{ "lock_pi_by_rt_hog_worst_us", EEVDF, AT_MOST, 1.5 },
	{ "lock_capped_10_worst_us", EEVDF, AT_MOST, 1.5 },
	{ "lock_capped_2_rt_worst_us", EEVDF, AT_MOST, 1.5 },
	{ "lock_among_hogs_p50_us", EEVDF, AT_MOST, 1 },
	{ "lock_among_hogs_worst_us", EEVDF, AT_MOST, 1 },
	{ "lock_idle_worst_us", EEVDF, AT_MOST, 0.05 },
	{ "quantum_500_us_turn_ratio", SCHEDULERS, WITHIN, 0.03 },
	{ "quantum_1000_us_turn_ratio", SCHEDULERS, WITHIN, 0.03 },
	{ "priocntl_ns", EEVDF, AT_MOST, 2, "setpriority_ns" },
	{ "switch_10000_threads_ns", OURS, AT_MOST, 1.5, "switch_10_threads_ns" },
	{ "switch_1000_projects_ns", OURS, AT_MOST, 1.5, "switch_2_projects_ns" },
	{ "switch_10000_cgroups_ns", OURS, AT_MOST, 1.3, "switch_10_cgroups_ns" },
	{ "load_30000_empty_cgroups_ms", OURS, AT_MOST, 10, "load_3000_empty_cgroups_ms" },
	{ "pipe_30000_empty_cgroups_ns", OURS, AT_MOST, 1.05, "pipe_3000_empty_cgroups_ns" },
	{ "set_10000_threads_ms", OURS, AT_MOST, 11, "set_1000_threads_ms" },
	{ "prstat_refresh_ms", OURS, AT_MOST, 1, "top_refresh_ms" },
	{ "idle_wakeups_per_s", EEVDF, AT_MOST_MORE, 1 },
	{ "thread_bytes", EEVDF, AT_MOST_MORE, 512 },
	{ "loader_mb", SCHEDULERS, AT_MOST, 16 },
	{ "maps_mb", SCHEDULERS, AT_MOST, 32 },
	{ "parallel_1_pair_ns", EEVDF, AT_MOST, 1.05 },
	{ "parallel_pairs_ns", EEVDF, AT_MOST, 1.05 },
	{ "parallel_hackbench_ms", EEVDF, AT_MOST, 1.05 },
	{ "parallel_compile_ms", EEVDF, AT_MOST, 1.05 },
};

struct spread {
	size_t count;
	double median, low, high;
};

static struct spread spread_of(const double values[], size_t count)
{
	double sorted[MAX_REPEATS];

	if (!count)
		return (struct spread){ 0 };
	memcpy(sorted, values, count * sizeof(*values));
	return (struct spread){ count, percentile(sorted, count, 50), percentile(sorted, count, 0),
				percentile(sorted, count, 100) };
}

static struct spread outcome_of(const struct target *target)
{
	const struct figure *ours = figure_named(target->figure);
	const struct figure *theirs = figure_named(target->other_figure ?: target->figure);
	size_t count = ours->counts[OURS];
	double results[MAX_REPEATS];

	if (target->against == SCHEDULERS)
		return spread_of(ours->values[OURS], count);
	if (theirs->counts[target->against] != count)
		return (struct spread){ 0 };
	for (size_t i = 0; i < count; i++) {
		double value = ours->values[OURS][i], base = theirs->values[target->against][i];

		results[i] = target->relation == AT_MOST_MORE ? value - base : value / base;
	}
	return spread_of(results, count);
}

static bool is_met(const struct target *target, double value)
{
	if (target->relation == WITHIN)
		return value >= 1 - target->limit && value <= 1 + target->limit;
	return target->relation == AT_LEAST ? value >= target->limit : value <= target->limit;
}

static const char *base_of(const struct target *target)
{
	if (target->against == SCHEDULERS)
		return "";
	return text("%c %s", target->relation == AT_MOST_MORE ? '-' : '/',
		    target->other_figure ?: scheduler_names[target->against]);
}

static const char *goal_of(const struct target *target)
{
	static const char *const signs[] = { "<=", ">=", "1 +-", "<=" };

	return text("%s %g", signs[target->relation], target->limit);
}

static void print_ratio(const struct figure *figure)
{
	struct spread ratio = outcome_of(&(struct target){ figure->name, EEVDF });

	if (ratio.count && isfinite(ratio.low) && isfinite(ratio.high))
		printf("  %.3f (%.3f - %.3f)", ratio.median, ratio.low, ratio.high);
}

static void print_figures(FILE *json)
{
	printf("\n%-50s", "Medians");
	for (int under = 0; under < SCHEDULERS; under++)
		printf(" %12s", scheduler_names[under]);
	printf("  %s", "ours / eevdf (lowest - highest)");
	for (const struct figure *figure = figures; *figure->name; figure++) {
		printf("\n%-50s", figure->name);
		fprintf(json, "%s\"%s\":{", figure > figures ? "," : "", figure->name);
		for (int under = 0; under < SCHEDULERS; under++) {
			struct spread spread =
				spread_of(figure->values[under], figure->counts[under]);

			printf(" %12s", spread.count ? text("%.5g", spread.median) : "-");
			fprintf(json, "%s\"%s\":[", under ? "," : "", scheduler_names[under]);
			for (size_t i = 0; i < spread.count; i++)
				fprintf(json, "%s%g", i ? "," : "", figure->values[under][i]);
			fputc(']', json);
		}
		fputc('}', json);
		print_ratio(figure);
	}
}

static void print_targets(FILE *json)
{
	const char *comma = "";

	printf("\n\n%-54s %8s %19s  %s\n", "Ours", "median", "lowest - highest", "target");
	for (const struct target *target = targets; target < targets + COUNT_OF(targets);
	     target++) {
		struct spread outcome = outcome_of(target);
		bool met = is_met(target, outcome.median);

		if (!outcome.count)
			continue;
		printf("%-54s %8.3f %8.3f - %8.3f  %-10s %s\n",
		       text("%s %s", target->figure, base_of(target)), outcome.median, outcome.low,
		       outcome.high, goal_of(target), met ? "met" : "MISSED");
		fprintf(json,
			"%s{\"figure\":\"%s\",\"against\":\"%s\",\"median\":%g,\"lowest\":%g,\"highest\":%g,\"target\":\"%s\",\"met\":%s}",
			comma, target->figure, base_of(target), outcome.median, outcome.low,
			outcome.high, goal_of(target), met ? "true" : "false");
		comma = ",";
	}
}

void print_report(void)
{
	bool is_emulated = strstr(read_file("/proc/cpuinfo"), "QEMU TCG");
	long cpus = (long)cpu_count();
	struct utsname system;
	char *line = NULL;
	size_t size = 0;
	FILE *json = open_memstream(&line, &size);

	CHECK(json && !uname(&system));
	printf("\nLinux %s, %ld CPU%s, %d rounds.%s\n", system.release, cpus, cpus > 1 ? "s" : "",
	       repeat,
	       is_emulated ? " Emulated: this shows instructions and policy, not contention." : "");
	fprintf(json, "{\"kernel\":\"%s\",\"cpus\":%ld,\"emulated\":%s,\"figures\":{",
		system.release, cpus, is_emulated ? "true" : "false");
	print_figures(json);
	fputs("},\"targets\":[", json);
	print_targets(json);
	fclose(json);
	printf("%s]}\n", line);
	free(line);
}
