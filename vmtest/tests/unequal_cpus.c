// SPDX-License-Identifier: GPL-2.0-only
/* Big and small CPUs. The loader reads their capacities from sysfs, which is forged here. */
#include <sched.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/shell.h"

#define CPU_FOLDER "/sys/devices/system/cpu"
#define SMALL 0
#define BIG 1

static volatile long *looks;

static void note_cpu(double sleep_for_ms)
{
	for (;;) {
		looks[sched_getcpu() == BIG]++;
		work_ms(0.5);
		if (sleep_for_ms)
			sleep_ms(sleep_for_ms);
	}
}

static pid_t start_on_small_cpu(double sleep_for_ms)
{
	pid_t pid = fork_stopped();

	if (!pid)
		note_cpu(sleep_for_ms);
	pin(pid, SMALL);
	resume(pid);
	sleep_ms(200);
	return pid;
}

static double percent_on_big_cpu(void)
{
	sleep_ms(100);
	looks[0] = looks[1] = 0;
	sleep_ms(1000);
	return 100.0 * (double)looks[1] / (double)(looks[0] + looks[1]);
}

/* Those that are bound to one CPU refuse. */
static void allow_kernel_threads(unsigned int cpus)
{
	char *rest = (char *)must("awk '$4 == 2 { print $1 }' /proc/[0-9]*/stat 2>/dev/null; true");

	for (pid_t pid; (pid = (pid_t)strtol(rest, &rest, 10));)
		allow_cpus(pid, cpus);
}

/* A kernel thread in its way can send it to the big CPU, and nothing would bring it back. */
static double percent_on_big_cpu_after_fresh_starts(pid_t pid)
{
	long on_big = 0, all = 0;

	allow_kernel_threads(1U << BIG);
	pin(0, BIG); /* or we would be in its way ourselves */
	for (int round = 0; round < 40; round++) {
		pin(pid, SMALL);
		sleep_ms(12);
		unpin(pid);
		looks[0] = looks[1] = 0;
		sleep_ms(25);
		on_big += looks[1];
		all += looks[0] + looks[1];
	}
	unpin(0);
	allow_kernel_threads(~0U);
	return 100.0 * (double)on_big / (double)all;
}

TEST(two_counted_cpus, rt_and_busy_threads_prefer_big_cpus, .owns_loader = true, .length = SLOW)
{
	pid_t pid, rival;

	looks = shared_memory(2 * sizeof(*looks));
	must("mkdir -p cpus/cpu0 cpus/cpu1 && cp " CPU_FOLDER "/possible " CPU_FOLDER
	     "/online cpus &&"
	     "echo 400 >cpus/cpu0/cpu_capacity && echo 1024 >cpus/cpu1/cpu_capacity && mount --bind cpus " CPU_FOLDER);
	load_and_settle("");
	must("umount " CPU_FOLDER);
	become_observer();

	pid = start_on_small_cpu(0);
	unpin(pid);
	CHECK_RANGE("a spinner, % on the big CPU", percent_on_big_cpu(), 95, 100);
	rival = start_spinner();
	pin(rival, BIG);
	CHECK_RANGE("while that is taken", percent_on_big_cpu(), 0, 5);
	end(rival);
	CHECK_RANGE("once it is free again", percent_on_big_cpu(), 95, 100);
	end(pid);

	/* There ktimers ends each timed sleep, and so holds one of the two CPUs. */
	if (!kernel_is_preempt_rt()) {
		pid = start_on_small_cpu(5);
		CHECK_RANGE("a light TS thread", percent_on_big_cpu_after_fresh_starts(pid), 0, 5);
		set_rt(pid, 10, TABLE_QUANTUM);
		CHECK_RANGE("the same in RT", percent_on_big_cpu(), 95, 100);
		end(pid);
	}

	pin(start_spinner(), SMALL);
	pid = start_on_small_cpu(0);
	set_rt(pid, 10, TABLE_QUANTUM);
	unpin(pid);
	CHECK_RANGE("an RT spinner that another waits behind", percent_on_big_cpu(), 95, 100);
}
