/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * With no CPU idle, threads that take turns in short bursts do best on one. The woken partner then
 * waits behind its waker, where no other CPU can take it. So a CPU that goes idle parts them.
 *
 * If each of two sleeps soon after waking the other, the waker hands the CPU over instead. It then
 * finds its answer without having slept, which saves one wake-up in two.
 */
#pragma once

#include "state.h"

#define PROVING_EXCHANGES 2

/* A producer wakes its consumer early in its run, and would lose by a switch for each message. */
INLINE void note_exchange(struct cpu *cpu, u64 now)
{
	if (cpu->exchanges < PROVING_EXCHANGES)
		cpu->exchanges = 4 * (now - cpu->followed_at) < 3 * (now - cpu->occupied_at) ?
					 cpu->exchanges + 1 :
					 0;
}

INLINE bool is_proven_partner(const struct task_struct *p, const struct cpu *cpu)
{
	return cpu->exchanges == PROVING_EXCHANGES && cpu->last_stopped == p->pid;
}

INLINE bool may_join_waker(const struct task_struct *p, const struct thread *t,
			   const struct cpu *waker, s32 previous)
{
	return waker->wakers_in_a_row && !waker->has_follower && waker->turn_leaf == t->leaf &&
	       rank_is_shared(waker->rank) && p->nr_cpus_allowed >= (s32)cpu_count &&
	       domain_of_cpu[in_range(previous, MAX_CPUS)] == waker->domain;
}

/* Its wake-ups need not search again until the turn ends or a CPU goes idle. */
INLINE void note_none_idle(struct cpu *waker)
{
	struct domain *domain = domain_by_id(waker->domain);

	waker->saw_none_idle = true;
	if (domain && !domain->has_partners)
		domain->has_partners = true;
}

/* Returns whether a waker was sent to the queue, from which the idle CPU gets it. */
GLOBAL bool part_in_domain(u32 domain_id)
{
	u32 id;

	bpf_for(id, 0, cpu_count) {
		struct cpu *cpu =
			domain_of_cpu[in_range(id, MAX_CPUS)] == domain_id ? cpu_by_id(id) : NULL;

		if (!cpu || !cpu->saw_none_idle)
			continue;
		cpu->saw_none_idle = false;
		if (cpu->has_follower && rank_is_shared(cpu->rank)) {
			scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
			return true;
		}
	}
	return false;
}

INLINE void part_partners(const struct cpu *idle)
{
	for (u32 step = 0; step < domain_count && may_continue(); step++) {
		u32 id = (idle->domain + step) % domain_count;
		struct domain *domain = domain_by_id(id);

		if (!domain || !domain->has_partners)
			continue;
		domain->has_partners = false;
		if (part_in_domain(id)) {
			domain->has_partners = true;
			break;
		}
	}
}
