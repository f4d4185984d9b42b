// SPDX-License-Identifier: GPL-2.0-only
/* prstat --why names each cause, and the command that it offers does help. */
#include <sched.h>
#include <signal.h>

#include "harness/teams.h"

static const char *why(pid_t pid)
{
	sleep_ms(200);
	return must(AS_USER1 "prstat --why %d", pid);
}

/* Runs the first command that is offered. */
static void check_remedy(pid_t pid, const char *cause)
{
	const char *answer = why(pid), *command;
	double before;

	CHECK_CONTAINS(answer, cause);
	command = strstr(answer, ":\n    ");
	CHECK(command);
	command = text("%.*s", (int)strcspn(command + 2, "\n"), command + 2);
	before = percent_of(pid, 500);
	must("%s", command);
	sleep_ms(200);
	CHECK_RANGE(text("%% of a CPU after%s", command), percent_of(pid, 500), before + 5, 101);
}

TEST(one_cpu, why_knows_a_sleeper_a_stopped_process_and_one_that_has_it_all)
{
	pid_t spinner = start_spinner();

	become_observer();
	CHECK_CONTAINS(why(start_sleeper(0)), "It is mostly asleep");
	CHECK_CONTAINS(why(spinner), "It gets all the CPU that it asks for");
	kill(spinner, SIGSTOP);
	check_remedy(spinner, "It is stopped");
	CHECK_REFUSED(run("prstat --why 99999"), 1, "pid 99999: no such process");
}

TEST(one_cpu, why_names_what_outranks_it_and_its_peers, .length = SLOW)
{
	pid_t pids[2];

	become_observer();
	start_spinners(pids, 2);
	check_remedy(pids[0], "It takes turns with 1 other busy thread:");
	set_rt(pids[1], 20, 10);
	check_remedy(pids[0], text("guest-tests (pid %d), RT 20\n", pids[1]));
	set_fx(pids[0], 0, 10);
	check_remedy(pids[0], "because it is FX 0");
	CHECK(!sched_setscheduler(pids[0], SCHED_IDLE, &(struct sched_param){ 0 }));
	check_remedy(pids[0], "its policy is SCHED_IDLE");
}

TEST(one_cpu, why_names_the_shares_of_its_project_and_its_zone, .length = SLOW)
{
	struct team teams[] = { { 1, "one", "FSS" }, { 1, "three", "FSS" } };
	pid_t pid;

	add_shares("one", 1);
	add_shares("three", 3);
	start_teams(teams, 2);
	pid = teams[0].pids[0];
	check_remedy(
		pid,
		"project one has 1 share. Beside the other busy projects, that entitles it to 25%");
	must("prctl -n project.cpu-shares -r -v 0 -i project one");
	check_remedy(pid, "its project has no shares");
	move_to_cgroup(pid, "docker-1.scope");
	check_remedy(
		pid,
		"zone docker-1.scope has 1 share. Beside the other busy zones, that entitles it to 50%");
}

TEST(one_cpu, why_names_the_cgroup_that_has_to_share, .length = SLOW)
{
	struct team teams[] = { IN(1, "a/it's", 0), IN(3, "a/b", 0), IN(1, "a/c", 0),
				IN(1, "d", 0) };

	start_teams(teams, 4);
	CHECK(!strstr(why(teams[0].pids[0]), "takes turns"));
	check_remedy(
		teams[0].pids[0],
		"cgroup /test/a/it's has a weight of 100. Beside its busy siblings, that entitles it to 17%");
}

TEST(one_cpu, why_names_the_tightest_cap, .length = SLOW)
{
	struct team team = { 1, "capped", .cgroup = "it's/docker-1.scope" };

	add_project("capped", "project.cpu-cap=(privileged,30,deny)");
	start_teams(&team, 1);
	check_remedy(team.pids[0], "project capped may use 30% of a CPU");
	set_cgroup("it's", "cpu.max", "20000 100000");
	check_remedy(team.pids[0], "cpu.max lets the cgroup /test/it's use 20% of a CPU");
	must("prctl -n zone.cpu-cap -v 10 -i zone docker-1.scope");
	check_remedy(team.pids[0], "zone docker-1.scope may use 10% of a CPU");
}

TEST(two_cpus, why_names_its_affinity, .length = SLOW)
{
	pid_t pids[2];

	become_observer();
	start_spinners(pids, 2);
	pin(pids[0], 1);
	pin(pids[1], 1);
	check_remedy(pids[0], "confines it to 1 of 2 CPUs");
}
