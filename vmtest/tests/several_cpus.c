// SPDX-License-Identifier: GPL-2.0-only
/* Priority order, affinity and balance on two CPUs that really run at once. */
#include <sched.h>
#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define SOFT_LOCKUP_DETECTOR "/proc/sys/kernel/soft_watchdog"

static void check_top_two_run(const int priorities[3])
{
	double percent[3];
	pid_t spinners[3];

	become_observer();
	start_spinners(spinners, 3);
	for (int i = 0; i < 3; i++)
		set_rt(spinners[i], priorities[i], 10);
	measure(spinners, 3, 2000, percent);
	for (int i = 0; i < 3; i++) {
		if (priorities[i] == 10)
			CHECK_RANGE("RT 10, %", percent[i], 0, 5);
		else
			CHECK_RANGE(text("RT %d, %%", priorities[i]), percent[i], 90, 101);
		end(spinners[i]);
	}
}

TEST(two_cpus, rt_top_two_of_three_priorities_run)
{
	check_top_two_run((int[]){ 10, 20, 30 });
	check_top_two_run((int[]){ 30, 20, 10 });
	check_top_two_run((int[]){ 20, 10, 30 });
}

/* The waker starts on the CPU of the higher spinner, so it has to move. */
static void check_waker_takes_lowest_cpu(int low_cpu)
{
	pid_t low = start_spinner(), high = start_spinner(), waker = fork_stopped();

	if (!waker) {
		int on_low_cpu = 0;

		pin(0, !low_cpu);
		unpin(0);
		for (int i = 0; i < 100; i++) {
			sleep_ms(5);
			on_low_cpu += sched_getcpu() == low_cpu;
		}
		/* On PREEMPT_RT, the thread that ends a sleep there holds that CPU just then. */
		CHECK_RANGE("wake-ups on the lowest CPU, of 100", on_low_cpu,
			    kernel_is_preempt_rt() ? 45 : 100, 100);
		_exit(0);
	}
	pin(low, low_cpu);
	pin(high, !low_cpu);
	set_rt(low, 10, INFINITE);
	set_rt(high, 20, INFINITE);
	set_rt(waker, 30, INFINITE);
	resume(waker);
	CHECK_EQUAL(wait_for(waker), 0);
	end(low);
	end(high);
}

static void switch_soft_lockup_detector(const char *value)
{
	if (!access(SOFT_LOCKUP_DETECTOR, F_OK))
		write_file(SOFT_LOCKUP_DETECTOR, value);
}

/* Without the reserve, which may displace the waker before it has looked where it is. */
TEST(two_cpus, rt_waking_thread_takes_the_cpu_of_lowest_priority, .owns_loader = true)
{
	CHECK(start_loader("--reserve 0") > 0);
	become_observer();
	/* Every 4 s its probe runs above all classes, and the low CPU is not the lowest. */
	switch_soft_lockup_detector("0");
	check_waker_takes_lowest_cpu(0);
	check_waker_takes_lowest_cpu(1);
	switch_soft_lockup_detector("1");
}

TEST(two_cpus, rt_thread_preempted_by_a_pinned_one_moves_to_a_lower_cpu)
{
	pid_t spinners[3];
	double percent[3];

	become_observer();
	start_spinners(spinners, 3);
	set_rt(spinners[0], 10, INFINITE);
	for (int cpu = 0; cpu < 2; cpu++) {
		pin(spinners[1], cpu);
		set_rt(spinners[1], 20, INFINITE);
		measure(spinners, 3, 1000, percent);
		CHECK_RANGE("RT 10, %", percent[0], 90, 101);
		CHECK_RANGE("TS, %", percent[2], 0, 5);
	}
}

TEST(two_cpus, ts_three_spinners_share_two_cpus_evenly)
{
	pid_t spinners[3];
	double percent[3];

	become_observer();
	start_spinners(spinners, 3);
	measure(spinners, 3, 3000, percent);
	CHECK_RANGE("all, %", sum(percent, 3), 190, 201);
	for (int i = 0; i < 3; i++)
		CHECK_NEAR("part, %", 100 * percent[i] / sum(percent, 3), 33.3, 2);
}

TEST(two_cpus, ts_pinned_threads_keep_their_weights_and_leave_the_other_cpu_alone)
{
	pid_t spinners[3];
	double percent[3];

	become_observer();
	start_spinners(spinners, 3);
	pin(spinners[0], 0);
	pin(spinners[1], 0);
	set_class(spinners[1], "TS", -15);
	sleep_ms(200);
	measure(spinners, 3, 3000, percent);
	CHECK_NEAR("nice 0 beside nice 5, %", 100 * percent[0] / sum(percent, 2), 75.3, 3);
	CHECK_RANGE("the free one, %", percent[2], 90, 101);
}

TEST(two_cpus, ts_thread_behind_rt_takes_the_cpu_of_a_lower_fx_one)
{
	pid_t ts = start_spinner(), fx = start_spinner(), rt = start_spinner();

	become_observer();
	set_class(ts, "TS", 30);
	pin(ts, 0);
	pin(rt, 0);
	pin(fx, 1);
	set_fx(fx, 1, TABLE_QUANTUM);
	set_rt(rt, 10, INFINITE);
	unpin(ts);
	sleep_ms(200);
	CHECK_RANGE("TS, %", percent_of(ts, 1000), 80, 101);
}

TEST(two_cpus, fss_shares_that_change_hold_on_a_cpu_where_the_project_was_before)
{
	struct team teams[] = { { 1, "web", "FSS" }, { 2, "db", "FSS" } };

	add_shares("web", 9);
	add_shares("db", 9);
	start_teams(teams, 2);
	for (int cpu = 0; cpu < 2; cpu++) {
		pin(teams[1].pids[cpu], cpu);
		pin(teams[0].pids[0], cpu);
		sleep_ms(200);
	}
	must("prctl -n project.cpu-shares -r -v 1 -i project web");
	sleep_ms(200);
	pin(teams[0].pids[0], 0);
	sleep_ms(500);
	CHECK_NEAR("web, %", percent_of(teams[0].pids[0], 2000), 20, 6);
}
