/* SPDX-License-Identifier: GPL-2.0-only */
/* The CPUs around a CPU, from near to far. */
#pragma once

#include "kernel/machine.h"

#define NEAR_CPUS 16

enum span { SPAN_CACHE, SPAN_NODE, SPAN_MACHINE };

static struct cpu_mask cpus_of_cache[MAX_DOMAINS], cpus_of_node[MAX_DOMAINS], all_cpus;
static bool has_several_caches;

INLINE u64 domain_index(u32 cpu)
{
	return in_range(domain_of_cpu[in_range(cpu, MAX_CPUS)], MAX_DOMAINS);
}

INLINE struct cpu_mask *cpus_around(u32 cpu, enum span span)
{
	if (span == SPAN_CACHE)
		return &cpus_of_cache[domain_index(cpu)];
	return span == SPAN_NODE ?
		       &cpus_of_node[in_range(node_of_domain[domain_index(cpu)], MAX_DOMAINS)] :
		       &all_cpus;
}

INLINE void add_to_topology(u32 cpu)
{
	for (enum span span = SPAN_CACHE; span <= SPAN_MACHINE; span++)
		mask_add(cpus_around(cpu, span), cpu);
	has_several_caches |= domain_index(cpu) != domain_index(0);
}

/* Where a search of the span may start. A cache's CPUs need not be numbered in a row. */
INLINE u32 random_cpu_around(u32 cpu, enum span span)
{
	u32 random = bpf_get_prandom_u32();
	u32 near = (cpu + cpu_count + random % NEAR_CPUS - NEAR_CPUS / 2 % cpu_count) % cpu_count;

	return span == SPAN_CACHE && random >> 31 ? near : (random >> 8) % cpu_count;
}
