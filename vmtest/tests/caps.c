// SPDX-License-Identifier: GPL-2.0-only
/* CPU caps: of projects, of zones, and cpu.max. */
#include <signal.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/teams.h"

static void add_cap(const char *name, int percent)
{
	add_project(name, text("project.cpu-cap=(privileged,%d,deny)", percent));
}

/* A cap is checked to 1 point, or to 3 on two CPUs, where check_teams() would allow 3 for each. */
static void check_cap(struct team team, double ms)
{
	double percent[MAX_TEAM];

	start_teams(&team, 1);
	sleep_ms(300);
	measure(team.pids, team.threads, ms, percent);
	CHECK_NEAR(text("%zu in %s, %%", team.threads, team.class), sum(percent, team.threads),
		   team.expected,
		   sysconf(_SC_NPROCESSORS_ONLN) > 1 ? 3 :
		   team.expected <= 5		     ? team.expected / 5 :
						       1);
	end_teams(&team, 1);
}

/* One thread can use only one CPU. */
static void check_cap_in_each_class(const char *project, const char *cgroup, double percent,
				    double ms)
{
	static const char *const classes[] = { "TS", "FSS", "FX" };

	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		check_cap((struct team){ 1, project, classes[i], cgroup, 30,
					 .expected = percent > 100 ? 100 : percent },
			  ms);
		check_cap((struct team){ 50, project, classes[i], cgroup, 30, .expected = percent },
			  ms);
	}
}

TEST(one_cpu, cap_of_a_project_holds_at_5_and_25, .length = SLOW, .timeout_s = 200)
{
	add_cap("five", 5);
	add_cap("quarter", 25);
	check_cap_in_each_class("five", NULL, 5, 5000);
	check_cap_in_each_class("quarter", NULL, 25, 5000);
}

TEST(one_cpu, cap_by_cpu_max_holds_at_5_and_25, .length = SLOW, .timeout_s = 200)
{
	set_cgroup("five", "cpu.max", "5000 100000");
	set_cgroup("quarter", "cpu.max", "50000 200000");
	check_cap_in_each_class(NULL, "five", 5, 5000);
	check_cap_in_each_class(NULL, "quarter", 25, 5000);
}

TEST(two_cpus, cap_holds_at_150_on_two_cpus, .length = SLOW)
{
	add_cap("most", 150);
	set_cgroup("most", "cpu.max", "150000 100000");
	check_cap_in_each_class("most", NULL, 150, 5000);
	check_cap((struct team){ 50, NULL, "TS", "most", .expected = 150 }, 5000);
	check_cap((struct team){ 2, NULL, "FX", "most", .expected = 150 }, 5000);
}

TEST(one_cpu, cap_does_not_hold_rt)
{
	add_cap("five", 5);
	set_cgroup("five", "cpu.max", "5000 100000");
	check_cap((struct team){ 1, "five", "RT", "five", .expected = 100 }, 1000);
}

TEST(one_cpu, cap_that_is_tightest_wins_among_nested_ones)
{
	mkdir("/etc/priocntl", 0755);
	write_file("/etc/priocntl/zones", "outer /test/outer cap=40\n");
	reload_loader(shared_loader());
	add_cap("six", 6);
	set_cgroup("outer/loose", "cpu.max", "80000 100000");
	set_cgroup("outer/tight", "cpu.max", "10000 100000");
	CHECK_DIVISION({ 2, .cgroup = "outer/loose", .expected = 24 },
		       { 2, .cgroup = "outer/tight", .expected = 10 },
		       { 2, "six", .cgroup = "outer/loose", .expected = 6 });
}

TEST(one_cpu, cap_leaves_the_rest_to_others_and_keeps_the_shares_inside)
{
	add_shares("one", 1);
	add_shares("three", 3);
	set_cgroup("docker-1.scope", "cpu.max", "40000 100000");
	CHECK_DIVISION({ 4, "one", "FSS", "docker-1.scope", .expected = 10 },
		       { 1, "three", "FSS", "docker-1.scope", .expected = 30 },
		       { 1, .expected = 60 });
}

TEST(one_cpu, cap_that_is_not_reached_changes_no_weights)
{
	set_cgroup("loose", "cpu.max", "90000 100000");
	CHECK_DIVISION({ 1, .cgroup = "loose", .expected = 50 }, { 3, .expected = 50 });
}

TEST(one_cpu, cap_is_enforced_in_short_steps)
{
	volatile double *longest_ms = shared_memory(sizeof(*longest_ms));
	pid_t spinner = fork_stopped();

	if (!spinner) {
		for (double before = now_ms();;) {
			double now = now_ms();

			if (now - before > *longest_ms)
				*longest_ms = now - before;
			before = now;
		}
	}
	set_cgroup("quarter", "cpu.max", "25000 100000");
	move_to_cgroup(spinner, "quarter");
	resume(spinner);
	sleep_ms(500);
	*longest_ms = 0;
	sleep_ms(3000);
	CHECK_RANGE("longest stall, ms", *longest_ms, 5, 19 + tick_slack_ms());
}

TEST(one_cpu, cap_set_by_prctl_holds_and_goes_within_200_ms)
{
	static struct team teams[] = { { 2, "web", .expected = 30 } };

	add_shares("web", 1);
	start_teams(teams, 1);
	must("prctl -n project.cpu-cap -v 30 -i project web");
	sleep_ms(200);
	check_teams(teams, 1, 2000);
	must("prctl -x -n project.cpu-cap %d && prctl -t privileged -n zone.cpu-cap -v 60 -i zone global",
	     teams[0].pids[0]);
	sleep_ms(200);
	teams[0].expected = 60;
	check_teams(teams, 1, 2000);
	must("prctl -x -n zone.cpu-cap -i zone global");
	sleep_ms(200);
	teams[0].expected = 100;
	check_teams(teams, 1, 1000);
}

static void check_dies_promptly(pid_t victim)
{
	double killed_at = now_ms();

	kill(victim, SIGTERM);
	CHECK_EQUAL(wait_for(victim), 128 + SIGTERM);
	CHECK_RANGE("died after, ms", now_ms() - killed_at, 0, 100);
}

TEST(one_cpu, cap_of_1_percent_on_200_spinners_ejects_nothing_and_they_die_promptly, .length = SLOW,
     .timeout_s = 200)
{
	static struct team teams[] = { { 200, "tiny", .expected = 1 } };

	add_cap("tiny", 1);
	start_teams(teams, 1);
	sleep_ms(5000);
	check_teams(teams, 1, 60000);
	check_dies_promptly(teams[0].pids[17]);
	set_fx(teams[0].pids[18], 0, TABLE_QUANTUM);
	check_dies_promptly(teams[0].pids[18]);
}

TEST(one_cpu, leftover_dies_promptly_beside_busy_work)
{
	static struct team teams[] = { { 1, "none", .class = "FSS" },
				       { 1, .class = "FX" },
				       { .threads = 1 } };

	add_shares("none", 0);
	start_teams(teams, 3);
	sleep_ms(100);
	check_dies_promptly(teams[0].pids[0]);
	check_dies_promptly(teams[1].pids[0]);
}
