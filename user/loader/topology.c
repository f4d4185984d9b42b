// SPDX-License-Identifier: GPL-2.0-only
#include "topology.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_CACHE_INDEX 8
#define SMALL_PERCENT \
	80 /* of the biggest capacity; like CPUs differ a little by their top frequencies */

/* The number that a file begins with, or -1. */
static long leading_number(const char *path)
{
	FILE *file = fopen(path, "re");
	char text[32], *end = text;
	long number = file && fgets(text, sizeof(text), file) ? strtol(text, &end, 10) : -1;

	if (file)
		fclose(file);
	return end == text ? -1 : number;
}

static long cache_number(const char *cpu_folder, unsigned int cpu, int index, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/cpu%u/cache/index%d/%s", cpu_folder, cpu, index, name);
	return leading_number(path);
}

/* The lowest CPU that shares this one's last-level cache, or -1 if it shows none. */
static long first_sharer(const char *cpu_folder, unsigned int cpu)
{
	long last_level = 0, first = -1;

	for (int index = 0; index < MAX_CACHE_INDEX; index++) {
		long level = cache_number(cpu_folder, cpu, index, "level");

		if (level > last_level) {
			last_level = level;
			first = cache_number(cpu_folder, cpu, index, "shared_cpu_list");
		}
	}
	return first;
}

unsigned int find_domains(const char *cpu_folder, unsigned int cpu_count, __u8 domain_of_cpu[])
{
	unsigned int found = 0;

	for (unsigned int cpu = 0; cpu < cpu_count; cpu++) {
		long first = first_sharer(cpu_folder, cpu);

		/* An offline CPU shows no caches. It joins its neighbour, which is often right. */
		if (first < 0)
			domain_of_cpu[cpu] = cpu ? domain_of_cpu[cpu - 1] : 0;
		else if (first < cpu)
			domain_of_cpu[cpu] = domain_of_cpu[first];
		else
			domain_of_cpu[cpu] = (__u8)(found++ % MAX_DOMAINS);
	}
	return found > MAX_DOMAINS ? MAX_DOMAINS : found ?: 1;
}

/* 0 where sysfs names none, as without NUMA. */
static __u8 node_of(const char *cpu_folder, unsigned int cpu)
{
	char pattern[PATH_MAX];
	unsigned long node = 0;
	glob_t links;

	snprintf(pattern, sizeof(pattern), "%s/cpu%u/node[0-9]*", cpu_folder, cpu);
	if (!glob(pattern, 0, NULL, &links))
		node = strtoul(strrchr(links.gl_pathv[0], '/') + strlen("/node"), NULL, 10);
	globfree(&links);
	return (__u8)(node % MAX_DOMAINS);
}

void find_nodes(const char *cpu_folder, unsigned int cpu_count, const __u8 domain_of_cpu[],
		__u8 node_of_domain[])
{
	for (unsigned int cpu = cpu_count; cpu--;)
		node_of_domain[domain_of_cpu[cpu]] = node_of(cpu_folder, cpu);
}

static long capacity_of(const char *cpu_folder, unsigned int cpu)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/cpu%u/cpu_capacity", cpu_folder, cpu);
	return leading_number(path);
}

bool find_small_cpus(const char *cpu_folder, unsigned int cpu_count, bool is_small[])
{
	bool has_any = false;
	long biggest = 0;

	for (unsigned int cpu = 0; cpu < cpu_count; cpu++) {
		long capacity = capacity_of(cpu_folder, cpu);

		biggest = capacity > biggest ? capacity : biggest;
	}
	for (unsigned int cpu = 0; cpu < cpu_count; cpu++) {
		long capacity = capacity_of(cpu_folder, cpu);

		is_small[cpu] = capacity > 0 && capacity < biggest * SMALL_PERCENT / 100;
		has_any |= is_small[cpu];
	}
	return has_any;
}
