// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's masks of idle CPUs, and its search in them. Each node's mask counts as a read. */
#include "model.h"

static struct cpu_set idle_cpus;

void mark_idle(u32 cpu, bool is_idle)
{
	set_put(&idle_cpus, cpu, is_idle);
}

static bool any_is_idle(void)
{
	unsigned long bits = 0;

	for (int word = 0; word < SIM_WORDS; word++)
		bits |= idle_cpus.bits[word];
	return bits;
}

static bool core_is_idle(u32 cpu)
{
	u32 first = cpu - cpu % machine.cpus_per_core;

	for (u32 sibling = first; sibling < first + machine.cpus_per_core; sibling++) {
		if (!set_has(&idle_cpus, sibling))
			return false;
	}
	return true;
}

/* In the group of that many CPUs that has the given one, which is tried first. */
static s32 take_idle_among(const struct cpu_set *allowed, u32 near, u32 group, bool needs_core)
{
	u32 first = near - near % group;

	for (u32 step = 0; step < group; step++) {
		u32 cpu = first + (near + step) % group;

		if (set_has(&idle_cpus, cpu) && set_has(allowed, cpu) &&
		    (!needs_core || core_is_idle(cpu))) {
			mark_idle(cpu, false);
			return (s32)cpu;
		}
	}
	return -EBUSY;
}

static s32 take_idle(const struct cpu_set *allowed, u32 near, bool needs_core)
{
	s32 cpu = -EBUSY;

	if (any_is_idle())
		cpu = take_idle_among(allowed, near, machine.cpus_per_cache, needs_core);
	for (u32 step = 0; step < machine.cpus; step += machine.cpus_per_node) {
		work.remote_reads++;
		if (cpu < 0 && any_is_idle())
			cpu = take_idle_among(allowed, (near + step) % machine.cpus,
					      machine.cpus_per_node, needs_core);
		if (cpu >= 0)
			break;
	}
	return cpu;
}

s32 scx_bpf_pick_idle_cpu_node___weak(const struct cpumask *allowed, int first_node, u64 flags)
{
	u32 near = first_node * machine.cpus_per_node +
		   (u32)random_between(0, machine.cpus_per_node - 1);

	return take_idle((const struct cpu_set *)allowed, near, false);
}

s32 scx_bpf_select_cpu_dfl(struct task_struct *p, s32 previous, u64 flags, bool *is_idle)
{
	s32 cpu = machine.cpus_per_core > 1 ? take_idle(&task_of(p)->allowed, previous, true) :
					      -EBUSY;

	if (cpu < 0)
		cpu = take_idle(&task_of(p)->allowed, previous, false);
	*is_idle = cpu >= 0;
	return *is_idle ? cpu : previous;
}

int scx_bpf_cpu_node___weak(s32 cpu)
{
	return cpu / (s32)machine.cpus_per_node;
}

bool scx_bpf_test_and_clear_cpu_idle(s32 cpu)
{
	bool was_idle = set_has(&idle_cpus, cpu);

	mark_idle(cpu, false);
	return was_idle;
}
