// SPDX-License-Identifier: GPL-2.0-only
/* Linux's own calls and commands stay true. */
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "harness/attributes.h"
#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

TEST(one_cpu, linux_setpriority_works_for_a_process_a_group_and_a_user)
{
	pid_t first = start_sleeper(USER1), second = start_sleeper(USER1);

	CHECK(!setpgid(first, first));
	CHECK_SETS(setpriority(PRIO_USER, USER1, 4), second, "TS -12 -12");
	CHECK_SETS(setpriority(PRIO_PGRP, first, -20), first, "TS 60 60");
	CHECK_SETS(setpriority(PRIO_PROCESS, second, 19), second, "TS -57 -57");
	CHECK(getpriority(PRIO_USER, USER1) == -20 && getpriority(PRIO_PGRP, first) == -20);
	CHECK_EQUAL(getpriority(PRIO_PROCESS, second), 19);
	CHECK_EQUAL(nice(3), 3);
	CHECK_PARAMETERS(P_MYID, "TS -9 -9");
}

TEST(one_cpu, linux_nice_follows_the_limit_but_not_upri_and_fixed_classes_ignore_it)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_KEYS(pid, "FSS", FSS_KY_UPRILIM, -31, FSS_KY_UPRI, -50), pid, "FSS -31 -50");
	CHECK_EQUAL(getpriority(PRIO_PROCESS, pid), 10);
	CHECK_SETS(setpriority(PRIO_PROCESS, pid, 2), pid, "FSS -6 -6");
	set_fx(pid, 9, 5);
	CHECK_SETS(setpriority(PRIO_PROCESS, pid, 15), pid, "FX 9 9 0 5000000");
	set_rt(pid, 9, 5);
	CHECK_SETS(setpriority(PRIO_PROCESS, pid, -15), pid, "RT 9 0 5000000 0");
	CHECK_SETS(SET_KEYS(pid, "TS"), pid, "TS 0 0");
	CHECK_EQUAL(getpriority(PRIO_PROCESS, pid), 0);
}

TEST(one_cpu, linux_every_policy_can_be_set_and_read)
{
	pid_t pid = start_sleeper(0);

	set_attributes(pid, (struct attributes){ .policy = SCHED_BATCH, .nice = 5 });
	CHECK_PARAMETERS(pid, "TS -15 -15");
	set_attributes(pid, (struct attributes){ .policy = SCHED_IDLE, .nice = 5 });
	set_attributes(pid, (struct attributes){ .policy = SCHED_FIFO, .priority = 99 });
	CHECK_PARAMETERS(pid, "RT 59 0 -2 0");
	CHECK_SETS(sched_setparam(pid, &(struct sched_param){ 50 }), pid, "RT 29 0 -2 0");
	CHECK_SETS(sched_setscheduler(pid, SCHED_RR, &(struct sched_param){ 1 }), pid,
		   "RT 0 0 100000000 0");
	set_attributes(pid, (struct attributes){ .policy = SCHED_DEADLINE,
						 .runtime_ns = 1000000,
						 .deadline_ns = 9000000,
						 .period_ns = 9000000 });
	CHECK_FAILS(SET_KEYS(pid, "TS"), ESRCH);
	set_attributes(pid, (struct attributes){ .policy = SCHED_OTHER, .nice = -2 });
	CHECK_PARAMETERS(pid, "TS 6 6");
}

TEST(one_cpu, linux_fifo_outranks_rt_until_setting_a_class_takes_it_over)
{
	pid_t pair[2];

	become_observer();
	start_spinners(pair, 2);
	set_rt(pair[0], 59, INFINITE);
	set_attributes(pair[1], (struct attributes){ .policy = SCHED_FIFO,
						     .priority = 1,
						     .flags = SCHED_FLAG_RESET_ON_FORK });
	CHECK_RANGE("SCHED_FIFO 1 beside RT 59, %", percent_of(pair[1], 500), 85, 100.1);
	CHECK_SETS(SET_KEYS(pair[1], "RT", RT_KY_PRI, 7), pair[1], "RT 7 0 -2 0");
	CHECK_EQUAL(sched_getscheduler(pair[1]), SCHED_OTHER | SCHED_RESET_ON_FORK);
	CHECK_RANGE("RT 7 beside RT 59, %", percent_of(pair[1], 500), 0, 2.5);
}

