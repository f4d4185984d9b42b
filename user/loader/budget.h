/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps a kind of work that users can cause to a small part of one CPU. */
#pragma once

#include "text/clock.h"

#define BUDGET_PERMILLE 15 /* for each of three kinds: cgroups, questions and rlimits */
#define BUDGET_SAVED_MS 500 /* for so long it saves up, so that a short burst is served at once */

struct budget {
	long long paid_until_ns;
};

static inline long long own_cpu_ns(void)
{
	struct timespec used;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	return used.tv_sec * 1000000000LL + used.tv_nsec;
}

static inline long long budget_pause_ns(long long cpu_ns)
{
	return cpu_ns * 1000 / BUDGET_PERMILLE;
}

static inline void budget_charge(struct budget *budget, long long cpu_ns)
{
	long long earliest_ns = now_ns() - BUDGET_SAVED_MS * 1000000LL;

	if (budget->paid_until_ns < earliest_ns)
		budget->paid_until_ns = earliest_ns;
	budget->paid_until_ns += budget_pause_ns(cpu_ns);
}

/* The work may go on once this time has come. */
static inline long long budget_opens_ms(const struct budget *budget)
{
	return budget->paid_until_ns / 1000000;
}
