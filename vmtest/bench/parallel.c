// SPDX-License-Identifier: GPL-2.0-only
/* Throughput on all the CPUs at once. */
#include "bench.h"

#define MAX_PAIRS 1024

static double ns_per_trip(size_t count)
{
	static volatile long *trips[MAX_PAIRS];
	static pid_t pids[2 * MAX_PAIRS];
	double started, done = 0;

	for (size_t i = 0; i < count; i++)
		trips[i] = start_pair(pids + 2 * i);
	sleep_ms(300);
	started = now_ms();
	for (size_t i = 0; i < count; i++)
		done -= (double)*trips[i];
	sleep_ms(2000);
	for (size_t i = 0; i < count; i++)
		done += (double)*trips[i];
	done = (now_ms() - started) * 1e6 / done;
	for (size_t i = 0; i < 2 * count; i++)
		end(pids[i]);
	return done;
}

static size_t twice_the_cpus(void)
{
	size_t count = 2 * cpu_count();

	return count < MAX_PAIRS ? count : MAX_PAIRS;
}

WORKLOAD(parallel_pairs, ALL, .cpus = SEVERAL_CPUS)
{
	become_observer();
	record("parallel_1_pair_ns", ns_per_trip(1));
	record("parallel_pairs_ns", ns_per_trip(twice_the_cpus()));
}

WORKLOAD(parallel_hackbench, ALL, .cpus = SEVERAL_CPUS)
{
	record("parallel_hackbench_ms",
	       1000 * number_after(must("exec hackbench -g %zu -l 100 -p", twice_the_cpus()),
				   "Time:"));
}

WORKLOAD(parallel_compile, ALL, .cpus = SEVERAL_CPUS)
{
	double started = now_ms();

	must("cd $(dirname $(command -v cc1))/../sources && for i in $(seq %zu); do ls; done |"
	     "xargs -n 1 -P %zu cc1 -quiet -fpreprocessed -o /dev/null",
	     twice_the_cpus() / 4, twice_the_cpus());
	record("parallel_compile_ms", now_ms() - started);
}
