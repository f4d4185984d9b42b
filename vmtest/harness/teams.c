// SPDX-License-Identifier: GPL-2.0-only
#include "teams.h"

#include <sys/stat.h>

#define MAX_MEASURED 400

void add_project(const char *name, const char *attributes)
{
	static int id = 100;
	FILE *file = fopen("/etc/project", "ae");

	CHECK(file && fprintf(file, "%s:%d::::%s\n", name, id++, attributes) > 0 && !fclose(file));
}

void add_shares(const char *name, int shares)
{
	add_project(name, text("project.cpu-shares=(privileged,%d,none)", shares));
}

void set_cgroup(const char *cgroup, const char *file, const char *value)
{
	char path[1024];

	snprintf(path, sizeof(path), CGROUPS "/%s/", cgroup);
	for (char *slash = path + strlen("/sys/fs/cgroup"); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		CHECK(!mkdir(path, 0755) || errno == EEXIST);
		if (slash[1])
			write_file(text("%s/cgroup.subtree_control", path), "+cpu");
		*slash = '/';
	}
	write_file(text("%s%s", path, file), value);
}

void move_to_cgroup(pid_t pid, const char *cgroup)
{
	char number[16];

	snprintf(number, sizeof(number), "%d", pid);
	set_cgroup(cgroup, "cgroup.procs", number);
}

pid_t fork_into_cgroups(void)
{
	pid_t child;

	CHECK(!mkdir(CGROUPS, 0755) && !mkdir(CGROUPS "/main", 0755));
	child = fork_checked();
	if (!child)
		write_file(CGROUPS "/main/cgroup.procs", "0");
	return child;
}

bool clear_cgroups(void)
{
	double deadline = now_ms() + 60000;

	write_file(CGROUPS "/cgroup.kill", "1");
	while (strstr(read_file(CGROUPS "/cgroup.events"), "populated 1")) {
		if (now_ms() > deadline)
			return false;
		sleep_ms(10);
	}
	run("find " CGROUPS " -depth -type d -exec rmdir {} +");
	return true;
}

/* A child of the team's first process inherits all, which is quicker than a command for each. */
static void start_team(struct team *team)
{
	pid_t *pids = shared_memory(sizeof(team->pids));
	pid_t founder = fork_stopped();

	if (!founder) {
		for (size_t i = 0; i < team->threads; i++) {
			pid_t pid = fork_stopped();

			if (!pid)
				(team->body ?: spin)();
			pids[i] = pid;
		}
		_exit(0);
	}
	if (team->project)
		must("newtask -p %s -c %d", team->project, founder);
	resume(founder);
	CHECK_EQUAL(wait_for(founder), 0);
	memcpy(team->pids, pids, sizeof(team->pids));
	for (size_t i = 0; i < team->threads; i++) {
		if (team->class)
			set_class(pids[i], team->class, team->priority);
		if (team->cgroup)
			move_to_cgroup(pids[i], team->cgroup);
	}
}

void start_teams(struct team teams[], size_t count)
{
	adopt_orphans();
	become_observer();
	for (size_t i = 0; i < count; i++)
		start_team(&teams[i]);
	for (size_t i = 0; i < count; i++) {
		for (size_t thread = 0; thread < teams[i].threads; thread++)
			resume(teams[i].pids[thread]);
	}
}

void end_teams(const struct team teams[], size_t count)
{
	for (size_t i = 0; i < count; i++) {
		for (size_t thread = 0; thread < teams[i].threads; thread++)
			end(teams[i].pids[thread]);
	}
}

void check_teams(const struct team teams[], size_t count, double ms)
{
	double cpus = (double)sysconf(_SC_NPROCESSORS_ONLN), percent[MAX_MEASURED];
	pid_t pids[MAX_MEASURED];
	size_t threads = 0;

	for (size_t i = 0; i < count; threads += teams[i++].threads)
		memcpy(pids + threads, teams[i].pids, teams[i].threads * sizeof(*pids));
	measure(pids, threads, ms, percent);
	threads = 0;
	for (size_t i = 0; i < count; threads += teams[i++].threads) {
		const struct team *team = &teams[i];
		double tolerance = cpus > 1 ? 3 * cpus : 1;

		if (team->expected < 5 * cpus)
			tolerance = team->expected ? team->expected / 5 : 0.2;
		CHECK_NEAR(text("%zu in %s %s %s, %% of a CPU", team->threads, team->class ?: "TS",
				team->project ?: "-", team->cgroup ?: "-"),
			   sum(percent + threads, team->threads), team->expected, tolerance);
	}
}

void check_division(struct team teams[], size_t count)
{
	start_teams(teams, count);
	sleep_ms(500);
	check_teams(teams, count, 5000);
	end_teams(teams, count);
}
