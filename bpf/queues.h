/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where threads wait. Each queue is a DSQ ordered by key, with a count beside it so that an
 * empty one costs a load. A thread is counted from its enqueue until it runs.
 */
#pragma once

#include "state.h"

enum queue_kind {
	QUEUE_FIXED = 1, /* machine-wide, for strict priority across CPUs */
	QUEUE_LEFTOVER, /* machine-wide */
	QUEUE_PARKED, /* machine-wide: FX threads and leftovers that a cap holds */
	QUEUE_SYS_CPU,
	QUEUE_SYS_DOMAIN,
	QUEUE_LEAF, /* per leaf and domain */
	QUEUE_PINNED, /* per CPU: one leaf's pinned threads, which others need not step over */
	QUEUE_CHANGED, /* per CPU: threads to be queued again under new settings */
	QUEUE_STRAY, /* machine-wide, and not counted: threads without state */
};

_Static_assert(MAX_CPUS <= 1 << 12 && MAX_GROUPS <= 1 << 16, "a queue id has 4 + 12 + 16 bits");

/* The place is a CPU or a domain, by the kind. */
INLINE u64 queue_id(enum queue_kind kind, u32 place, u16 leaf)
{
	return (u64)kind << 28 | (u64)place << 16 | leaf;
}

INLINE enum queue_kind queue_kind(u64 queue)
{
	return (enum queue_kind)(queue >> 28);
}

#define FIXED_QUEUE queue_id(QUEUE_FIXED, 0, 0)
#define PARKED_QUEUE queue_id(QUEUE_PARKED, 0, 0)
#define STRAY_QUEUE queue_id(QUEUE_STRAY, 0, 0)
#define LEFTOVER_QUEUE queue_id(QUEUE_LEFTOVER, 0, 0)

/* Outside the share tree a key is (rank, ticket): highest rank first, then first come. */
#define TICKET_BITS 54
_Static_assert(RANK_UNAVAILABLE < 1 << (63 - TICKET_BITS), "keys are compared as differences");

INLINE u64 new_ticket(u64 now)
{
	return (u64)elapsed(attached_at, now) >> 5; /* wraps after 18 years */
}

INLINE u64 queue_key(const struct thread *t)
{
	if (t->band == BAND_SHARED)
		return fair_place(&t->fair, t->ticket);
	return (u64)(RANK_UNAVAILABLE - t->rank) << TICKET_BITS |
	       (t->ticket & ((1ULL << TICKET_BITS) - 1));
}

INLINE u32 rank_of_key(u64 key)
{
	return RANK_UNAVAILABLE - (u32)(key >> TICKET_BITS);
}

GLOBAL int activate_leaf(u32 domain_id, u32 leaf)
{
	struct domain *domain = domain_by_id(domain_id);

	if (!domain)
		return 0;
	bpf_spin_lock(&domain->lock);
	tree_activate(&domain->tree, groups, (u16)leaf);
	bpf_spin_unlock(&domain->lock);
	return 0;
}

INLINE void count_in_leaf(u32 domain_id, u16 leaf, s32 change)
{
	struct domain *domain = domain_by_id(domain_id);

	if (!domain)
		return;
	atomic_add(&domain->shared_waiting, change);
	atomic_add(&domain->tree.nodes[leaf].waiting, change);
	if (change > 0 && !READ_ONCE(domain->tree.nodes[leaf].linked) &&
	    !READ_ONCE(domain->tree.nodes[leaf].is_held))
		activate_leaf(domain_id, leaf);
}

GLOBAL int count_waiting(u64 queue, s32 change)
{
	u16 place = queue >> 16 & (MAX_CPUS - 1);
	struct domain *domain;
	struct cpu *cpu;

	switch (queue_kind(queue)) {
	case QUEUE_LEAF:
		count_in_leaf(place, (u16)queue, change);
		break;
	case QUEUE_PINNED:
		cpu = cpu_by_id(place);
		if (cpu) {
			u16 leaf = cpu->pinned_leaf;

			atomic_add(&cpu->pinned_waiting, change);
			count_in_leaf(cpu->domain, leaf, change);
		}
		break;
	case QUEUE_FIXED:
		atomic_add(&fixed_waiting, change);
		break;
	case QUEUE_LEFTOVER:
		atomic_add(&leftovers_waiting, change);
		break;
	case QUEUE_PARKED:
		atomic_add(&parked_waiting, change);
		break;
	case QUEUE_SYS_CPU:
		cpu = cpu_by_id(place);
		if (cpu)
			atomic_add(&cpu->sys_waiting, change);
		break;
	default:
		domain = domain_by_id(place);
		if (domain)
			atomic_add(&domain->sys_waiting, change);
	}
	return 0;
}

INLINE void leave_queue(struct thread *t)
{
	if (t->queue)
		count_waiting(t->queue, -1);
	t->queue = 0;
}

INLINE u64 queue_for(const struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	bool is_pinned = cpu_count > 1 && p->nr_cpus_allowed == 1;

	switch (t->band) {
	case BAND_SHARED:
		if (is_pinned && (!cpu->pinned_waiting || cpu->pinned_leaf == t->leaf)) {
			cpu->pinned_leaf = t->leaf;
			return queue_id(QUEUE_PINNED, cpu->id, 0);
		}
		return queue_id(QUEUE_LEAF, cpu->domain, t->leaf);
	case BAND_FIXED:
		return FIXED_QUEUE;
	case BAND_SYS:
		return is_pinned ? queue_id(QUEUE_SYS_CPU, cpu->id, 0) :
				   queue_id(QUEUE_SYS_DOMAIN, cpu->domain, 0);
	default:
		return LEFTOVER_QUEUE;
	}
}

/* Counts the thread in. The caller then inserts it in t->queue. */
INLINE void enter_queue(const struct task_struct *p, struct thread *t, struct cpu *cpu,
			bool is_held)
{
	t->queue = is_held && t->band != BAND_SHARED ? PARKED_QUEUE : queue_for(p, t, cpu);
	t->held_mark = held_mark(cpu);
	count_waiting(t->queue, 1);
}

/* Finds the key of the first thread that the CPU may run. */
GLOBAL bool peek_queue(u64 queue, s32 cpu_id, u64 *key __arg_nonnull)
{
	struct task_struct *p;

	bpf_for_each(scx_dsq, p, queue, 0) {
		if (may_run_on(p, cpu_id)) {
			*key = p->scx.dsq_vtime;
			return true;
		}
	}
	return false;
}

/* For a waiting thread on the run queue whose lock we hold. */
INLINE bool move_to_own_cpu(struct task_struct *p)
{
	struct bpf_iter_scx_dsq it;
	bool moved = !bpf_iter_scx_dsq_new(&it, holding_queue(p), 0) &&
		     scx_bpf_dsq_move(&it, p, SCX_DSQ_LOCAL, 0);

	bpf_iter_scx_dsq_destroy(&it);
	return moved;
}

INLINE bool anything_waits(const struct cpu *cpu, const struct domain *domain)
{
	return domain->shared_waiting | domain->sys_waiting | cpu->sys_waiting | fixed_waiting |
	       leftovers_waiting;
}

/* Needs the CPU's run queue lock. */
INLINE bool has_own_threads(struct cpu *cpu)
{
	return run_queue_of(cpu)->scx.nr_running;
}

INLINE s32 create_queue(enum queue_kind kind, u32 place, u16 leaf)
{
	return scx_bpf_create_dsq(queue_id(kind, place, leaf), -1);
}
