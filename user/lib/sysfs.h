/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* What sysfs says about processors. */
#pragma once

#include <sched.h>
#include <stdbool.h>

#include "priocntl_abi.h"

#define CPU_FOLDER "/sys/devices/system/cpu"

struct cpu_list {
	cpu_set_t parts[MAX_CPUS / CPU_SETSIZE];
};

static inline bool pc_lists_cpu(const struct cpu_list *list, long cpu)
{
	return cpu >= 0 && CPU_ISSET_S((size_t)cpu, sizeof(*list), list->parts);
}

static inline int pc_count_cpus(const struct cpu_list *list)
{
	return CPU_COUNT_S(sizeof(*list), list->parts);
}

/* Of a file in CPU_FOLDER such as "online". Returns 0 or an errno. */
int pc_read_cpu_list(const char *name, struct cpu_list *list);

/* Of a file in that processor's folder; -1 if there is none. */
long pc_read_cpu_number(int cpu, const char *name);

/* A field of that processor in /proc/cpuinfo, or an empty text. */
void pc_read_cpuinfo(int cpu, const char *field, char *value, size_t size);
