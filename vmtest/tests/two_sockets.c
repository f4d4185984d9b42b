// SPDX-License-Identifier: GPL-2.0-only
/*
 * Placement, order and shares on 2 sockets of 4 cores of 2 threads. Each socket is a cache and a
 * NUMA node. CPUs 2n and 2n + 1 are one core. They take turns, so latencies mean nothing.
 */
#include <sched.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define CPUS 16

static int cpu_of(pid_t pid)
{
	const char *field = strrchr(read_file(text("/proc/%d/stat", pid)), ')');

	for (int number = 2; number < 39; number++)
		field = strchr(field + 1, ' ');
	return (int)strtol(field, NULL, 10);
}

static void occupy(unsigned int cpus)
{
	for (int cpu = 0; cpu < CPUS; cpu++) {
		if (cpus >> cpu & 1)
			pin(start_spinner(), cpu);
	}
	sleep_ms(200);
}

/* Or one of them could take the only idle core at the moment that matters. */
static void keep_kernel_threads_on_cpu_0(void)
{
	write_file("/sys/devices/virtual/workqueue/cpumask", "1");
	for (const char *pid = must("awk '$4 == 2 { print $1 }' /proc/[0-9]*/stat || :"); *pid;
	     pid = strchr(pid, '\n') + 1)
		allow_cpus((pid_t)strtol(pid, NULL, 10), 1);
}

/* A CPU's own kworker may preempt it before it looks, and the CPU it sees is then another. */
static int cpu_at_undisturbed_wakeup(int previous)
{
	long preemptions;
	int cpu;

	do {
		pin(0, previous);
		unpin(0);
		preemptions = own_preemptions();
		sleep_ms(100);
		cpu = sched_getcpu();
	} while (own_preemptions() != preemptions);
	return cpu;
}

/* Where a thread that last ran on that CPU wakes. */
static int wakes_on(int previous)
{
	int cpu;
	pid_t waker = fork_stopped();

	if (!waker)
		_exit(cpu_at_undisturbed_wakeup(previous));
	resume(waker);
	cpu = wait_for(waker);
	printf("    it woke on CPU %d\n", cpu);
	return cpu;
}

TEST(two_sockets, wakeup_prefers_an_idle_core_then_its_own_cache_and_node, .length = SLOW,
     .timeout_s = 200)
{
	CHECK_TEXT(read_file("/sys/devices/system/cpu/cpu10/topology/thread_siblings_list"),
		   "10-11\n");
#ifndef __aarch64__ /* whose emulator shows no shared cache */
	CHECK_TEXT(read_file("/sys/devices/system/cpu/cpu10/cache/index3/shared_cpu_list"),
		   "8-15\n");
#endif
	CHECK_TEXT(read_file("/sys/devices/system/node/node1/cpulist"), "8-15\n");
	become_observer();
	pin(0, 0);
	keep_kernel_threads_on_cpu_0();
	/* For a minute after SCHED_FIFO has run on a CPU, these wake a thread through the queue. */
	if (kernel_is_before(6, 19))
		sleep_ms(61000);
	occupy(1 << 8 | 1 << 10 | 1 << 12);
	CHECK_EQUAL(wakes_on(8) / 2, 7);
	occupy(1 << 14 | 1 << 0 | 1 << 2 | 1 << 4 | 1 << 6);
	CHECK_EQUAL(wakes_on(8) & 9, 9);
	occupy(1 << 9 | 1 << 11 | 1 << 13 | 1 << 15);
	CHECK_EQUAL(wakes_on(8) & 9, 1);
}

TEST(two_sockets, spinners_born_on_one_cpu_spread_over_both_sockets, .length = SLOW)
{
	pid_t spinners[2 * CPUS];
	double percent[2 * CPUS];
	const int looks = 4;
	int on_second = 0;

	become_observer();
	pin(0, 0);
	start_spinners(spinners, COUNT_OF(spinners));
	for (size_t i = 0; i < COUNT_OF(spinners); i++)
		unpin(spinners[i]);
	sleep_ms(1000);
	measure(spinners, COUNT_OF(spinners), 3000, percent);
	for (size_t i = 0; i < COUNT_OF(spinners); i++)
		CHECK_NEAR("each, %", percent[i], 50, 8);
	for (int look = 0; look < looks; look++) {
		sleep_ms(200);
		for (size_t i = 0; i < COUNT_OF(spinners); i++)
			on_second += cpu_of(spinners[i]) >= CPUS / 2;
	}
	/* We hold CPU 0 while we look, so the second socket has 8 CPUs of 15. */
	CHECK_NEAR("on the second socket", (double)on_second / looks, 32.0 * 8 / 15, 2);
}

/* On slower CPUs, sixteen that share one clock would take a millisecond for each move. */
TEST(two_fast_sockets, rt_top_sixteen_of_twenty_run_across_sockets, .length = SLOW)
{
	pid_t spinners[CPUS + 4];
	double percent[CPUS + 4];

	become_observer();
	start_spinners(spinners, COUNT_OF(spinners));
	for (int i = 0; i < CPUS + 4; i++)
		set_rt(spinners[i], i * 7 % (CPUS + 4), 10);
	sleep_ms(200);
	measure(spinners, COUNT_OF(spinners), 2000, percent);
	for (int i = 0; i < CPUS + 4; i++) {
		int priority = i * 7 % (CPUS + 4);

		if (priority < 4)
			CHECK_RANGE(text("RT %d, on the reserve of every CPU, %%", priority),
				    percent[i], 0, 2 * CPUS);
		else /* a thread that the reserve displaces takes the CPU of the lowest that runs */
			CHECK_RANGE(text("RT %d, %%", priority), percent[i],
				    priority < 7 ? 100 - 2 * CPUS : 90, 101);
	}
}

static double idle_ms(void)
{
	return 10 * strtod(must("awk '$1 == \"cpu\" { print $5 }' /proc/stat"), NULL);
}

/* Of what both got: the clocks of CPUs that take turns fall a few percent short of the machine. */
static void check_part_of_three_shares(size_t threads_of_one, size_t threads_of_three,
				       double expected)
{
	struct team teams[] = { { threads_of_one, "one", "FSS" },
				{ threads_of_three, "three", "FSS" } };
	double percent[MAX_TEAM], all, idle_before_ms;

	start_teams(teams, 2);
	memcpy(teams[0].pids + threads_of_one, teams[1].pids, threads_of_three * sizeof(pid_t));
	sleep_ms(500);
	idle_before_ms = idle_ms();
	measure(teams[0].pids, threads_of_one + threads_of_three, 5000, percent);
	all = sum(percent, threads_of_one + threads_of_three);
	CHECK_RANGE("idle, % of the machine", (idle_ms() - idle_before_ms) / 50 / CPUS, 0, 2);
	CHECK_NEAR(text("%zu threads with 3 shares against %zu with 1, %%", threads_of_three,
			threads_of_one),
		   100 * sum(percent + threads_of_one, threads_of_three) / all, expected, 3);
	end_teams(teams, 2);
}

TEST(two_sockets, fss_shares_hold_across_sockets, .length = SLOW, .timeout_s = 200)
{
	add_shares("one", 1);
	add_shares("three", 3);
	check_part_of_three_shares(16, 20, 75);
	check_part_of_three_shares(30, 12, 75);
	check_part_of_three_shares(30, 3, 100.0 * 3 / CPUS);
}
