// SPDX-License-Identifier: GPL-2.0-only
/* Runs each case in a process of its own, since the scheduler's state is global. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "scenarios.h"

#define USAGE "usage: priocntl-sim [--trace] all|work|SCENARIO [SEED [LAST_SEED]]"
#define MAX_WORK_RATIO 2.0
#define MAX_READS_IN_A_WAKEUP 128 /* of 256 CPUs */

/* The seeds go round these: CPUs, and CPUs in a core, a cache and a node. */
static const struct machine machines[] = {
	{ 1, 1, 1, 1 },	    { 2, 1, 2, 2 },	 { 3, 1, 3, 3 },   { 4, 2, 4, 4 },
	{ 8, 2, 4, 8 },	    { 16, 2, 8, 8 },	 { 24, 1, 6, 12 }, { 64, 2, 64, 64 },
	{ 128, 2, 16, 64 }, { 256, 2, 16, 128 },
};

#define MACHINES (sizeof(machines) / sizeof(*machines))

static bool succeeds(pid_t child)
{
	int status;

	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

static bool run_case(const struct scenario *scenario, u64 seed)
{
	const struct machine *topology = &machines[seed % MACHINES];
	pid_t child = fork();

	if (!child) {
		seed_random(seed);
		scenario->run(topology);
		finish_workload();
		exit(0);
	}
	if (succeeds(child))
		return true;
	printf("FAILED. To replay: priocntl-sim --trace %s %llu\n", scenario->name, seed);
	return false;
}

/* Returns the lock operations and the reads for each wake-up, together; or 0. */
static double report_work(const struct machine *topology, u32 load_percent, u64 seed)
{
	struct work *counted = mmap(NULL, sizeof(*counted), PROT_READ | PROT_WRITE,
				    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pid_t child = counted == MAP_FAILED ? -1 : fork();
	double wakeups;

	if (!child) {
		seed_random(seed);
		*counted = measure_work(topology, load_percent);
		exit(0);
	}
	if (!succeeds(child))
		return 0;
	wakeups = (double)counted->wakeups;
	printf("%4u%% %5u %9u %8.2f %8.2f %11llu %11.2f %14.1f%%\n", load_percent, topology->cpus,
	       topology->cpus_per_cache, (double)counted->lock_operations / wakeups,
	       (double)counted->remote_reads / wakeups, counted->most_reads_in_a_wakeup,
	       (double)counted->migrations / wakeups,
	       100 * (double)counted->on_busiest_lock / (double)(counted->lock_operations ?: 1));
	if (counted->most_reads_in_a_wakeup > MAX_READS_IN_A_WAKEUP)
		return 0;
	return (double)(counted->lock_operations + counted->remote_reads) / wakeups;
}

static bool compare_work(u64 seed)
{
	static const struct machine small = { 8, 2, 8, 8 };
	static const struct machine large[] = { { 256, 2, 16, 128 }, { 256, 2, 256, 256 } };
	static const u32 loads[] = { 50, 100, 200 };
	bool is_met = true;

	printf(" load  CPUs  in cache    locks    reads  most reads  migrations  on busiest lock\n");
	for (size_t i = 0; i < sizeof(loads) / sizeof(*loads); i++) {
		double base = report_work(&small, loads[i], seed);

		for (size_t j = 0; j < sizeof(large) / sizeof(*large); j++) {
			double ratio = report_work(&large[j], loads[i], seed) / base;

			printf("      work per wake-up, 256 CPUs over 8: %.2f\n", ratio);
			is_met &= ratio > 0 && ratio <= MAX_WORK_RATIO;
		}
	}
	if (!is_met)
		printf("work: it grows with the machine\nFAILED. To replay: priocntl-sim work %llu\n",
		       seed);
	return is_met;
}

_Noreturn static void refuse(const char *word)
{
	fprintf(stderr, "priocntl-sim: cannot use '%s'\n" USAGE "\nThe scenarios:", word);
	for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
		fprintf(stderr, " %s", scenario->name);
	fputc('\n', stderr);
	exit(2);
}

static u64 seed_from(const char *word)
{
	if (!*word || strlen(word) > 18 || word[strspn(word, "0123456789")])
		refuse(word);
	return strtoull(word, NULL, 10);
}

int main(int argc, char *argv[])
{
	u64 first = 0, last = 2 * MACHINES - 1;
	unsigned int cases = 0, failures = 0;
	const char *name;

	is_tracing = argc > 1 && !strcmp(argv[1], "--trace");
	argc -= is_tracing;
	argv += is_tracing;
	name = argc > 1 ? argv[1] : "";
	if (argc > 4)
		refuse(argv[4]);
	if (argc > 2)
		first = last = seed_from(argv[2]);
	if (argc > 3)
		last = seed_from(argv[3]);
	if (last < first)
		refuse(argv[3]);
	setlinebuf(stdout);
	for (const struct scenario *scenario = scenarios; scenario->name; scenario++) {
		bool is_wanted = !strcmp(name, "all") || !strcmp(name, scenario->name);

		for (u64 seed = first; is_wanted && seed <= last; seed++, cases++)
			failures += !run_case(scenario, seed);
	}
	if (!strcmp(name, "all") || !strcmp(name, "work")) {
		failures += !compare_work(first);
		cases++;
	}
	if (!cases)
		refuse(name);
	printf("The contract has held in %u of %u cases.\n", cases - failures, cases);
	return failures > 0;
}
