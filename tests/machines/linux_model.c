// SPDX-License-Identifier: GPL-2.0-only
/*
 * Linux's fair class as a fluid. A runnable thread weighs its fraction of its cgroup's weight, and
 * so on up to the root. All get CPU in proportion to that, as far as their affinity lets them.
 */
#include <math.h>
#include <string.h>

#include "random_machine.h"

#define STEP_US 250
#define AVERAGED_US 50000
#define SETTLING_US 500000
#define MEASURED_US 3000000

struct fluid {
	const struct random_machine *machine;
	bool is_concur;
	bool is_runnable[MAX_RANDOM_THREADS];
	double weight[MAX_RANDOM_THREADS], rate[MAX_RANDOM_THREADS];
	double average[MAX_RANDOM_THREADS]; /* of being runnable */
	double backlog_us[MAX_RANDOM_THREADS];
	double runtime_us[MAX_RANDOM_CGROUPS];
};

/* Linux knows what is runnable on the thread's own CPU, and only averages of the others. */
static double seen_from(const struct fluid *fluid, size_t own, size_t other)
{
	const struct random_thread *a = &fluid->machine->threads[own],
				   *b = &fluid->machine->threads[other];
	double overlap = fmin(a->first_cpu + a->cpus, b->first_cpu + b->cpus) -
			 fmax(a->first_cpu, b->first_cpu);
	double together = own == other ? 1 : fmax(overlap, 0) / (a->cpus * b->cpus);

	return together * fluid->is_runnable[other] + (1 - together) * fluid->average[other];
}

/* From 7.3 a cgroup's weight counts once for each CPU that its threads could keep busy. */
static double flat_weight(const struct fluid *fluid, size_t own)
{
	const struct random_machine *machine = fluid->machine;
	double load[MAX_RANDOM_CGROUPS] = { 0 }, threads[MAX_RANDOM_CGROUPS] = { 0 };
	double weight[MAX_RANDOM_CGROUPS], flat = thread_weight(&machine->threads[own]);

	for (size_t i = 0; i < machine->thread_count; i++) {
		double runnable = seen_from(fluid, own, i);

		load[machine->threads[i].cgroup] += runnable * thread_weight(&machine->threads[i]);
		threads[machine->threads[i].cgroup] += runnable;
	}
	for (size_t i = machine->cgroup_count - 1; i; i--) {
		weight[i] = cgroup_weight(&machine->cgroups[i]) *
			    fmin(threads[i], fluid->is_concur ? machine->cpus : 1);
		load[machine->cgroups[i].parent] += weight[i];
		threads[machine->cgroups[i].parent] += threads[i];
	}
	for (size_t i = machine->threads[own].cgroup; i; i = machine->cgroups[i].parent)
		flat *= weight[i] / load[i];
	return flat;
}

/* What all that are still rising may get for each unit of weight, until something is full. */
struct limit {
	double level;
	unsigned int first_cpu, end_cpu; /* equal if it is one thread that has a whole CPU */
};

static bool is_within(const struct random_thread *thread, const struct limit *range)
{
	return thread->first_cpu >= range->first_cpu &&
	       thread->first_cpu + thread->cpus <= range->end_cpu;
}

static struct limit limit_of_range(const struct fluid *fluid, unsigned int first, unsigned int end)
{
	struct limit limit = { INFINITY, first, end };
	double room = end - first, rising = 0;

	for (size_t i = 0; i < fluid->machine->thread_count; i++) {
		if (is_within(&fluid->machine->threads[i], &limit)) {
			room -= fluid->rate[i];
			rising += fluid->weight[i];
		}
	}
	if (rising)
		limit.level = fmax(room, 0) / rising;
	return limit;
}

static struct limit nearest_limit(const struct fluid *fluid)
{
	const struct random_machine *machine = fluid->machine;
	struct limit nearest = { .level = INFINITY };

	for (size_t i = 0; i < machine->thread_count; i++) {
		if (fluid->weight[i])
			nearest.level = fmin(nearest.level, 1 / fluid->weight[i]);
	}
	for (unsigned int first = 0; first < machine->cpus; first++) {
		for (unsigned int end = first + 1; end <= machine->cpus; end++) {
			struct limit limit = limit_of_range(fluid, first, end);

			if (limit.level < nearest.level)
				nearest = limit;
		}
	}
	return nearest;
}

/* A thread whose rate is settled loses its weight. */
static void divide(struct fluid *fluid)
{
	for (size_t i = 0; i < fluid->machine->thread_count; i++)
		fluid->weight[i] = fluid->is_runnable[i] ? flat_weight(fluid, i) : 0;
	memset(fluid->rate, 0, sizeof(fluid->rate));
	for (struct limit limit; isfinite((limit = nearest_limit(fluid)).level);) {
		for (size_t i = 0; i < fluid->machine->thread_count; i++) {
			double rate = limit.level * fluid->weight[i];

			if (fluid->weight[i] &&
			    (rate > 1 - 1e-9 || is_within(&fluid->machine->threads[i], &limit))) {
				fluid->rate[i] = rate;
				fluid->weight[i] = 0;
			}
		}
	}
}

static bool is_throttled(const struct fluid *fluid, size_t cgroup)
{
	for (; cgroup; cgroup = fluid->machine->cgroups[cgroup].parent) {
		if (fluid->machine->cgroups[cgroup].quota_us && fluid->runtime_us[cgroup] <= 0)
			return true;
	}
	return false;
}

/* Periods begin at unrelated times. Returns whether the weights may have changed. */
static bool begin_step(struct fluid *fluid, int at_us)
{
	const struct random_machine *machine = fluid->machine;
	bool has_changed = !(at_us % AVERAGED_US);

	for (size_t i = 0; i < machine->cgroup_count; i++) {
		if (!((at_us + 37000 * i) % RANDOM_PERIOD_US))
			fluid->runtime_us[i] =
				fmin(fluid->runtime_us[i], 0) + machine->cgroups[i].quota_us;
	}
	for (size_t i = 0; i < machine->thread_count; i++) {
		const struct random_thread *thread = &machine->threads[i];
		bool is_runnable;

		if (thread->period_us && !((at_us + 7000 * i) % thread->period_us))
			fluid->backlog_us[i] += thread->work_us;
		is_runnable = (!thread->period_us || fluid->backlog_us[i] > 0) &&
			      !is_throttled(fluid, thread->cgroup);
		has_changed |= is_runnable != fluid->is_runnable[i];
		fluid->is_runnable[i] = is_runnable;
		fluid->average[i] += (is_runnable - fluid->average[i]) * STEP_US / AVERAGED_US;
	}
	return has_changed;
}

void model_linux(const struct random_machine *machine, bool is_concur, double used[])
{
	struct fluid fluid = { .machine = machine, .is_concur = is_concur };

	memset(used, 0, machine->thread_count * sizeof(*used));
	for (int at_us = 0; at_us < SETTLING_US + MEASURED_US; at_us += STEP_US) {
		if (begin_step(&fluid, at_us))
			divide(&fluid);
		for (size_t i = 0; i < machine->thread_count; i++) {
			double ran_us = fluid.rate[i] * STEP_US;

			fluid.backlog_us[i] -= ran_us;
			for (size_t cgroup = machine->threads[i].cgroup; cgroup;
			     cgroup = machine->cgroups[cgroup].parent)
				fluid.runtime_us[cgroup] -= ran_us;
			if (at_us >= SETTLING_US)
				used[i] += ran_us / MEASURED_US;
		}
	}
}
