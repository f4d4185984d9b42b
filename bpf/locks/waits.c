// SPDX-License-Identifier: GPL-2.0-only
/*
 * The start and the end of a wait for a lock. An unlock always wakes the first in line, and that
 * one sleeps again if another was quicker. So these two events show every change of owner.
 *
 * Each tells the lock's owner that its waiters have changed. If it waits for a lock itself, the
 * news goes on down the chain to the thread that can run. That thread then looks for its donors
 * (inherit.c).
 *
 * Only a dispatch can take a thread out of a queue, so each CPU lists the owners that it is to
 * queue again. One stays listed for as long as it waits, since another context may become the
 * better one.
 */
#include "cpu/cpu.h"

#define PLACES_FOR_NEWS 2

#define REVIEW_PAUSE 10 /* times as long as the last took, on top */
#define REVIEW_PERIOD_NS MILLISECOND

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
	ask_cpu(cpu, !has_news ? REVIEW_OWNERS : REVIEW_OWNERS_NOW | (is_listed ? 0 : SWEEP));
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
	       !node_at(t->entity.node)->cpu_bound_load && !fixed_threads_wait(cpu) &&
	       (cpu->status.state == CPU_RELEASED ? !is_held_by_kernel(cpu) :
						    !rank_is_strict(cpu->status.rank));
}

/* A sleeper hears on waking. A running thread is interrupted only if that is urgent. */
GLOBAL int nudge_owner(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		       bool is_urgent)
{
	struct cpu *cpu = cpu_of(p);
	bool is_running;

	/* It looks for donors when it wakes, and is reviewed for as long as it has waiters. */
	if (!is_urgent && t->run.marks & HAS_WAITERS &&
	    (is_among_equals(t, cpu) ||
	     (t->run.band == BAND_FAIR && t->entity.kind == ENTITY_ABSENT && !t->member.inherits &&
	      !t->run.queue && !scx_bpf_task_running(p))))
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
	ask_cpu(cpu, REQUEUE);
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

/* Owners of locks with long queues take long, so the next review waits in proportion. */
INLINE void end_review(struct cpu *cpu)
{
	struct listed_owners *owners = &cpu->owners;

	if (owners->review_began_at)
		owners->review_at +=
			REVIEW_PAUSE * elapsed(owners->review_began_at, bpf_ktime_get_ns());
	owners->review_began_at = 0;
}

/* It is another CPU's if the kernel holds that one, or if it has moved. */
GLOBAL int hand_over_owner(s32 pid, s32 own_id)
{
	struct task_struct *p = bpf_task_from_pid(pid);
	const struct thread *t;
	s32 id = NO_CPU;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && t->run.queue && may_have_waiters(t))
		id = hand_to_own_cpu(p, dsq_of(p));
	if (id != NO_CPU && id != own_id)
		call_for_dispatch(p, id);
	bpf_task_release(p);
	return 0;
}

GLOBAL int review_owners(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct listed_owners *owners = &cpu->owners;

	if (!is_asked(cpu, REVIEW_OWNERS_NOW | UNPARK_OWNERS) && is_before(now, owners->review_at))
		return 0;
	owners->review_at = now + REVIEW_PERIOD_NS;
	owners->review_began_at = bpf_ktime_get_ns();
	if (take_requests(cpu, REVIEW_OWNERS | REVIEW_OWNERS_NOW | UNPARK_OWNERS) & UNPARK_OWNERS) {
		unpark_lock_holders(cpu->id, now);
		ask_cpu(cpu, REQUEUE);
	}
	for (u32 i = 0; i < MAX_LISTED_OWNERS; i++) {
		if (READ_ONCE(owners->pids[i]))
			hand_over_owner((s32)exchange(&owners->pids[i], 0), (s32)cpu->id);
	}
	if (!is_asked(cpu, REQUEUE))
		end_review(cpu);
	return 0;
}
