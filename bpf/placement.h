/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which CPU a runnable thread goes to, and whether it takes that CPU at once.
 *
 * Each CPU publishes the rank that it runs. A fixed-priority thread that must wait claims the
 * CPU of lowest rank. Affinity or a race can leave a claim unanswered, so whenever a CPU starts
 * a thread it looks again for CPUs for those that still wait.
 */
#pragma once

#include "slices.h"

#define ANY_DOMAIN (-1)
#define MAX_PUSHES 16
#define LONG_TAKEN_NS MILLISECOND
#define DISTRUST_NS (60 * SECOND)

INLINE u32 promised_rank(const struct cpu *cpu)
{
	return (u32)max(READ_ONCE(cpu->rank), READ_ONCE(cpu->claim));
}

/* The exchange orders the new rank before the look at the queues that follows. */
INLINE void publish_rank(struct cpu *cpu, u32 rank)
{
	cpu->rank = rank;
	exchange(&cpu->claim, cpu->presence == PRESENT ? 0 : RANK_UNAVAILABLE);
}

/* The CPU of lowest rank under the given one, or -1. The first CPU wins a tie. */
GLOBAL s32 lowest_cpu(struct task_struct *p __arg_trusted, s32 first, u32 under, s32 domain)
{
	s32 lowest = -1;
	u32 step;

	bpf_for(step, 0, cpu_count) {
		u32 id = (first + step) % cpu_count;
		const struct cpu *cpu;
		u32 rank;

		if (domain != ANY_DOMAIN && domain_of_cpu[in_range(id, MAX_CPUS)] != domain)
			continue;
		cpu = cpu_by_id(id);
		if (!cpu)
			continue;
		rank = promised_rank(cpu);
		if (rank >= under || !may_run_on(p, (s32)id))
			continue;
		lowest = (s32)id;
		under = rank;
		if (rank == RANK_IDLE)
			break;
	}
	return lowest;
}

/* Returns whether a CPU was claimed. It gives up only if others keep claiming first. */
GLOBAL bool claim_cpu(struct task_struct *p __arg_trusted, u32 rank)
{
	bpf_repeat(4) {
		struct cpu *cpu = cpu_by_id(lowest_cpu(p, scx_bpf_task_cpu(p), rank, ANY_DOMAIN));
		u32 claim;

		if (!cpu)
			break;
		claim = READ_ONCE(cpu->claim);
		if (claim < rank &&
		    __sync_val_compare_and_swap(&cpu->claim, claim, rank) == claim) {
			scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
			return true;
		}
	}
	return false;
}

