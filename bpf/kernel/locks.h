/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's sleeping locks: who owns one, and who waits for it. We read them without their own
 * spinlocks, and one may have been freed. Such reads are safe, and every result is only a hint.
 */
#pragma once

#include "task.h"

#define LOCK_KIND_MASK 3ULL
#define OWNER_FLAGS 7ULL
#define RWSEM_READER_OWNED 1ULL
#define MAX_LATE_WAITERS 16

/* A lock is named by its address, with its enum lock_kind in the low bits. 0 is none. */
INLINE u64 make_lock(u64 address, enum lock_kind kind)
{
	return address && !(address & LOCK_KIND_MASK) ? address | kind : 0;
}

INLINE enum lock_kind kind_of_lock(u64 lock)
{
	return (enum lock_kind)(lock & LOCK_KIND_MASK);
}

/* 0 where the kernel lacks the field, as PREEMPT_RT does for mutexes and rw-semaphores. */
#define address_in(lock, type, field)                                              \
	(bpf_core_field_exists(type, field) ?                                      \
		 ((lock) & ~LOCK_KIND_MASK) + bpf_core_field_offset(type, field) : \
		 0)

#define word_of(address, type, field) \
	(bpf_core_field_exists(type, field) ? word_at(address_in(address, type, field), 0) : 0)

/* By the flags of the contention_begin tracepoint, for a thread that is about to sleep. */
INLINE u64 contended_lock(u64 address, u32 flags)
{
	if (flags == LCB_F_MUTEX)
		return make_lock(address, LOCK_MUTEX);
	return flags == LCB_F_READ || flags == LCB_F_WRITE ? make_lock(address, LOCK_RWSEM) : 0;
}

/* A PI futex is an rt_mutex while it has waiters. */
INLINE bool awaits_rt_mutex(const struct task_struct *p)
{
	return bpf_core_field_exists(p->pi_blocked_on) && p->pi_blocked_on;
}

INLINE u64 awaited_rt_mutex(const struct task_struct *p)
{
	return awaits_rt_mutex(p) ? make_lock(address_of(p->pi_blocked_on->lock), LOCK_RT_MUTEX) :
				    0;
}

INLINE bool owns_contended_rt_mutex(const struct task_struct *p)
{
	return bpf_core_field_exists(p->pi_top_task) && p->pi_top_task;
}

/* One of them. */
INLINE u64 contended_rt_mutex_of(const struct task_struct *p)
{
	return owns_contended_rt_mutex(p) ? awaited_rt_mutex(task_at(address_of(p->pi_top_task))) :
					    0;
}

/*
 * Of its readers it records the last to come. Only kernels that report the blockers of hung tasks
 * erase that one when it leaves, and 6.16 does not yet.
 */
INLINE u64 rwsem_owner(u64 lock)
{
	u64 owner = word_of(lock, struct rw_semaphore, owner);

	return !(owner & RWSEM_READER_OWNED) || records_readers ? owner & ~OWNER_FLAGS : 0;
}

/* The address of a task, or 0. */
GLOBAL u64 lock_owner(u64 lock)
{
	if (kind_of_lock(lock) == LOCK_RWSEM)
		return rwsem_owner(lock);
	if (kind_of_lock(lock) == LOCK_MUTEX)
		return word_of(lock, struct mutex, owner) & ~OWNER_FLAGS;
	return word_of(lock, struct rt_mutex_base, owner) & ~OWNER_FLAGS;
}

/* A waiter is named by its node in the lock's list or tree. Up to 7.0 the lock heads the list. */
INLINE bool heads_its_list(u64 lock)
{
	return kind_of_lock(lock) == LOCK_MUTEX ?
		       bpf_core_field_exists(struct mutex, wait_list) :
		       bpf_core_field_exists(struct rw_semaphore, wait_list);
}

INLINE u64 list_head_of(u64 lock)
{
	return kind_of_lock(lock) == LOCK_MUTEX ? address_in(lock, struct mutex, wait_list) :
						  address_in(lock, struct rw_semaphore, wait_list);
}

/* The one that the next unlock wakes, or 0. */
GLOBAL u64 first_waiter(u64 lock)
{
	u64 first;

	if (kind_of_lock(lock) == LOCK_RT_MUTEX)
		return word_of(lock, struct rt_mutex_base, waiters.rb_leftmost);
	if (!heads_its_list(lock))
		return kind_of_lock(lock) == LOCK_MUTEX ?
			       word_of(lock, struct mutex, first_waiter) :
			       word_of(lock, struct rw_semaphore, first_waiter);
	first = word_of(list_head_of(lock), struct list_head, next);
	return first == list_head_of(lock) ? 0 : first;
}

/* Every waiter can be reached from this one, by the two functions that follow. */
INLINE u64 root_waiter(u64 lock)
{
	return kind_of_lock(lock) == LOCK_RT_MUTEX ?
		       word_of(lock, struct rt_mutex_base, waiters.rb_root.rb_node) :
		       first_waiter(lock);
}

INLINE u64 later_waiter(u64 lock, u64 waiter)
{
	u64 next;

	if (kind_of_lock(lock) == LOCK_RT_MUTEX)
		return word_of(waiter, struct rb_node, rb_right);
	next = word_of(waiter, struct list_head, next);
	return next == (heads_its_list(lock) ? list_head_of(lock) : first_waiter(lock)) ? 0 : next;
}

INLINE u64 earlier_waiter(u64 lock, u64 waiter)
{
	return kind_of_lock(lock) == LOCK_RT_MUTEX ? word_of(waiter, struct rb_node, rb_left) : 0;
}

GLOBAL u64 task_of_waiter(u64 lock, u64 waiter)
{
	if (!waiter)
		return 0;
	if (kind_of_lock(lock) == LOCK_RT_MUTEX)
		return word_of(waiter, struct rt_mutex_waiter, task);
	return kind_of_lock(lock) == LOCK_MUTEX ? word_of(waiter, struct mutex_waiter, task) :
						  word_of(waiter, struct rwsem_waiter, task);
}

INLINE u64 first_in_line(u64 lock)
{
	return task_of_waiter(lock, first_waiter(lock));
}

INLINE bool is_only_waiter(u64 lock, u64 task)
{
	u64 root = root_waiter(lock);

	return task_of_waiter(lock, root) == task && !later_waiter(lock, root) &&
	       !earlier_waiter(lock, root);
}

/* Whom the waiters wait for: the owner, or else the one that has been woken to take the lock. */
INLINE u64 lock_blocker(u64 lock)
{
	return lock_owner(lock) ?: first_in_line(lock);
}

/* It has been woken to take the lock, but another was quicker. It is about to sleep again. */
GLOBAL bool is_overtaken(u64 task, u64 lock)
{
	return lock && task && first_in_line(lock) == task && !is_asleep(task_at(task)) &&
	       lock_owner(lock);
}

/* For a mutex or an rw-semaphore. A thread goes to sleep first in line or among the last. */
GLOBAL bool is_in_line(u64 lock, u64 task)
{
	u64 waiter = first_waiter(lock);

	for (u32 i = 0; waiter && i < MAX_LATE_WAITERS && may_continue(); i++) {
		if (task_of_waiter(lock, waiter) == task)
			return true;
		waiter = word_of(waiter, struct list_head, prev);
	}
	return false;
}
