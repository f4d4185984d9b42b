/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded machines that use only Linux's own controls, for the simulator and the VM alike. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MAX_RANDOM_CGROUPS 8
#define MAX_RANDOM_THREADS 256
#define MAX_RANDOM_CPUS 8
#define RANDOM_PERIOD_US 100000

enum weight_file { DEFAULT_WEIGHT, CPU_WEIGHT, CPU_WEIGHT_NICE, CPU_IDLE };

/* A cgroup follows its parent. The first is above all the others, and has no settings. */
struct random_cgroup {
	size_t parent;
	enum weight_file file;
	int value;
	int quota_us; /* or 0 */
};

struct random_thread {
	size_t cgroup;
	int nice, policy;
	unsigned int first_cpu, cpus;
	int work_us, period_us; /* 0 for a spinner. A sleeper that is late makes its work up */
};

struct random_machine {
	unsigned int cpus;
	size_t cgroup_count, thread_count;
	struct random_cgroup cgroups[MAX_RANDOM_CGROUPS];
	struct random_thread threads[MAX_RANDOM_THREADS];
};

void draw_machine(struct random_machine *machine, unsigned int cpus, unsigned int seed);
void print_machine(const struct random_machine *machine);

/* On the kernel's scale, where nice 0 weighs 1024. */
double cgroup_weight(const struct random_cgroup *cgroup);
double thread_weight(const struct random_thread *thread);

/* From what each thread has used, in CPUs: each cgroup's percent of the machine, with all below. */
void add_up_parts(const struct random_machine *machine, const double used[], double percent[]);

/* linux_model.c: what Linux would give each thread, in CPUs, if its balance were perfect. */
void model_linux(const struct random_machine *machine, bool is_concur, double used[]);
