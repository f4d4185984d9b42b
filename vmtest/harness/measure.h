/* SPDX-License-Identifier: GPL-2.0-only */
/* Measuring from outside: the kernel's CPU clocks, and the order in which processes run. */
#pragma once

#include <time.h>

#include "processes.h"

/*
 * What PREEMPT_RT costs, as docs/kernels.md describes it; 0 on other kernels. A slice that is left
 * to the tick may end so much later, and one that the loader times takes so much of the emulated
 * CPU.
 */
double tick_slack_ms(void);
double timekeeper_ms(void);

double clock_ms(clockid_t clock);
double cpu_ms(pid_t pid);

/* The kind is "voluntary" or "nonvoluntary". */
double switches_of(pid_t pid, const char *kind);
long own_preemptions(void);

/* Sleeps, and gives what each process used meanwhile, in percent of one CPU. */
void measure(const pid_t pids[], size_t count, double ms, double percent[]);
double percent_of(pid_t pid, double ms);
double sum(const double values[], size_t count);

/* Sorts the values. */
double percentile(double values[], size_t count, double percent);

/*
 * The time by a busy CPU's ticks, in steps of 10 ms. Unlike the clocks, it stands still while the
 * host keeps the emulator from running that CPU.
 */
double ticked_ms(int cpu);

/* Sleeps, and checks that each of them has run meanwhile. */
void check_progress(const pid_t pids[], size_t count, double ms);

#define MAX_TURNS 4096

/* On one CPU, tracers spin and note each time that they take over from another. */
struct trace {
	volatile char runner;
	volatile size_t count;
	struct turn {
		char runner;
		double at_ms, used_ms; /* the time, and the runner's CPU time so far */
	} turns[MAX_TURNS];
};

struct trace *new_trace(void);
void note_turn(struct trace *trace, char name);

/* Stopped, until resume(). */
pid_t prepare_tracer(struct trace *trace, char name);

double turn_ms(const struct trace *trace, size_t turn);

/* The names in order, such as "ABAB". */
const char *turn_order(const struct trace *trace, size_t count);
