/* SPDX-License-Identifier: GPL-2.0-only */
/* What cpu.stat would say of throttling, for each cgroup that has cpu.max. */
#pragma once

#include "zone_list.h"

struct cpu_stats {
	struct zone_list cgroups;
	struct cpu_stat *stats; /* of each */
};

/* Returns 0 or an errno. Free it either way. */
int cpu_stats_read(struct cpu_stats *stats);
void cpu_stats_free(struct cpu_stats *stats);
