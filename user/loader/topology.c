// SPDX-License-Identifier: GPL-2.0-only
#include "topology.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_CACHE_INDEX 8

/* The number that a file begins with, or -1. */
static long leading_number(const char *cpu_folder, unsigned int cpu, int index, const char *name)
{
	char path[PATH_MAX], text[32];
	long number = -1;
	FILE *file;

	snprintf(path, sizeof(path), "%s/cpu%u/cache/index%d/%s", cpu_folder, cpu, index, name);
	file = fopen(path, "re");
	if (!file)
		return -1;
	if (fgets(text, sizeof(text), file))
		number = strtol(text, NULL, 10);
	fclose(file);
	return number;
}

/* The lowest CPU that shares this one's last-level cache, or -1 if it is offline. */
static long first_sharer(const char *cpu_folder, unsigned int cpu)
{
	long last_level = 0, first = -1;

	for (int index = 0; index < MAX_CACHE_INDEX; index++) {
		long level = leading_number(cpu_folder, cpu, index, "level");

		if (level > last_level) {
			last_level = level;
			first = leading_number(cpu_folder, cpu, index, "shared_cpu_list");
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
