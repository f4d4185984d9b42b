/* SPDX-License-Identifier: GPL-2.0-only */
/* Reports whom a thread waits for, and whose context it runs with. */
#pragma once

#include "cpu/cpu.h"
#include "sight.h"

/* Returns the address of the thread that it waits for, or 0. */
GLOBAL u64 find_blocker(u64 task, struct locks_request *request __arg_nonnull)
{
	struct task_struct *p = acquire_task_at(task);
	const struct thread *t;
	u64 lock = 0;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && is_asleep(p))
		lock = awaited_lock(p, t, turnstile_of(p));
	bpf_task_release(p);
	/* No op tells that a thread of the kernel's own classes has got the lock. */
	if (!lock || (kind_of_lock(lock) != LOCK_RT_MUTEX && is_in_kernel_class(task_at(task)) &&
		      !is_in_line(lock, task)))
		return 0;
	request->kind = request->kind ?: kind_of_lock(lock);
	if (kind_of_lock(lock) == LOCK_RWSEM && !lock_owner(lock))
		return 0;
	return lock_blocker(lock) == task ? 0 : lock_blocker(lock);
}

INLINE void report_owners(struct locks_request *request, u64 task)
{
	task = find_blocker(task, request);
	if (task)
		request->owner = tid_in_sight(task);
	for (; task && request->chain_length < MAX_CHAIN && may_continue();
	     task = find_blocker(task, request)) {
		request->chain_length++;
		request->last_owner = tid_in_sight(task);
	}
}

GLOBAL int report_inheritance(struct task_struct *p __arg_trusted,
			      struct locks_request *request __arg_nonnull)
{
	const struct turnstile *turnstile = turnstile_of(p);
	const struct thread *t = thread_of(p);
	struct task_struct *donor;

	if (!t || !turnstile || !t->member.inherits)
		return 0;
	request->inherits = true;
	request->class = t->class.class;
	request->priority = t->class.priority;
	request->global_priority = global_priority_of(t->run.rank);
	donor = bpf_task_from_pid(turnstile->donor);
	if (donor) {
		request->donor = tid_in_sight(address_of(donor));
		bpf_task_release(donor);
	}
	return 0;
}

/* Like /proc/PID/wchan, this is not for other users. */
INLINE bool may_see_locks_of(const struct task_struct *p)
{
	return caller_is_privileged() ||
	       belongs_wholly_to(p, bpf_get_current_task_btf()->cred->euid.val);
}

GLOBAL int read_locks(struct locks_request *request __arg_nonnull)
{
	struct task_struct *p = task_in_sight(request->tid);
	bool is_allowed;

	*request = (struct locks_request){ .tid = request->tid };
	if (!p)
		return -ESRCH;
	is_allowed = may_see_locks_of(p);
	if (is_allowed) {
		report_owners(request, address_of(p));
		report_inheritance(p, request);
	}
	bpf_task_release(p);
	return is_allowed ? 0 : -EPERM;
}
