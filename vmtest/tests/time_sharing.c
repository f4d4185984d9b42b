// SPDX-License-Identifier: GPL-2.0-only
/* TS and IA. From outside, a thread's level shows in which FX priorities it can beat. */
#include <sys/resource.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/shell.h"

/* A thread enters TS at level 29, and the default quanta at 29, 19 and 9 are 12, 16 and 20 ms. */
static double ms_until_fx_wins(const char *class, int fx_priority)
{
	struct trace *trace = new_trace();
	pid_t spinner = prepare_tracer(trace, 'T'), fixed = prepare_tracer(trace, 'F');
	double used_ms = cpu_ms(spinner);

	/* Waking may lift it, so it enters the class only once it is awake. */
	set_fx(spinner, 1, TABLE_QUANTUM);
	set_fx(fixed, fx_priority, INFINITE);
	resume(spinner);
	resume(fixed);
	set_class(spinner, class, 0);
	sleep_ms(90);
	used_ms = cpu_ms(spinner) - used_ms;
	end(spinner);
	end(fixed);
	return used_ms;
}

static void check_runs_for(const char *class, int fx_priority, double ms, int quanta)
{
	CHECK_RANGE(text("over FX %d, ms", fx_priority), ms_until_fx_wins(class, fx_priority),
		    ms - 1, ms + 1 + quanta * tick_slack_ms());
}

TEST(one_cpu, ts_spinner_sinks_through_the_table)
{
	become_observer();
	CHECK_NEAR("over FX 29, which wins the tie, ms", ms_until_fx_wins("TS", 29), 0, 0);
	check_runs_for("TS", 28, 12, 1);
	check_runs_for("TS", 15, 12 + 16, 2);
	check_runs_for("TS", 5, 12 + 16 + 20, 3);
}

TEST(one_cpu, ia_mode_adds_ten)
{
	become_observer();
	CHECK_NEAR("over FX 39, ms", ms_until_fx_wins("IA", 39), 0, 0);
	check_runs_for("IA", 38, 12, 1);
}

static volatile long *cycles;

/* In percent of what it would manage if it never had to wait. */
static double pace(double cycle_ms, double ms)
{
	long before = *cycles;

	sleep_ms(ms);
	return 100 * (double)(*cycles - before) * cycle_ms / ms;
}

/* It first spins long enough to sink to level 0. */
static pid_t start_cycler(double burst_ms, double pause_ms)
{
	pid_t child;

	cycles = shared_memory(sizeof(*cycles));
	child = fork_checked();
	if (!child) {
		work_ms(100);
		for (;;) {
			work_ms(burst_ms);
			sleep_ms(pause_ms);
			++*cycles;
		}
	}
	sleep_ms(200);
	return child;
}

TEST(one_cpu, ts_sleeper_rises)
{
	become_observer();
	start_cycler(1, 9);
	set_fx(start_spinner(), 45, TABLE_QUANTUM);
	CHECK_RANGE("pace of 1 ms in every 10 beside FX 45, %", pace(10, 900), 95, 101);
}

TEST(one_cpu, ts_token_sleep_earns_nothing)
{
	pid_t cycler;

	become_observer();
	cycler = start_cycler(2, 0.1);
	set_fx(start_spinner(), 45, TABLE_QUANTUM);
	CHECK_RANGE("2 ms between sleeps of 0.1 beside FX 45, %", percent_of(cycler, 900), 0, 2.1);
}

/* Without the reserve, one of whose slices could run into the lift. */
TEST(one_cpu, ts_starved_thread_is_lifted, .owns_loader = true)
{
	struct trace *trace = new_trace();
	const struct turn *turns = trace->turns;
	pid_t starved, fixed;

	load_and_settle("--reserve 0");
	starved = prepare_tracer(trace, 'T');
	fixed = prepare_tracer(trace, 'F');
	become_observer();
	set_fx(fixed, 30, INFINITE);
	resume(starved);
	sleep_ms(200);
	resume(fixed);
	sleep_ms(2500);
	CHECK_TEXT(turn_order(trace, 5), "TFTFT");
	/* It may have waited for kernel workers before FX began, and that counts. */
	CHECK_RANGE("lifted after waiting, ms",
		    turns[2].at_ms - turns[0].at_ms - (turns[2].used_ms - turns[0].used_ms), 1000,
		    1100);
	/* A lift to 50 gives the quanta at 50 and at 40. */
	CHECK_RANGE("ran for, ms", turns[4].used_ms - turns[2].used_ms, 7.5,
		    8.5 + 2 * tick_slack_ms());
}

TEST(one_cpu, ts_eight_equal_spinners_get_an_eighth_each)
{
	pid_t spinners[8];
	double percent[8];

	become_observer();
	start_spinners(spinners, 8);
	measure(spinners, 8, 10000, percent);
	for (int i = 0; i < 8; i++)
		CHECK_NEAR("part, %", percent[i], 12.5, 1.5);
}

TEST(one_cpu, ts_sleeper_beside_eight_spinners_runs_as_soon_as_it_wakes)
{
	pid_t spinners[8];

	become_observer();
	start_cycler(1, 19);
	start_spinners(spinners, 8);
	sleep_ms(1000);
	CHECK_RANGE("pace of 1 ms after each sleep of 19, %", pace(20, 3000), 97, 101);
}

static double percent_of_first(int first_nice, int second_nice, double ms)
{
	double percent[2];
	pid_t pair[2];

	start_spinners(pair, 2);
	CHECK(!setpriority(PRIO_PROCESS, pair[0], first_nice));
	CHECK(!setpriority(PRIO_PROCESS, pair[1], second_nice));
	sleep_ms(200);
	measure(pair, 2, ms, percent);
	end(pair[0]);
	end(pair[1]);
	return percent[0];
}

TEST(one_cpu, nice_19_gets_little_beside_nice_0)
{
	become_observer();
	CHECK_RANGE("nice 19, %", percent_of_first(19, 0, 5000), 0.5, 5);
}

TEST(one_cpu, nice_0_still_runs_beside_nice_minus_20)
{
	become_observer();
	CHECK_RANGE("nice 0, %", percent_of_first(0, -20, 10000), 0.5, 3);
}

TEST(one_cpu, nice_has_no_cliff_between_adjacent_values)
{
	static const int lower[] = { -20, -11, -1, 0, 9, 10, 18 };

	become_observer();
	for (size_t i = 0; i < COUNT_OF(lower); i++)
		CHECK_RANGE(text("nice %d beside %d, %%", lower[i], lower[i] + 1),
			    percent_of_first(lower[i], lower[i] + 1, 3000), 52, 60);
}
