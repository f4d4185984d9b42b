/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells a lock's owner that its waiters have changed. If it waits for a lock itself, the news goes
 * on down the chain to the thread that can run. That thread then looks for its donors (inherit.h).
 *
 * Only a dispatch can take a thread out of a queue, so each CPU lists the owners that it is to
 * queue again. One stays listed for as long as it waits, since another context may become the
 * better one.
 */
#pragma once

#include "band.h"
#include "rescue.h"

#define MAX_CHAIN 64
#define PLACES_FOR_NEWS 2

/* The last places are kept for those with news. Others that find none are simply not reviewed. */
GLOBAL int list_owner(struct cpu *cpu __arg_nonnull, s32 pid, bool has_news)
{
	struct listed_owners *owners = &cpu->owners;
	bool is_listed = false;

	for (u32 i = 0; i < MAX_LISTED_OWNERS; i++)
		is_listed |= READ_ONCE(owners->pids[i]) == (u32)pid;
	for (u32 i = 0; i < MAX_LISTED_OWNERS && !is_listed; i++) {
		if (has_news || i < MAX_LISTED_OWNERS - PLACES_FOR_NEWS)
			is_listed = compare_exchange(&owners->pids[i], 0, (u32)pid);
	}
	atomic_or(&owners->flags, !has_news ?
					  OWNERS_LISTED :
					  OWNERS_HAVE_NEWS | (is_listed ? 0 : OWNERS_OVERFLOWED));
	return 0;
}

/* We run there, and its thread is going to sleep. */
INLINE bool is_about_to_dispatch(const struct cpu *cpu)
{
	return cpu->id == bpf_get_smp_processor_id() && cpu->status.state == CPU_RELEASED;
}

/* Only sleepers of its own leaf can keep it from that CPU, and none for long. */
INLINE bool is_among_equals(const struct thread *t, const struct cpu *cpu)
{
	return t->run.band == BAND_FAIR && t->entity.weight >= WEIGHT_ONE && !can_wait_long(t) &&
	       !t->member.inherits && !t->member.is_spared &&
	       tree_of(cpu->id)->linked_leaves == 1 && is_in_own_leaf(t, cpu) &&
	       !node_at(t->entity.node)->cpu_bound_load && !READ_ONCE(fixed_waiting) &&
	       (cpu->status.state == CPU_RELEASED ? !is_held_by_kernel(cpu) :
						    !rank_is_strict(cpu->status.rank));
}

/* A sleeper hears on waking. A running thread is interrupted only if that is urgent. */
GLOBAL int nudge_owner(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		       bool is_urgent)
{
	struct cpu *cpu = cpu_of(p);
	bool is_running;

	/* It is reviewed for as long as it has waiters, and finds this one when it needs a donor.
	 */
	if (!is_urgent && t->run.marks & HAS_WAITERS && is_among_equals(t, cpu))
		return 0;
	mark_pending(t, PENDING_LOCKS);
	if (is_in_kernel_class(p) || (is_asleep(p) && !(READ_ONCE(p->scx.flags) & SCX_TASK_QUEUED)))
		return 0;
	is_running = scx_bpf_task_running(p);
	if (cpu_count > 1 && is_held_by_kernel(cpu))
		cpu = cpu_at(bpf_get_smp_processor_id());
	list_owner(cpu, p->pid, true);
	if (is_running && !is_urgent)
		return 0;
	exchange(&cpu->has_changed_threads, true);
	if (!is_about_to_dispatch(cpu))
		preempt_cpu(cpu, FOR_INHERITANCE);
	return 0;
}

GLOBAL int nudge_inheritor(s32 pid)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	struct thread *t;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t)
		nudge_owner(p, t, true);
	bpf_task_release(p);
	return 0;
}

INLINE u64 awaited_lock(const struct task_struct *p, const struct thread *t,
			const struct turnstile *turnstile)
{
	return awaited_rt_mutex(p) ?: t->run.has_contended && turnstile ? turnstile->contended : 0;
}

/* Returns the lock for which that thread waits in turn, or 0. */
GLOBAL u64 tell_blocker(u64 task, u64 lock, bool is_strict)
{
	struct task_struct *p = acquire_task_at(task);
	struct turnstile *turnstile;
	struct thread *t;
	u64 next = 0;

	if (is_strict)
		set_strict_hint(lock, true);
	if (!p)
		return 0;
	t = thread_of(p);
	turnstile = make_turnstile(p);
	if (t && turnstile) {
		add_owned_lock(turnstile, task, lock);
		nudge_owner(p, t, is_strict);
		next = is_asleep(p) ? awaited_lock(p, t, turnstile) : 0;
	}
	bpf_task_release(p);
	return next == lock ? 0 : next;
}

/* An overtaken thread must run too: until it sleeps again, an unlock wakes nobody. */
INLINE void tell_chain(u64 lock, bool is_strict)
{
	for (u32 i = 0; lock && i < MAX_CHAIN && may_continue(); i++) {
		u64 first = first_in_line(lock);

		if (is_overtaken(first, lock))
			tell_blocker(first, lock, is_strict);
		lock = tell_blocker(lock_owner(lock) ?: first, lock, is_strict);
	}
}

/* If it has let that lock go, the waiters now wait for another thread. */
GLOBAL int pass_on_if_released(struct turnstile *turnstile __arg_nonnull, u32 index, u64 task)
{
	u64 *slot = owned_lock(turnstile, index), lock = READ_ONCE(*slot);

	if (!holds_up(task, lock) && compare_exchange(slot, lock, 0) && first_waiter(lock))
		tell_chain(lock, *strict_hint(lock));
	return 0;
}

INLINE void pass_on_released_locks(struct turnstile *turnstile, u64 task)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i])
			pass_on_if_released(turnstile, i, task);
	}
}
