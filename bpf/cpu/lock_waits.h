/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The start and the end of a wait for a lock. An unlock always wakes the first in line, and that
 * one sleeps again if another was quicker. So these two events show every change of owner.
 */
#pragma once

#include "inherit.h"

INLINE bool may_await_lock(const struct task_struct *p, const struct thread *t)
{
	return unlikely(t->run.has_contended || awaits_rt_mutex(p));
}

/* The running thread is about to sleep at a mutex or an rw-semaphore. */
INLINE void note_contention(struct task_struct *p, u64 lock)
{
	struct thread *t = thread_of(p);
	struct turnstile *turnstile = t ? make_turnstile(p) : NULL;

	if (!t || !turnstile)
		return;
	turnstile->contended = lock;
	t->run.has_contended = true;
	/* No op will tell of its sleep. */
	if (is_in_kernel_class(p)) {
		t->run.stopped_at = clock_now();
		tell_chain(lock, true);
	}
}

/* FUTEX_CMP_REQUEUE_PI gives a lock waiters that were asleep already. */
INLINE void note_requeued_waiters(struct task_struct *p, struct thread *t)
{
	u64 lock = contended_rt_mutex_of(p);
	struct turnstile *turnstile = lock ? make_turnstile(p) : NULL;

	if (!turnstile)
		return;
	add_owned_lock(turnstile, address_of(p), lock);
	if (!(t->run.marks & HAS_WAITERS))
		set_strict_hint(lock, true);
	t->run.marks |= HAS_WAITERS;
}

INLINE bool is_near_locks(const struct task_struct *p, const struct thread *t)
{
	return may_await_lock(p, t) ||
	       unlikely(t->run.marks & HAS_WAITERS || owns_contended_rt_mutex(p));
}

/* The kernel also stops a running thread to change its attributes, and calls it not runnable. */
GLOBAL int stop_near_locks(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   bool runnable, u64 now)
{
	struct turnstile *turnstile;
	u64 lock;

	note_requeued_waiters(p, t);
	if (runnable)
		return 0;
	if (t->member.inherits) {
		end_inheritance(p, t, now);
		mark_pending(t, PENDING_LOCKS);
	}
	turnstile = turnstile_of(p);
	if (turnstile)
		pass_on_released_locks(turnstile, address_of(p));
	if (turnstile && t->run.has_contended && !is_in_line(turnstile->contended, address_of(p)))
		t->run.has_contended = false;
	lock = awaited_lock(p, t, turnstile);
	tell_chain(lock, t->run.band >= BAND_SYS || (turnstile && has_strict_hint(turnstile)));
	return 0;
}

/* Its settings have changed, in the middle of its wait. */
GLOBAL int lend_afresh(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull)
{
	if (is_asleep(p))
		tell_chain(awaited_lock(p, t, turnstile_of(p)), true);
	return 0;
}

/* At its wake-up. Returns for how long owners have run with its context, which was no sleep. */
GLOBAL s64 end_lock_wait(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull)
{
	struct turnstile *turnstile = make_turnstile(p);
	u64 lock = awaited_lock(p, t, turnstile);
	s64 lent_ns;
	s32 inheritor;

	if (!turnstile)
		return 0;
	inheritor = (s32)exchange((u32 *)&turnstile->inheritor, 0);
	if (inheritor)
		nudge_inheritor(inheritor);
	/* It is about to give up, and takes its own waiters out of the chain. */
	if (lock && may_have_waiters(t) && lock_owner(lock))
		tell_chain(lock, true);
	if (lock && first_waiter(lock) && !is_only_waiter(lock, address_of(p))) {
		add_owned_lock(turnstile, address_of(p), lock);
		t->run.marks |= HAS_WAITERS;
	}
	lent_ns = exchange(&turnstile->unpaid_ns, 0);
	if (lent_ns && class_ran(&t->class, tables(), lent_ns))
		t->run.marks |= QUANTUM_EXPIRED;
	if (lent_ns && t->run.band == BAND_FAIR)
		entity_pay_for_loan(&t->entity, lent_ns);
	return lent_ns;
}
