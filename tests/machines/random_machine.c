// SPDX-License-Identifier: GPL-2.0-only
#include "random_machine.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#define NICE_0_WEIGHT 1024
#define IDLE_WEIGHT 3

static unsigned int state;

static int draw(int low, int high)
{
	return low + rand_r(&state) % (high - low + 1);
}

static bool one_in(int count)
{
	return !draw(0, count - 1);
}

static struct random_cgroup draw_cgroup(size_t index, unsigned int cpus)
{
	static const enum weight_file files[] = {
		DEFAULT_WEIGHT, DEFAULT_WEIGHT, DEFAULT_WEIGHT,	 CPU_WEIGHT,	 CPU_WEIGHT,
		CPU_WEIGHT,	CPU_IDLE,	CPU_WEIGHT_NICE, CPU_WEIGHT_NICE
	};
	struct random_cgroup cgroup = { .file = files[draw(0, 8)], .value = 1 };

	if (one_in(2))
		cgroup.parent = (size_t)draw(0, (int)index - 1);
	if (cgroup.file == CPU_WEIGHT)
		cgroup.value = one_in(8) ? draw(1, 10000) : draw(20, 500);
	if (cgroup.file == CPU_WEIGHT_NICE)
		cgroup.value = draw(-8, 19);
	if (one_in(5))
		cgroup.quota_us = draw(5, 60 * (int)cpus) * RANDOM_PERIOD_US / 100;
	return cgroup;
}

enum affinity { ALL_FREE, ALL_PINNED, ANY_MASKS };

static struct random_thread draw_thread(size_t cgroup, int cpus, enum affinity affinity)
{
	struct random_thread thread = { .cgroup = cgroup, .cpus = (unsigned int)cpus };

	if (one_in(3))
		thread.nice = draw(-5, 10);
	thread.policy = one_in(10) ? SCHED_IDLE : one_in(8) ? SCHED_BATCH : SCHED_OTHER;
	if (affinity == ALL_PINNED || (affinity == ANY_MASKS && one_in(2))) {
		thread.cpus = affinity == ALL_PINNED ? 1 : (unsigned int)draw(1, cpus);
		thread.first_cpu = (unsigned int)draw(0, cpus - (int)thread.cpus);
	}
	if (one_in(4)) {
		thread.period_us = draw(10, 50) * 1000;
		thread.work_us = thread.period_us * draw(2, 30) / 100;
	}
	return thread;
}

void draw_machine(struct random_machine *machine, unsigned int cpus, unsigned int seed)
{
	enum affinity affinity = (enum affinity)(seed % 3);

	state = seed * 2654435761U;
	*machine = (struct random_machine){ cpus, .cgroup_count = draw(3, MAX_RANDOM_CGROUPS) };
	for (size_t i = 0; i < machine->cgroup_count; i++) {
		int threads = !i && one_in(2) ? 0 : draw(1, one_in(3) ? 4 * (int)cpus : 3);

		if (i)
			machine->cgroups[i] = draw_cgroup(i, cpus);
		while (threads--)
			machine->threads[machine->thread_count++] =
				draw_thread(i, (int)cpus, affinity);
	}
}

void print_machine(const struct random_machine *machine)
{
	for (size_t i = 0; i < machine->cgroup_count; i++) {
		const struct random_cgroup *cgroup = &machine->cgroups[i];

		printf("    cgroup %zu in %zu, weight %.0f, quota %d:", i, cgroup->parent,
		       cgroup_weight(cgroup), cgroup->quota_us);
		for (const struct random_thread *thread = machine->threads;
		     thread < machine->threads + machine->thread_count; thread++) {
			if (thread->cgroup == i)
				printf(" [weight %.0f, CPUs %u-%u, wants %d%%]",
				       thread_weight(thread), thread->first_cpu,
				       thread->first_cpu + thread->cpus - 1,
				       thread->work_us ? 100 * thread->work_us / thread->period_us :
							 100);
		}
		putchar('\n');
	}
}

static double weight_of_nice(int nice)
{
	static const int weights[] = { 88761, 71755, 56483, 46273, 36291, 29154, 23254, 18705,
				       14949, 11916, 9548,  7620,  6100,  4904,	 3906,	3121,
				       2501,  1991,  1586,  1277,  1024,  820,	 655,	526,
				       423,   335,   272,   215,   172,	  137,	 110,	87,
				       70,    56,    45,    36,	   29,	  23,	 18,	15 };

	return weights[nice + 20];
}

double cgroup_weight(const struct random_cgroup *cgroup)
{
	int rounded = (cgroup->value * NICE_0_WEIGHT + 50) / 100;

	switch (cgroup->file) {
	case CPU_WEIGHT:
		return rounded;
	case CPU_WEIGHT_NICE:
		return weight_of_nice(cgroup->value);
	case CPU_IDLE:
		return IDLE_WEIGHT;
	default:
		return NICE_0_WEIGHT;
	}
}

double thread_weight(const struct random_thread *thread)
{
	return thread->policy == SCHED_IDLE ? IDLE_WEIGHT : weight_of_nice(thread->nice);
}

void add_up_parts(const struct random_machine *machine, const double used[], double percent[])
{
	for (size_t i = 0; i < machine->cgroup_count; i++)
		percent[i] = 0;
	for (size_t i = 0; i < machine->thread_count; i++)
		percent[machine->threads[i].cgroup] += 100 * used[i] / machine->cpus;
	for (size_t i = machine->cgroup_count - 1; i; i--)
		percent[machine->cgroups[i].parent] += percent[i];
}