TEST(one_cpu, linux_sched_idle_gets_only_leftovers)
{
	pid_t pair[2];

	become_observer();
	start_spinners(pair, 2);
	must("renice -n 19 -p %d && chrt -i -p 0 %d", pair[0], pair[1]);
	CHECK_RANGE("SCHED_IDLE beside nice 19, %", percent_of(pair[1], 1000), 0,
		    0.2 + tick_slack_ms() / 10);
	must("chrt -o -p 0 %d", pair[1]);
	CHECK_RANGE("normal again, %", percent_of(pair[1], 1000), 95, 100);
}

/* It would be stopped again at once, perhaps with a lock that others need. */
TEST(one_cpu, linux_sched_idle_begins_nothing_beside_a_busy_thread)
{
	pid_t idle = fork_stopped();

	if (!idle)
		spin();
	become_observer();
	set_attributes(idle, (struct attributes){ .policy = SCHED_IDLE });
	start_spinner();
	sleep_ms(100);
	resume(idle);
	CHECK_NEAR("SCHED_IDLE, %", percent_of(idle, 1000), 0, 0.001);
}

/* The median length of the second one's turns. 0 leaves a slice at the default. */
static double turn_beside_ms(double first_slice_ms, double second_slice_ms)
{
	static double turns_ms[MAX_TURNS];
	struct trace *trace = new_trace();
	pid_t pair[2] = { prepare_tracer(trace, 'A'), prepare_tracer(trace, 'B') };
	size_t first, count = 0;

	set_attributes(pair[0],
		       (struct attributes){ .runtime_ns = (uint64_t)(first_slice_ms * 1e6) });
	set_attributes(pair[1],
		       (struct attributes){ .runtime_ns = (uint64_t)(second_slice_ms * 1e6) });
	resume(pair[0]);
	resume(pair[1]);
	sleep_ms(200);
	first = trace->count;
	sleep_ms(second_slice_ms > 10 ? 2400 : 400);
	end(pair[0]);
	end(pair[1]);
	for (size_t turn = first; turn + 3 < trace->count; turn++) {
		if (trace->turns[turn].runner == 'B')
			turns_ms[count++] = turn_ms(trace, turn);
	}
	return percentile(turns_ms, count, 50);
}

/* A kernel thread may cut a slice short. Linux may end one at the tick, or give two in a row. */
TEST(one_cpu, linux_sched_runtime_sets_the_slice, .also_on_linux = true)
{
	become_observer();
	CHECK_RANGE("both at 60 ms", turn_beside_ms(60, 60),
		    is_under_linux() && kernel_is_preempt_rt() ? 30 : 45,
		    is_under_linux() ? 130 : 63 + tick_slack_ms());
	CHECK_RANGE("both at 0.3 ms", turn_beside_ms(0.3, 0.3), 0.28,
		    is_under_linux() ? 8.5 : 0.45 + tick_slack_ms());
	if (!is_under_linux())
		CHECK_RANGE("60 ms beside the default", turn_beside_ms(0, 60), 0.6,
			    1.5 + tick_slack_ms());
}

static void wake_often_in_rt(void)
{
	set_rt(getpid(), 10, INFINITE);
	for (;;)
		sleep_ms(10);
}

TEST(one_cpu, linux_sched_runtime_is_not_renewed_by_a_preemption)
{
	struct team teams[] = { IN(1, "a", 0), IN(1, "b", 0) };

	start_teams(teams, 2);
	for (int i = 0; i < 2; i++)
		set_attributes(teams[i].pids[0], (struct attributes){ .runtime_ns = 60000000 });
	start_process(wake_often_in_rt);
	sleep_ms(200);
	for (int i = 0; i < 3; i++)
		CHECK_NEAR("one of two, %", percent_of(teams[0].pids[0], 600), 50, 12);
}

