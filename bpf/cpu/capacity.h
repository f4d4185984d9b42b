/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * CPUs of unequal capacity. RT, FX and CPU-bound threads take a big one if it is idle: when they
 * wake, and at each tick or end of a slice on a small one. None waits for a big CPU.
 */
#pragma once

#include "state.h"
#include "topology.h"

LOADER_SETS bool has_small_cpus;
LOADER_SETS bool is_small_cpu[MAX_CPUS];

static struct cpu_mask big_cpus;

INLINE bool is_small(u32 id)
{
	return has_small_cpus && is_small_cpu[in_range(id, MAX_CPUS)];
}

INLINE void note_capacity(u32 id)
{
	if (!is_small(id))
		mask_add(&big_cpus, id);
}

INLINE bool wants_big_cpu(const struct task_struct *p, const struct thread *t)
{
	return is_movable(p) && (t->run.band == BAND_FIXED ||
				 (t->run.band == BAND_FAIR && class_is_cpu_bound(&t->class)));
}

enum idle_use { ONLY_LOOK, CLAIM };

GLOBAL bool try_idle_cpu(u32 id, enum idle_use use)
{
	return is_idle_and_unclaimed(cpu_at(id)) &&
	       (use == ONLY_LOOK || scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id));
}

GLOBAL s32 idle_big_cpu(u64 allowed, u32 first, enum idle_use use)
{
	s32 id;

	for_each_cpu_in(id, &big_cpus, allowed, first) {
		if (try_idle_cpu(id, use))
			return id;
	}
	return NO_CPU;
}

INLINE bool is_misfit(const struct task_struct *p, const struct thread *t, const struct cpu *cpu)
{
	return is_small(cpu->id) && wants_big_cpu(p, t) && !t->member.is_capped;
}

/* At a tick. It claims nothing, since the thread may sleep before the dispatch. */
INLINE bool could_leave_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	return is_misfit(p, t, cpu) &&
	       idle_big_cpu(address_of(p->cpus_ptr), cpu->id, ONLY_LOOK) != NO_CPU;
}

/* At a dispatch. If so, the thread is not offered this CPU, and its enqueue calls the other. */
INLINE bool leaves_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	if (!is_misfit(p, t, cpu))
		return false;
	if (!cpu->big_cpu_hint)
		cpu->big_cpu_hint = idle_big_cpu(address_of(p->cpus_ptr), cpu->id, CLAIM) + 1;
	return cpu->big_cpu_hint;
}
