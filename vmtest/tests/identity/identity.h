/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tests of users, projects and tasks share. */
#pragma once

#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

static inline int project_of(pid_t pid)
{
	return (int)number_after(must("priocntl -d --json %d", pid), "\"projid\":");
}

static inline int task_of(pid_t pid)
{
	return (int)number_after(must("priocntl -d --json %d", pid), "\"taskid\":");
}

static inline void write_projects(const char *projects)
{
	write_file("/etc/project", projects);
	sleep_ms(200);
}

/* The file lasts until the end of the test, which empties /tmp. */
static inline void lend_to_etc(const char *name, const char *contents)
{
	write_file(text("/tmp/%s", name), contents);
	must("ln -sf /tmp/%s /etc/%s", name, name);
}

/* Forks children that only wait, and returns how many it could. */
static inline int fork_up_to(int most)
{
	for (int count = 0; count < most; count++) {
		pid_t child = fork();

		if (child < 0)
			return count;
		if (!child)
			_exit(pause());
	}
	return most;
}