static double mean_lateness_ms(void)
{
	double started = now_ms();

	for (int i = 0; i < 100; i++)
		sleep_ms(7);
	return (now_ms() - started) / 100 - 7;
}

TEST(one_cpu, linux_sched_batch_never_preempts_on_waking)
{
	start_spinner();
	sleep_ms(100);
	CHECK_RANGE("normal, late by ms", mean_lateness_ms(), 0, 0.3);
	set_attributes(0, (struct attributes){ .policy = SCHED_BATCH });
	/* On PREEMPT_RT the thread that ends its sleep has preempted the spinner already. */
	CHECK_RANGE("batch, late by ms", mean_lateness_ms(), kernel_is_preempt_rt() ? 0 : 1, 20);
}

static void check_child_after_reset(const char *options, const char *expected)
{
	must("priocntl -s %s %d", options, getpid());
	IN_CHILD
		CHECK_PARAMETERS(P_MYID, expected);
}

TEST(one_cpu, linux_reset_on_fork_gives_children_of_raised_threads_the_defaults)
{
	set_attributes(
		0, (struct attributes){ .policy = SCHED_OTHER, .flags = SCHED_FLAG_RESET_ON_FORK });
	check_child_after_reset("-c RT -p 9", "TS 0 0");
	check_child_after_reset("-c FX -m 9 -p 9", "TS 0 0");
	check_child_after_reset("-c TS -m 30 -p 20", "TS 0 0");
	check_child_after_reset("-c FSS -m 2 -p 2", "FSS 0 0");
	check_child_after_reset("-c TS -m -9 -p -20", "TS -9 -20");
}

static void check_yielders_go_round(const char *class, int priority)
{
	struct trace *trace = new_trace();
	const char *order;
	pid_t pids[3];
	int in_order = 0;

	for (int i = 0; i < 3; i++) {
		pids[i] = fork_stopped();
		if (!pids[i]) {
			for (;;) {
				note_turn(trace, (char)('A' + i));
				sched_yield();
			}
		}
		CHECK(!priocntl(P_PID, pids[i], PC_DOPRIO,
				&(pcprio_t){ PC_SETPRIO, class_id(class), priority }));
	}
	for (int i = 0; i < 3; i++)
		resume(pids[i]);
	sleep_ms(15);
	for (int i = 0; i < 3; i++)
		end(pids[i]);
	order = turn_order(trace, MAX_TURNS);
	for (size_t turn = 6; turn < trace->count && in_order < 54; turn++) {
		if (order[turn] == order[turn - 3] && order[turn] != order[turn - 2])
			in_order++;
		else if (!priority) /* a kernel thread has preempted one, which in TS or FSS loses
				       its turn */
			in_order = 0;
		else
			break;
	}
	if (in_order < 54)
		FAIL("in %s the order was %s", class, order);
}

TEST(one_cpu, linux_sched_yield_goes_to_the_back_of_its_level)
{
	become_observer();
	check_yielders_go_round("RT", 10);
	check_yielders_go_round("FX", 10);
	check_yielders_go_round("TS", 0);
	check_yielders_go_round("FSS", 0);
}

static double ms_of(struct timeval time)
{
	return (double)time.tv_sec * 1e3 + (double)time.tv_usec / 1e3;
}

TEST(one_cpu, linux_getrusage_counts_time_and_switches)
{
	struct rusage before, after;
	double started;

	set_rt(getpid(), 10, 10);
	getrusage(RUSAGE_SELF, &before);
	for (int i = 0; i < 50; i++)
		sleep_ms(1);
	work_ms(200);
	getrusage(RUSAGE_SELF, &after);
	CHECK_EQUAL(after.ru_nvcsw - before.ru_nvcsw, 50);
	CHECK_RANGE("preemptions in 20 quanta alone", after.ru_nivcsw - before.ru_nivcsw, 0, 8);
	start_spinner();
	started = now_ms();
	getrusage(RUSAGE_SELF, &before);
	work_ms(500);
	getrusage(RUSAGE_SELF, &after);
	CHECK_RANGE("preemptions in 50 quanta with a peer", after.ru_nivcsw - before.ru_nivcsw, 49,
		    kernel_is_preempt_rt() ? 70 + 50 * 4 /* by the timekeeper */ : 70);
	CHECK_NEAR("CPU time, % of the wall's",
		   100 *
			   (ms_of(after.ru_utime) + ms_of(after.ru_stime) - ms_of(before.ru_utime) -
			    ms_of(before.ru_stime)) /
			   (now_ms() - started),
		   50 * 10 / (10 + timekeeper_ms()), 2);
}

