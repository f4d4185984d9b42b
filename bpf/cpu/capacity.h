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

GLOBAL bool claim_if_idle(u32 id)
{
	return promised_rank(cpu_at(id)) == RANK_IDLE &&
	       scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id);
}

GLOBAL s32 claim_idle_big_cpu(u64 allowed, u32 first)
{
	s32 id;

	for_each_cpu_in(id, &big_cpus, allowed, first) {
		if (claim_if_idle(id))
			return id;
	}
	return NO_CPU;
}

GLOBAL bool cpu_is_idle(u32 id)
{
	return promised_rank(cpu_at(id)) == RANK_IDLE;
}

GLOBAL bool has_idle_big_cpu(u64 allowed, u32 first)
{
	s32 id;

	for_each_cpu_in(id, &big_cpus, allowed, first) {
		if (cpu_is_idle(id))
			return true;
	}
	return false;
}

INLINE bool is_misfit(const struct task_struct *p, const struct thread *t, const struct cpu *cpu)
{
	return is_small(cpu->id) && wants_big_cpu(p, t) && !t->member.is_capped;
}

/* At a tick. It claims nothing, since the thread may sleep before the dispatch. */
INLINE bool could_leave_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	return is_misfit(p, t, cpu) && has_idle_big_cpu(address_of(p->cpus_ptr), cpu->id);
}

/* At a dispatch. If so, the thread is not offered this CPU, and its enqueue calls the other. */
INLINE bool leaves_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	if (!is_misfit(p, t, cpu))
		return false;
	if (!cpu->big_cpu_hint)
		cpu->big_cpu_hint = claim_idle_big_cpu(address_of(p->cpus_ptr), cpu->id) + 1;
	return cpu->big_cpu_hint;
}
