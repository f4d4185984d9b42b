// SPDX-License-Identifier: GPL-2.0-only
/* FSS: projects get the CPU in proportion to their shares. */
#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define FSS(count, name, percent, ...) { count, name, "FSS", .expected = (percent), __VA_ARGS__ }

static void add_usual_projects(void)
{
	static const int shares[] = { 0, 1, 2, 3, 5, 100 };

	for (size_t i = 0; i < COUNT_OF(shares); i++)
		add_shares(text("s%d", shares[i]), shares[i]);
	add_shares("another0", 0);
	add_shares("another1", 1);
}

TEST(one_cpu, fss_shares_1_to_3_hold_with_twenty_threads_on_either_side)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(20, "s1", 25), FSS(1, "s3", 75));
	CHECK_DIVISION(FSS(1, "s1", 25), FSS(20, "s3", 75));
}

TEST(one_cpu, fss_shares_1_2_5_hold_with_8_1_and_2_threads)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(8, "s1", 12.5), FSS(1, "s2", 25), FSS(2, "s5", 62.5));
}

TEST(one_cpu, fss_shares_1_to_100_hold)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(1, "s1", 100.0 / 101), FSS(1, "s100", 10000.0 / 101));
}

TEST(one_cpu, fss_one_thread_against_ninety_nine_gets_half)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(1, "s1", 50), FSS(99, "another1", 50));
}

TEST(one_cpu, fss_zero_shares_get_only_leftovers)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(2, "s0", 0), FSS(1, "s1", 100));
}

TEST(two_cpus, fss_worked_examples_hold_on_two_cpus, .length = SLOW)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(2, "s1", 50), FSS(2, "s3", 150));
	CHECK_DIVISION(FSS(1, "s1", 100), FSS(1, "s100", 100));
	CHECK_DIVISION(FSS(1, "s0", 100), FSS(1, "another0", 100));
	CHECK_DIVISION(FSS(2, "s1", 33.3), FSS(2, "s2", 66.7), FSS(2, "s3", 100));
	CHECK_DIVISION({ 1, .class = "RT", .expected = 100 }, FSS(2, "s1", 25), FSS(2, "s3", 75));
}

/* On the host's time, one stall of the emulator in a slice of the reserve would count as 0.2%. */
TEST(two_counted_cpus, fss_zero_shares_get_nothing_of_two_busy_cpus)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(2, "s1", 200), FSS(2, "s0", 0));
}

TEST(two_cpus, fss_share_that_one_thread_cannot_use_goes_to_the_others)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(1, "s100", 100), FSS(2, "s1", 25), FSS(2, "s3", 75));
}

TEST(one_cpu, fss_two_hundred_projects_at_once, .length = SLOW, .timeout_s = 300)
{
	static struct team teams[200];
	static char names[200][8];

	for (int i = 0; i < 200; i++) {
		snprintf(names[i], sizeof(names[i]), "p%d", i);
		add_shares(names[i], 1 + i % 2);
		teams[i] = (struct team)FSS(1, names[i], (1 + i % 2) / 3.0);
	}
	start_teams(teams, 200);
	sleep_ms(2000);
	check_teams(teams, 200, 15000);
}

TEST(one_cpu, fss_projects_keep_their_ratio_and_ts_threads_get_half)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(1, "s1", 12.5), FSS(1, "s3", 37.5), { 3, .expected = 50 });
}

TEST(one_cpu, fss_upri_shifts_time_inside_a_project_only)
{
	add_usual_projects();
	CHECK_DIVISION(FSS(1, "s1", 37.7, .priority = 30), FSS(1, "s1", 12.3, .priority = 15),
		       FSS(1, "another1", 50, .priority = -60));
}

TEST(one_cpu, fss_shares_hold_while_an_fx_thread_waits_below_the_best)
{
	add_usual_projects();
	CHECK_DIVISION({ 1, .class = "FX", .priority = 25, .expected = 2 }, FSS(1, "s1", 49),
		       FSS(1, "another1", 49, .priority = -12));
}

static void work_in_bursts(void)
{
	for (;;) {
		work_ms(0.7);
		sleep_ms(0.3);
	}
}

TEST(one_cpu, fss_short_bursts_are_charged_what_they_use)
{
	static struct team teams[] = { FSS(6, "s1", 25, .body = work_in_bursts), FSS(1, "s3", 75) };

	/* There a SCHED_FIFO thread of the kernel's ends their sleeps, and takes 2%. */
	for (size_t i = 0; kernel_is_preempt_rt() && i < COUNT_OF(teams); i++)
		teams[i].expected *= 0.98;
	add_usual_projects();
	check_division(teams, COUNT_OF(teams));
}

TEST(one_cpu, fss_sleeper_banks_no_credit)
{
	static struct team teams[] = { FSS(1, "s1", 50), FSS(1, "another1", 50) };

	add_usual_projects();
	start_teams(teams, 2);
	kill(teams[0].pids[0], SIGSTOP);
	sleep_ms(3000);
	resume(teams[0].pids[0]);
	CHECK_RANGE("in the 200 ms after a sleep of 3 s, %", percent_of(teams[0].pids[0], 200), 47,
		    57);
}

TEST(one_cpu, prctl_change_of_shares_shows_within_200_ms)
{
	static struct team teams[] = { FSS(1, "s1", 50), FSS(1, "s100", 50) };

	add_usual_projects();
	start_teams(teams, 2);
	sleep_ms(600);
	must("prctl -n project.cpu-shares -r -v 100 -i project s1");
	sleep_ms(200);
	check_teams(teams, 2, 1000);
}

/* The file loses its shares before newtask runs, so only the loader can have told the scheduler. */
TEST(one_cpu, loader_reads_shares_at_start_past_a_bad_line, .owns_loader = true)
{
	write_file("/etc/project", "not a project\n");
	add_shares("one", 1);
	add_shares("three", 3);
	CHECK(start_loader("") > 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "/etc/project:1: the line has 1 fields");
	write_file("/etc/project", "not a project\none:100::::\nthree:101::::\n");
	CHECK_DIVISION(FSS(1, "one", 25), FSS(1, "three", 75));
}