/* Returns the CPU time at which an RT thread with an infinite quantum dies of that signal. */
static double ms_until_stopped(int resource, struct rlimit limit, int fatal_signal)
{
	pid_t runaway = fork_stopped();
	struct rusage used;
	int status;

	if (!runaway) {
		signal(SIGXCPU, fatal_signal == SIGXCPU ? SIG_DFL : SIG_IGN);
		for (int i = 0; resource == RLIMIT_RTTIME && i < 10; i++) {
			work_ms(50);
			sleep_ms(1);
		}
		spin();
	}
	CHECK(!prlimit(runaway, resource, &limit, NULL));
	set_rt(runaway, 10, INFINITE);
	resume(runaway);
	CHECK(wait4(runaway, &status, 0, &used) == runaway && WIFSIGNALED(status));
	CHECK_EQUAL(WTERMSIG(status), fatal_signal);
	return ms_of(used.ru_utime) + ms_of(used.ru_stime);
}

TEST(one_cpu, linux_rlimit_cpu_fires_with_an_infinite_quantum)
{
	CHECK_NEAR("SIGXCPU at ms", ms_until_stopped(RLIMIT_CPU, (struct rlimit){ 1, 5 }, SIGXCPU),
		   1000, 30);
}

TEST(one_cpu, linux_rlimit_rttime_stops_a_runaway_but_not_a_sleeper)
{
	const struct rlimit limit = { 100000, 300000 };

	CHECK_NEAR("SIGXCPU at ms", ms_until_stopped(RLIMIT_RTTIME, limit, SIGXCPU), 500 + 100, 15);
	CHECK_NEAR("SIGKILL at ms", ms_until_stopped(RLIMIT_RTTIME, limit, SIGKILL), 500 + 300, 15);
}

TEST(one_cpu, linux_timer_slack_is_tight_in_rt_and_restored_after)
{
	pid_t other = start_sleeper(0);
	const char *path = text("/proc/%d/timerslack_ns", other);

	write_file(path, "777777");
	set_rt(other, 1, TABLE_QUANTUM);
	CHECK_TEXT(read_file(path), "1\n");
	set_class(other, "TS", 0);
	CHECK_TEXT(read_file(path), "777777\n");
	set_rt(getpid(), 1, TABLE_QUANTUM);
	IN_CHILD {
		CHECK_EQUAL(prctl(PR_GET_TIMERSLACK), 1);
		set_class(getpid(), "TS", 0);
		CHECK_EQUAL(prctl(PR_GET_TIMERSLACK), 50000);
	}
}

TEST(one_cpu, linux_nice_renice_and_chrt_commands_work)
{
	pid_t pid = start_sleeper(0);

	CHECK_CONTAINS(must("nice -n 7 priocntl -d"), "      -21         -21\n");
	CHECK_TEXT(must("priocntl -e -c TS -m -12 nice"), "4\n");
	must("renice -n -3 -p %d", pid);
	CHECK_PARAMETERS(pid, "TS 9 9");
	CHECK_CONTAINS(must("chrt -f 99 priocntl -d"), "      59    RT_TQINF");
	CHECK_CONTAINS(must("chrt -r -p 10 %d && chrt -p %d", pid, pid), "SCHED_RR");
	must("chrt -o -p 0 %d", pid);
	CHECK_PARAMETERS(pid, "TS 9 9");
}
