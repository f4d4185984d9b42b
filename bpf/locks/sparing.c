// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cap spares a thread that is in the kernel, where it may hold locks that record no owner. As on
 * Linux, it is throttled on its way back to user space. Until then it runs in an uncapped leaf, and
 * its accounts go into debt.
 */
#include "cpu/cpu.h"

#define MAX_SPARED_DEBT_NS SECOND /* as the pause that pays it off; a system call may never end */
#define MAX_UNPARKED 128
#define MIN_PROGRESS_NS (4 * MILLISECOND) /* between two parkings, without timers */

INLINE bool is_under_caps(const struct thread *t)
{
	return unlikely(t->member.is_capped || t->member.is_spared);
}

INLINE bool debt_allows_sparing(struct thread *t, u64 now)
{
	return caps_wait_ns(&t->member.caps, now) < MAX_SPARED_DEBT_NS;
}

/* A sleep that a signal can end may last for ever, so the kernel holds no locks over it. */
INLINE bool may_hold_locks(struct task_struct *p, const struct thread *t, bool woke)
{
	if (!can_call_at_return || t->run.has_left_kernel)
		return false;
	return woke ? slept_uninterruptibly(p) || t->run.has_contended : is_in_kernel(p);
}

/* For a classified thread. Returns whether it must be classified again. */
GLOBAL bool follow_kernel_mode(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			       bool woke, u64 now)
{
	bool is_spared = may_hold_locks(p, t, woke);

	t->run.marks = is_spared ? t->run.marks | MAY_HOLD_LOCKS : t->run.marks & ~MAY_HOLD_LOCKS;
	if (t->member.inherits)
		return false;
	is_spared = is_spared &&
		    (t->member.is_spared ? caps_wait_ns(&t->member.caps, now) :
					   throttled_for_ns(t, now)) &&
		    debt_allows_sparing(t, now);
	return set_spared(t, is_spared);
}

/* If not, the thread goes on into debt until its slice ends. */
INLINE bool may_park_in(const struct return_call *call, const struct task_struct *p)
{
	/* Hot-plug can leave it outside its mask. Migration is disabled here: see cpu/reserve.c. */
	if (is_outside_affinity(p))
		return false;
	/* SCHED_FIFO can preempt it on the way out each time, and so bring about another call. */
	return has_timers || p->se.sum_exec_runtime - call->parked_after_ns > MIN_PROGRESS_NS;
}

/* In the thread itself. */
static int returned_to_user(struct bpf_map *map, void *slot, void *value)
{
	struct task_struct *p = bpf_get_current_task_btf();
	struct thread *t = thread_of(p);
	struct return_call *call = value;

	if (t && t->member.is_spared && !timers_are_stopped && may_park_in(call, p)) {
		call->parked_after_ns = p->se.sum_exec_runtime;
		t->run.has_left_kernel = true;
		/* Or it would be parked inside the kick, which is an RCU read. */
		bpf_preempt_disable();
		preempt_cpu(cpu_of(p), FOR_SLICE_END);
		bpf_preempt_enable();
	}
	return 0;
}

GLOBAL int watch_spared_thread(struct task_struct *p __arg_trusted)
{
	call_at_return(p, returned_to_user);
	return 0;
}

/* It starts a slice that its caps or a donor allow. */
INLINE void forget_return_to_user(struct thread *t)
{
	t->run.has_left_kernel = false;
}

GLOBAL int unpark_from(u64 dsq, u32 cpu_id, u64 now)
{
	struct bpf_iter_scx_dsq it;

	if (!dsq)
		return 0;
	bpf_iter_scx_dsq_new(&it, dsq, 0);
	bpf_repeat(MAX_UNPARKED) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);
		struct thread *t = p ? thread_of(p) : NULL;

		if (!p)
			break;
		if (t && t->run.marks & MAY_HOLD_LOCKS && !t->member.inherits &&
		    debt_allows_sparing(t, now) &&
		    dsq_move(&it, p, dsq_id(QUEUE_CHANGED, cpu_id), 0))
			set_spared(t, true);
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

/* At a dispatch. A leaf is throttled as a whole, with threads that waited in the kernel. */
GLOBAL int unpark_lock_holders(u32 cpu_id, u64 now)
{
	for_each_throttled_leaf(leaf, cpu_id) {
		if (!take_lock_holders_hint(queue_of_leaf(leaf)))
			continue;
		unpark_from(occupied_dsq(leaf, QUEUE_SLEEPERS), cpu_id, now);
		unpark_from(occupied_dsq(leaf, QUEUE_CPU_BOUND), cpu_id, now);
	}
	return 0;
}
