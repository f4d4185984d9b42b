/* SPDX-License-Identifier: GPL-2.0-only */
/* Declaring workloads, and recording what they measure. */
#pragma once

#include "harness/teams.h"

/* SCHED_FIFO's figures are taken under EEVDF. */
enum scheduler { EEVDF, OURS, SIMPLE, FLATCG, SCHEDULERS };

#define ONLY(scheduler) (1U << (scheduler))
#define BOTH (ONLY(EEVDF) | ONLY(OURS))
#define ALL (BOTH | ONLY(SIMPLE) | ONLY(FLATCG))

#define MAX_REPEATS 20
#define MAX_FIGURES 200

/* A workload for one CPU is confined to the first. */
enum reach { ONE_CPU, SEVERAL_CPUS, ANY_CPUS };

struct workload {
	const char *name;
	unsigned int schedulers;
	void (*body)(void);
	enum reach cpus;
	bool owns_loader; /* it starts with no scheduler, and ends so */
	bool only_by_name; /* vmtest/sweep runs it */
	struct workload *next;
};

void register_workload(struct workload *workload);

/* It runs in a process of its own. All that it starts is killed when it ends. */
#define WORKLOAD(workload_name, under, ...)                                                       \
	static void workload_name(void);                                                          \
	__attribute__((constructor)) static void register_##workload_name(void)                   \
	{                                                                                         \
		static struct workload w = { #workload_name, under, workload_name, __VA_ARGS__ }; \
		register_workload(&w);                                                            \
	}                                                                                         \
	static void workload_name(void)

extern enum scheduler scheduler;
extern pid_t scheduler_pid;
extern int repeat;

extern const char *const scheduler_names[SCHEDULERS];

struct figure {
	char name[64];
	unsigned int counts[SCHEDULERS];
	double values[SCHEDULERS][MAX_REPEATS];
};

/* Shared with the workloads' processes. The first without a name ends them. */
extern struct figure *figures;

size_t cpu_count(void);

/* The name ends with the unit. */
void record(const char *name, double value);
const struct figure *figure_named(const char *name);

void print_report(void);

/* Threads of this process, which run the body once all exist. */
void start_threads(size_t count, void *(*body)(void *));

/* Through a pipe, to a child process. */
double median_round_trip_ns(void);
