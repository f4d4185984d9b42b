/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

/* Numbers the last-level caches from 0, and returns how many there are. */
unsigned int find_domains(const char *cpu_folder, unsigned int cpu_count, __u8 domain_of_cpu[]);

/* A domain belongs to the NUMA node of its first CPU. */
void find_nodes(const char *cpu_folder, unsigned int cpu_count, const __u8 domain_of_cpu[],
		__u8 node_of_domain[]);

/* Returns whether there is any. One that shows no capacity counts as big. */
bool find_small_cpus(const char *cpu_folder, unsigned int cpu_count, bool is_small[]);
