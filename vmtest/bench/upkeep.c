// SPDX-License-Identifier: GPL-2.0-only
/* What control costs, and what merely being loaded does. */
#include <sys/resource.h>

#include "bench.h"

#define CALLS 4000

WORKLOAD(change_own_priority, BOTH)
{
	double started = now_ms();

	for (int i = 0; i < CALLS; i++)
		CHECK(!setpriority(PRIO_PROCESS, 0, i % 2));
	record("setpriority_ns", (now_ms() - started) * 1e6 / CALLS);
	if (scheduler != OURS)
		return;
	set_class(getpid(), "TS", 0);
	started = now_ms();
	for (int i = 0; i < CALLS; i++)
		CHECK(!priocntl(P_LWPID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, -3 * (i % 2), 0));
	record("priocntl_ns", (now_ms() - started) * 1e6 / CALLS);
}

static void *sleep_for_ever(void *unused)
{
	for (;;)
		pause();
	return unused;
}

static void time_setting_all(size_t threads)
{
	double started;

	start_threads(threads, sleep_for_ever);
	sleep_ms(1000);
	started = now_ms();
	must("exec priocntl -s -c TS -p -1 -i all");
	record(text("set_%zu_threads_ms", threads), now_ms() - started);
}

/* The namespace keeps "all" away from the rest of the machine. Its process 1 is passed over. */
static void measure_setting_all(size_t threads)
{
	IN_CHILD {
		in_new_pid_namespace();
		if (enter_child())
			time_setting_all(threads);
	}
}

WORKLOAD(set_all_threads, ONLY(OURS))
{
	measure_setting_all(1000);
	measure_setting_all(10000);
}

static double cpu_ms_of(const char *command)
{
	struct rusage used;
	int status;

	CHECK(wait4(start("exec %s >/dev/null", command), &status, 0, &used) > 0 && !status);
	return 1e3 * (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
	       (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e3;
}

/* Both print every thread. The difference leaves out what they do only once. */
WORKLOAD(refresh_of_10000_threads, ONLY(OURS))
{
	start_threads(10000, sleep_for_ever);
	sleep_ms(1000);
	record("prstat_refresh_ms",
	       cpu_ms_of("prstat -L -n 20000 1 2") - cpu_ms_of("prstat -L -n 20000 1 1"));
	record("top_refresh_ms",
	       cpu_ms_of("top -H -b -d 1 -n 2") - cpu_ms_of("top -H -b -d 1 -n 1"));
}

static double interrupts(void)
{
	return number_after(read_file("/proc/stat"), "\nintr ");
}

WORKLOAD(idle_machine, BOTH)
{
	double before;

	sleep_ms(10000);
	before = interrupts();
	sleep_ms(30000);
	record("idle_wakeups_per_s", (interrupts() - before) / 30);
}

static double slab_bytes(void)
{
	run("echo 1 | tee /sys/kernel/slab/*/shrink");
	write_file("/proc/sys/vm/stat_refresh", "1");
	return 1024 * number_after(read_file("/proc/meminfo"), "SUnreclaim:");
}

WORKLOAD(memory_of_threads, BOTH)
{
	const size_t threads = 10000;
	double before;

	sleep_ms(10000); /* until all that earlier workloads held has been freed */
	before = slab_bytes();
	start_threads(threads, sleep_for_ever);
	sleep_ms(2000);
	record("thread_bytes", (slab_bytes() - before) / (double)threads);
}
