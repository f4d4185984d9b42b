// SPDX-License-Identifier: GPL-2.0-only
/* The reserve, and the kernel's watchdog. The supervisor fails any test that is ejected. */
#include <math.h>
#include <signal.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/shell.h"

static void starve_for_45_seconds(void)
{
	long cpus = sysconf(_SC_NPROCESSORS_ONLN);
	pid_t pids[4];
	double percent[4];

	become_observer();
	start_spinners(pids, 2 + cpus);
	set_fx(pids[1], 0, TABLE_QUANTUM);
	for (long cpu = 0; cpu < cpus; cpu++)
		set_rt(pids[2 + cpu], 59, INFINITE);
	measure(pids, 2 + cpus, 45000, percent);
	CHECK(scheduler_is_enabled());
	CHECK_RANGE("TS, %", percent[0], 0.5, 2.1 * cpus);
	CHECK_RANGE("FX 0, %", percent[1], 0.001, 0.1);
	CHECK_RANGE("RT, % of the machine", sum(percent + 2, cpus) / cpus, 95, 100);
}

TEST(one_cpu, rt_infinite_spinner_for_45_seconds_ejects_nothing)
{
	starve_for_45_seconds();
}

TEST(two_cpus, rt_infinite_spinners_on_every_cpu_for_45_seconds_eject_nothing, .length = SLOW)
{
	starve_for_45_seconds();
}

static void check_first_slices(void)
{
	struct trace *trace = new_trace();
	pid_t hog = prepare_tracer(trace, 'H'), starved = prepare_tracer(trace, 'S');
	double longest_ms = 0;

	become_observer();
	set_rt(hog, 10, INFINITE);
	resume(hog);
	resume(starved);
	sleep_ms(1000);
	CHECK_RANGE("first slice after, ms", turn_ms(trace, 0), 99, 200);
	for (size_t turn = 1; turn + 1 < trace->count; turn += 2)
		longest_ms = turn_ms(trace, turn) > longest_ms ? turn_ms(trace, turn) : longest_ms;
	CHECK_RANGE("longest slice, ms", longest_ms, 0.5, 1.2);
	end(hog);
	end(starved);
}

TEST(one_cpu, reserve_begins_after_100_ms_and_comes_in_slices_of_1_ms)
{
	check_first_slices();
}

/* Until its last look at the clock: a tick's softirqs may delay the switch that follows. */
static double spin_until_preempted_ms(void)
{
	long before = own_preemptions();
	double began_ms = now_ms(), ran_ms = 0;

	for (double at_ms = began_ms; own_preemptions() == before; at_ms = now_ms())
		ran_ms = at_ms - began_ms;
	return ran_ms;
}

/* One timer in some hundreds falls due just after a tick. */
TEST(one_cpu, reserve_leaves_none_of_2000_slices_to_the_tick, .owns_loader = true, .length = LONG)
{
	double longest_ms = 0;

	load_and_settle("--reserve 10");
	set_rt(start_spinner(), 10, INFINITE);
	work_ms(2);
	for (int slice = 0; slice < 2000; slice++)
		longest_ms = fmax(longest_ms, spin_until_preempted_ms());
	CHECK_RANGE("longest slice, ms", longest_ms, 0.5, 1.2);
}

TEST(one_cpu, reserve_is_configurable, .owns_loader = true)
{
	pid_t pair[2];

	load_and_settle("--reserve 10");
	check_first_slices();
	start_spinners(pair, 2);
	set_rt(pair[0], 10, INFINITE);
	sleep_ms(200);
	CHECK_RANGE("TS, %", percent_of(pair[1], 3000), 8.5 * (1 - timekeeper_ms()), 10.1);
}

/* The kernel's watchdog is itself a work item, and ejects us if it is kept waiting. */
TEST(one_cpu, reserve_serves_kernel_workers_before_40_starved_threads)
{
	pid_t pids[41];
	double started;

	become_observer();
	start_spinners(pids, 41);
	set_rt(pids[0], 45, 40);
	sleep_ms(1000);
	started = now_ms();
	for (int i = 0; i < 10; i++)
		write_file("/proc/sys/vm/stat_refresh", "1");
	CHECK_RANGE("a work item waits, ms", (now_ms() - started) / 10, 0, 100);
}
