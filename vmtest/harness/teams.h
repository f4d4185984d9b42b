/* SPDX-License-Identifier: GPL-2.0-only */
/* Teams of processes in projects and cgroups, and how they divide the machine. */
#pragma once

#include "measure.h"
#include "shell.h"

#define CGROUPS "/sys/fs/cgroup/test"
#define MAX_TEAM 200

struct team {
	size_t threads;
	const char *project, *class, *cgroup; /* each may be null */
	int priority;
	void (*body)(void); /* null to spin */
	double expected; /* in percent of one CPU */
	pid_t pids[MAX_TEAM];
};

#define IN(count, path, percent, ...) \
	{ count, .cgroup = (path), .expected = (percent), __VA_ARGS__ }

/* Adds a project, with those attributes. */
void add_project(const char *name, const char *attributes);
void add_shares(const char *name, int shares);

/* Makes the cgroup under CGROUPS if need be, with the cpu controller, and writes to its file. */
void set_cgroup(const char *cgroup, const char *file, const char *value);

void move_to_cgroup(pid_t pid, const char *cgroup);

/* Like fork(). The child is in a new CGROUPS/main. */
pid_t fork_into_cgroups(void);

/* Kills all in CGROUPS, and removes it. False if they do not die. */
bool clear_cgroups(void);

void start_teams(struct team teams[], size_t count);
void end_teams(const struct team teams[], size_t count);

/*
 * Measures for that long, and checks each team's part of the machine: within 1 point on one CPU
 * and 3 on two, and an expectation under 5% also within a fifth of itself.
 */
void check_teams(const struct team teams[], size_t count, double ms);

/* Starts them, lets them settle, checks them over 5 s, and ends them. */
#define CHECK_DIVISION(...)                                   \
	do {                                                  \
		static struct team teams[] = { __VA_ARGS__ }; \
		check_division(teams, COUNT_OF(teams));       \
	} while (0)
void check_division(struct team teams[], size_t count);
