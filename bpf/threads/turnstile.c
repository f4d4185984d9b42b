// SPDX-License-Identifier: GPL-2.0-only
/*
 * What we keep of a thread that has met a contended lock, and how an owner runs in a waiter's
 * place.
 *
 * A thread's context is all that decides when it runs: class, quantum, leaf, vruntime and caps. A
 * donor is a waiter that lends its context. The owner puts its own aside and runs with a copy of
 * the donor's, so it gets just what the donor could have used, and the donor pays for it. That
 * lasts for one slice; then the owner takes its own back, and chooses again.
 */
#include "threads.h"

INLINE struct turnstile *turnstile_of(struct task_struct *p)
{
	return bpf_task_storage_get(&turnstiles, p, NULL, 0);
}

INLINE struct turnstile *make_turnstile(struct task_struct *p)
{
	struct turnstile *turnstile =
		bpf_task_storage_get(&turnstiles, p, NULL, create_if_ops_can());

	if (!turnstile) {
		count_fallback();
		want_storage(p);
	}
	return turnstile;
}

/* With its own context, whichever it runs with. */
INLINE const struct thread *own_thread_of(struct task_struct *p)
{
	const struct thread *t = thread_of(p);
	const struct turnstile *turnstile = t && t->member.inherits ? turnstile_of(p) : NULL;

	if (!turnstile)
		return t;
	barrier_var(turnstile);
	return &turnstile->own;
}

/* A thread that has been woken to take a lock keeps the others waiting as its owner does. */
INLINE bool holds_up(u64 task, u64 lock)
{
	return lock && (lock_owner(lock) == task ||
			(first_in_line(lock) == task && !is_asleep(task_at(task))));
}

INLINE u64 *owned_lock(struct turnstile *turnstile, u32 index)
{
	return &turnstile->owned[in_range(index, MAX_OWNED_LOCKS)];
}

/* For any of its locks, and none that it has listed has changed hands. */
GLOBAL bool has_any_waiter(struct turnstile *turnstile __arg_nonnull, u64 task)
{
	bool has_any = false;

	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		u64 lock = turnstile->owned[i];

		if (lock && !(holds_up(task, lock) && first_waiter(lock)))
			return false;
		has_any |= lock != 0;
	}
	return has_any;
}

/* Returns whether it has taken that slot, which was free or out of date. */
GLOBAL bool take_owned_slot(struct turnstile *turnstile __arg_nonnull, u32 index, u64 task,
			    u64 lock)
{
	u64 *slot = owned_lock(turnstile, index), old = READ_ONCE(*slot);

	return (!holds_up(task, old) || !first_waiter(old)) && compare_exchange(slot, old, lock);
}

INLINE void add_owned_lock(struct turnstile *turnstile, u64 task, u64 lock)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (READ_ONCE(turnstile->owned[i]) == lock)
			return;
	}
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (take_owned_slot(turnstile, i, task, lock))
			return;
	}
	count_fallback();
}

/* Statistics stay the owner's, and so does all that tells whether it has changed. */
GLOBAL int copy_context(struct thread *to __arg_nonnull, struct thread *from __arg_nonnull)
{
	class_copy(&to->class, &from->class);
	entity_inherit(&to->entity, &from->entity);
	to->member.caps = from->member.caps;
	to->member.leaf = from->member.leaf;
	to->member.signal = from->member.signal;
	to->member.is_leftover = from->member.is_leftover;
	to->member.is_capped = from->member.is_capped;
	full_barrier();
	to->member.inherits = from->member.inherits;
	return 0;
}

/* One of the kernel's own classes outranks all of ours. */
GLOBAL int take_top_context(struct thread *lent __arg_nonnull)
{
	const struct settings top = { .class = CLASS_RT,
				      .priority = RT_MAX_PRIORITY,
				      .quantum_ticks = QUANTUM_INFINITE };

	class_apply(&lent->class, tables(), CLASS_RT, &top);
	class_take_linux_settings(&lent->class, false, false);
	lent->member = (struct membership_state){ .inherits = true };
	return 0;
}

/* Returns whether the copy must take up the donor's changes. */
GLOBAL bool copy_for_lending(struct task_struct *donor __arg_trusted,
			     struct turnstile *turnstile __arg_nonnull)
{
	const struct guarded_settings *kept = settings_of(donor);
	struct thread *lent = &turnstile->lent;
	bool is_changed;

	if (!kept)
		return false;
	is_changed = turnstile->generation != kept->generation;
	turnstile->generation = kept->generation;
	if (lent->run.stopped_at != kept->thread.run.stopped_at) {
		class_copy(&lent->class, &kept->thread.class);
		entity_inherit(&lent->entity, &kept->thread.entity);
		lent->member = kept->thread.member;
		take_up_lock_news(
			lent); /* with a barrier, before stopped_at says that all is there */
		lent->run = kept->thread.run;
		set_spared(lent, false);
		turnstile->counted_until = 0;
		is_changed = false;
	}
	full_barrier();
	if (!is_in_kernel_class(donor))
		return is_changed || has_changes(donor, lent);
	take_top_context(lent);
	return false;
}

/* The owner gets no signal at the end of the donor's quantum, nor the slice that it asked for. */
INLINE void make_lendable(struct thread *lent)
{
	lent->member.inherits = true;
	lent->member.signal = 0;
	class_take_linux_settings(&lent->class, lent->class.is_sched_idle, false);
}

/* Anyone can name any thread as a PI futex's owner, and would so throttle all under its caps. */
INLINE bool may_run_up_debt(const struct task_struct *donor, const struct task_struct *owner)
{
	return !awaits_rt_mutex(donor) || !real_uid_of(donor) ||
	       real_uid_of(donor) == real_uid_of(owner);
}

/* The donor would have been killed by now, had it run itself. */
INLINE bool has_lent_all_rt_time(const struct task_struct *donor, const struct thread *t,
				 const struct turnstile *turnstile)
{
	const struct thread *lent = &turnstile->lent;

	return lent->class.class == CLASS_RT && lent->run.stopped_at == t->run.stopped_at &&
	       (u64)lent->class.burst_ns / MICROSECOND >=
		       donor->signal->rlim[RLIMIT_RTTIME].rlim_max;
}
