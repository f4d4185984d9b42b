/* SPDX-License-Identifier: GPL-2.0-only */
/* What cpu.stat would say of throttling, for each cgroup that has cpu.max. */
#pragma once

#include <stddef.h>

#include "priocntl_abi.h"

struct limited_cgroup {
	__u32 id;
	char *path;
	struct cpu_stat stat;
};

struct cpu_stats {
	struct limited_cgroup *cgroups; /* in order of id */
	size_t count;
};

/* Returns 0 or an errno. Free it either way. */
int cpu_stats_read(struct cpu_stats *stats);
void cpu_stats_free(struct cpu_stats *stats);
