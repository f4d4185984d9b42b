// SPDX-License-Identifier: GPL-2.0-only
#include "scheduler.h"

#include "scheduler.bpf.c" // NOLINT(bugprone-suspicious-include): it is what we test

void *zeroed_lines(size_t size);

void size_scheduler(const struct loader_options *options)
{
	cpu_count = timers.max_entries = options->cpus;
	nodes_per_cpu = options->nodes_per_cpu ?: share_nodes_per_cpu(cpu_count);
	node_count = nodes_per_cpu * cpu_count;
	reserve_permille = options->reserve_permille;
	for (u32 cpu = 0; cpu < cpu_count; cpu++) {
		domain_of_cpu[cpu] = cpu / options->cpus_per_cache % MAX_DOMAINS;
		node_of_domain[domain_of_cpu[cpu]] =
			scx_bpf_cpu_node___weak((s32)cpu) % MAX_DOMAINS;
	}
	cpus = zeroed_lines(cpu_count * sizeof(*cpus));
	cpu_slots = zeroed_lines(cpu_count * sizeof(*cpu_slots));
	trees = zeroed_lines(cpu_count * sizeof(*trees));
	nodes = zeroed_lines(node_count * sizeof(*nodes));
	leaves = zeroed_lines(node_count * sizeof(*leaves));
}

void set_zone_policy(u32 cgroup, const struct zone_policy *policy)
{
	if (policy)
		bpf_map_update_elem(&zone_policies, &cgroup, policy, BPF_ANY);
	else
		bpf_map_delete_elem(&zone_policies, &cgroup);
}

void count_question_out(u32 user)
{
	open_questions[user]--;
}

u64 scheduler_fallbacks(void)
{
	return fallbacks;
}

const char *find_leak(void)
{
	for (u32 id = 0; id < node_count; id++) {
		if ((nodes[id].load || nodes[id].cpu_bound_load) && !nodes[id].first)
			return "the load of a node";
		if (leaves[id].sleepers || leaves[id].cpu_bound)
			return "a waiter in a leaf";
		if (leaves[id].pair && nodes[id].state == NODE_IDLE &&
		    nodes[id].group != DEFAULT_LEAF)
			return "the DSQs of an idle leaf";
	}
	for (u32 id = 0; id < cpu_count; id++) {
		if (cpus[id].waiting.all || cpus[id].waiting.pinned_fixed)
			return "a waiter on a CPU";
		if (cpus[id].overload.movable[TIER_NORMAL] ||
		    cpus[id].overload.movable[TIER_LEFTOVER])
			return "a movable thread";
	}
	return fixed_waiting | movable_fixed_waiting ? "a waiter in RT or FX" : NULL;
}
