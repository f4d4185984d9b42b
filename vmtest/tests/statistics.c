// SPDX-License-Identifier: GPL-2.0-only
/* --stats, --monitor and --metrics, against the kernel's own clocks. */
#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define LABELS(class, project) \
	"{class=\"" class "\",project=\"" project "\",zone=\"global\",zone_id=\"0\""

static double metric(const char *name)
{
	CHECK_CONTAINS(read_file("metrics.prom"), name);
	return number_after(read_file("metrics.prom"), name);
}

TEST(one_cpu, metrics_count_time_waits_holds_and_the_reserve, .length = SLOW, .owns_loader = true)
{
	struct team teams[] = { { 2, "web", "FSS" }, { 1, "capped", "FX", .priority = 60 } };
	pid_t loader, hog;
	double web_s;

	add_shares("web", 1);
	add_project("capped", "project.cpu-cap=(privileged,25,deny)");
	loader = start_loader("--stats 0.5 --metrics metrics.prom >stats");
	start_teams(teams + 1, 1);
	sleep_ms(2000);
	kill(teams[1].pids[0], SIGSTOP);
	start_teams(teams, 1);
	sleep_ms(2000);
	hog = start_spinner();
	set_rt(hog, 10, INFINITE);
	sleep_ms(2000);
	end(hog);
	web_s = (cpu_ms(teams[0].pids[0]) + cpu_ms(teams[0].pids[1])) / 1000;
	end_teams(teams, 2);
	sleep_ms(1000);
	CHECK_NEAR("web's CPU time", metric("cpu_seconds_total" LABELS("FSS", "web") "} "), web_s,
		   0.03);
	CHECK_NEAR("held", metric("throttled_seconds_total" LABELS("FX", "capped") "} "), 1.5, 0.1);
	CHECK_RANGE("web's reserve", metric("reserve_seconds_total" LABELS("FSS", "web") "} "),
		    0.01, 0.04);
	CHECK_NEAR("web's waits, s", metric("wait_seconds_sum" LABELS("FSS", "web") "} "),
		   8 - web_s, 0.4);
	CHECK(metric("wait_seconds_bucket" LABELS("FSS", "web") ",le=\"0.01\"} ") <
	      metric("wait_seconds_bucket" LABELS("FSS", "web") ",le=\"+Inf\"} "));
	CHECK_CONTAINS(read_file("metrics.prom"), "\npriocntl_fallbacks_total 0\n# EOF\n");
	CHECK_CONTAINS(read_file("stats"), "\nFX           2");
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK(access("metrics.prom", F_OK));
	CHECK_REFUSED(run("scx_priocntl --monitor 1"), 1, "the scheduler is not loaded");
}

TEST(one_cpu, monitor_shows_a_user_each_class_of_a_running_scheduler)
{
	pid_t monitor = start("exec " AS_USER1 "scx_priocntl --monitor 1 >stats"), pids[2];
	const char *last;

	become_observer();
	start_spinners(pids, 2);
	set_class(pids[0], "FSS", 0);
	sleep_ms(2800);
	kill(monitor, SIGINT);
	CHECK_EQUAL(wait_for(monitor), 0);
	last = strstr(read_file("stats"), "\nRT ");
	CHECK(last);
	CHECK_CONTAINS(last, "CPU%    RUNS/S  WAITING  WAIT-P99    HELD%  RESERVE%  fallbacks 0\n");
	CHECK_NEAR("FSS, %", number_after(last, "\nFSS"), 50, 3);
}