GLOBAL int push_fixed_threads(void)
{
	struct bpf_iter_scx_dsq it;
	u32 step;

	bpf_iter_scx_dsq_new(&it, FIXED_QUEUE, 0);
	bpf_for(step, 0, MAX_PUSHES) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		if (!p)
			break;
		/* If one that may run anywhere finds no CPU, neither will those behind it. */
		if (!claim_cpu(p, rank_of_key(p->scx.dsq_vtime)) &&
		    p->nr_cpus_allowed >= (s32)cpu_count)
			break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

INLINE bool wake_idle_cpu(const struct task_struct *p)
{
	s32 idle = p->nr_cpus_allowed > 1 ?
			   scx_bpf_pick_idle_cpu_node(p->cpus_ptr,
						      scx_bpf_cpu_node(scx_bpf_task_cpu(p)), 0) :
			   -1;

	if (idle >= 0)
		scx_bpf_kick_cpu(idle, SCX_KICK_IDLE);
	return idle >= 0;
}

/* Threads that were waiting for this CPU to wake must now find another. */
GLOBAL int lose_idle_cpu(struct cpu *cpu __arg_nonnull)
{
	u32 id;

	cpu->rank = RANK_UNAVAILABLE;
	cpu->taken_at = scx_bpf_now();
	if (cpu_count == 1)
		return 0;
	if (fixed_waiting)
		push_fixed_threads();
	if (!has_own_threads(cpu))
		return 0;
	bpf_for(id, 0, cpu_count) {
		const struct cpu *other = cpu_by_id(id);

		if (other && promised_rank(other) == RANK_IDLE) {
			scx_bpf_kick_cpu(other->id, SCX_KICK_IDLE);
			break;
		}
	}
	return 0;
}

INLINE void regain_cpu(struct cpu *cpu, u64 now)
{
	if (elapsed(cpu->taken_at, now) > LONG_TAKEN_NS)
		cpu->was_long_taken_at = now;
	cpu->taken_at = 0;
}

/* Where there is no way back from an idle CPU's local queue, the queues are the safer way. */
INLINE bool could_be_stranded(const struct task_struct *p, const struct thread *t,
			      const struct cpu *cpu, u64 now)
{
	return !can_recall_from_idle_cpu() && cpu->rank == RANK_IDLE && p->nr_cpus_allowed > 1 &&
	       (t->band == BAND_FIXED ||
		(cpu->was_long_taken_at && elapsed(cpu->was_long_taken_at, now) < DISTRUST_NS));
}

/* Between shared threads it is the tree and the keys that decide, not the rank. */
INLINE bool outranks(const struct thread *t, u32 rank)
{
	return t->rank > rank && !(t->band == BAND_SHARED && rank_is_shared(rank));
}

INLINE bool leftovers_may_be_running(const struct domain *domain)
{
	return elapsed(domain->leftover_ran_at, scx_bpf_now()) < 2 * LEFTOVER_SLICE_NS;
}

/* While two threads change places, another CPU can find nothing better than a leftover. */
INLINE void displace_leftover(struct task_struct *p, const struct cpu *cpu)
{
	const struct domain *domain = cpu_count > 1 ? domain_by_id(cpu->domain) : NULL;
	s32 lowest;

	if (!domain || p->nr_cpus_allowed == 1 ||
	    !(leftovers_waiting || leftovers_may_be_running(domain)))
		return;
	lowest = lowest_cpu(p, cpu->id, RANK_LEFTOVER + 1, (s32)cpu->domain);
	if (lowest >= 0 && lowest != cpu->id)
		scx_bpf_kick_cpu(lowest, SCX_KICK_PREEMPT);
}

/* For a thread that has been put in a queue. */
INLINE void summon_cpu(struct task_struct *p, const struct thread *t, const struct cpu *cpu)
{
	u32 rank = promised_rank(cpu);

	if (cpu->presence != PRESENT)
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	if (t->band == BAND_FIXED) {
		claim_cpu(p, t->rank);
		return;
	}
	if (rank != RANK_IDLE && wake_idle_cpu(p))
		return;
	if (outranks(t, rank) && !cpu->has_successor &&
	    (p->policy != SCHED_BATCH || rank <= RANK_LEFTOVER))
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	else if (t->band != BAND_LEFTOVER)
		displace_leftover(p, cpu);
}

INLINE s32 select_cpu(struct task_struct *p, s32 previous, u64 wake_flags)
{
	struct thread *t = thread_of(p);
	struct cpu *waker = NULL;
	const struct domain *domain;
	const struct cpu *cpu;
	bool is_idle = false;
	s32 id = previous, lower;

	if (t && t->band >= BAND_SYS)
		wake_flags &= ~SCX_WAKE_SYNC;
	if (t)
		t->woke_by_message = wake_flags & SCX_WAKE_SYNC;
	if (t && wake_flags & SCX_WAKE_SYNC) {
		waker = cpu_by_id(bpf_get_smp_processor_id());
		if (waker && !may_join_waker(p, t, waker, previous))
			waker = NULL;
	}
	if (!waker || !waker->saw_none_idle)
		id = scx_bpf_select_cpu_dfl(p, previous, wake_flags, &is_idle);
	if (is_idle || !t)
		return id;
	if (waker) {
		if (!waker->saw_none_idle)
			note_none_idle(waker);
		waker->partner = p->pid;
		return waker->id;
	}
	cpu = cpu_by_id(id);
	domain = cpu ? domain_by_id(cpu->domain) : NULL;
	if (!domain)
		return id;
	if (t->band == BAND_FIXED)
		lower = lowest_cpu(p, id, t->rank, ANY_DOMAIN);
	else if (!rank_is_shared(promised_rank(cpu)) || leftovers_may_be_running(domain))
		lower = lowest_cpu(p, id, promised_rank(cpu), (s32)cpu->domain);
	else
		lower = -1;
	return lower >= 0 ? lower : id;
}
