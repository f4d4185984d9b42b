/* SPDX-License-Identifier: GPL-2.0-only */
/* A runnable thread takes its CPU at once, or waits in a queue while a CPU is found for it. */
#pragma once

#include "lock_waits.h"
#include "push.h"
#include "threads/birth.h"
#include "wakeup.h"

INLINE void classify_woken(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	place_in_band(p, t, cpu, now, true);
	if (may_have_waiters(t))
		classify(p, t, cpu, now);
	if (!t->member.is_newborn)
		return;
	end_infancy(t);
	if (t->run.band == BAND_FAIR)
		entity_born(&t->entity);
}

/* Returns how long it has slept. Mostly a thread stands where it stood. */
INLINE s64 wake(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	s64 slept_ns = elapsed(t->run.stopped_at, now);
	bool is_changed = can_take_up_changes(p, t);

	/* The sleep counts under the class that it has now. */
	if (is_changed)
		classify_changed(p, t, cpu, now);
	if (t->member.is_newborn)
		slept_ns = 0;
	if (may_await_lock(p, t))
		slept_ns = max(slept_ns - end_lock_wait(p, t), 0);
	is_changed |= class_woke(&t->class, tables(), slept_ns);
	if (cpu_count > 1 && slept_ns > METER_RESTART_NS)
		entity_restart_meter(&t->entity, now);
	t->run.stopped_at = t->run.key = now;
	t->run.runaway_warnings = 0;
	t->run.marks &= ~WAS_STARVED;
	if (is_changed || t->run.marks & (QUANTUM_EXPIRED | HAS_WAITERS) ||
	    t->class.class == CLASS_SYS ||
	    (t->run.band == BAND_FAIR ? !join_leaf(t, cpu, true, now) :
					t->run.band == BAND_LEFTOVER))
		classify_woken(p, t, cpu, now);
	return slept_ns;
}

/* Puts a classified thread in the queue where it belongs. Returns the DSQ. */
INLINE u64 begin_waiting(struct task_struct *p, struct thread *t, struct cpu *cpu,
			 bool is_throttled)
{
	if (unlikely(t->run.marks & HAS_WAITERS))
		list_owner(cpu, p->pid, false);
	return enter_queue(p, t, cpu, is_throttled);
}

INLINE void find_cpu_for_waiter(struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	u32 rank = t->run.rank;

	if (unlikely(!is_online(cpu)))
		preempt_cpu(cpu, FOR_HOTPLUG);
	if (t->run.band == BAND_FIXED) {
		/* The end of an equal's quantum matters from now on. */
		if (!push_fixed_thread(p, rank) && cpu->status.rank == rank) {
			expect_peer(cpu);
			arm_timer(cpu, locked_now(cpu));
		}
		return;
	}
	/* The kernel wakes its idle CPU. Should that be taken first, leave_idle() pushes it. */
	if (cpu->status.state == CPU_IDLE && is_online(cpu))
		return;
	if (cpu_count > 1 && is_movable(p) && push_thread(p, rank))
		return;
	if (cpu->status.state == CPU_RUNNING && outranks(rank, promised_rank(cpu)) &&
	    (t->run.band != BAND_FAIR || cpu->status.rank != RANK_SCHED_IDLE) &&
	    (p->policy != SCHED_BATCH || cpu->status.rank == RANK_LEFTOVER))
		preempt_cpu(cpu, FOR_RANK);
}

/* The kernel took the CPU just as we had chosen a thread for it, and gives that thread back. */
INLINE void forget_choice(struct cpu *cpu, u64 now)
{
	cpu_is_released(cpu, now);
	cancel_reserve_slice(cpu);
	plan_dispatch(cpu, 0);
}

INLINE void enqueue(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 flags)
{
	bool woke = flags & SCX_ENQ_WAKEUP || t->member.is_newborn, is_throttled;
	u64 now = locked_now(cpu), dsq;
	s64 slept_ns = 0, delay_ns = NOT_EARLY;

	leave_queue(t);
	if (unlikely(flags & SCX_ENQ_REENQ))
		forget_choice(cpu, now);
	/* The timekeeper ends a slice by taking the CPU, so no dispatch has looked for changes. */
	if (woke)
		slept_ns = wake(p, t, cpu, now);
	else if (unlikely(t->member.pending || !is_up_to_date(t, cpu)) ||
		 (!has_timers && has_changes(p, t)))
		classify(p, t, cpu, now);
	if (is_under_caps(t) && follow_kernel_mode(p, t, woke, now))
		classify(p, t, cpu, now);
	if (unlikely(cpu->status.hotplug == CPU_OFFLINE)) {
		dsq_insert(p, SCX_DSQ_LOCAL, MAX_SLICE_NS, 0);
		return;
	}
	is_throttled = t->member.is_capped && throttle_if_over_cap(t, cpu, now);
	if (woke && !is_throttled && !has_strayed(t))
		delay_ns = wakeup_delay_ns(p, t, cpu, slept_ns, now);
	if (delay_ns == AT_ONCE) {
		preempt_with(cpu, p, t->run.rank, MAX_SLICE_NS);
		return;
	}
	t->run.strict_time_mark = strict_time_mark(cpu);
	dsq = begin_waiting(p, t, cpu, is_throttled);
	dsq_insert_vtime(p, dsq, MAX_SLICE_NS, woke ? queue_key(t) : key_after_running(t, cpu), 0);
	watch_if_held(cpu, now);
	if ((!woke && push_to_big_cpu(cpu)) || unlikely(is_throttled) || has_strayed(t))
		return;
	/* The running thread's slice may have begun when nothing waited for the reserve. */
	if (unlikely(rank_is_strict(cpu->status.rank)) && delay_ns == NOT_EARLY && woke &&
	    may_continue_starved_work(p, cpu, now))
		delay_ns = max(time_until_reserve_ns(cpu, now), RESERVE_MIN_SLICE_NS);
	if (delay_ns != NOT_EARLY)
		dispatch_within(cpu, now, delay_ns);
	find_cpu_for_waiter(p, t, cpu);
	if (unlikely(flags & SCX_ENQ_LAST))
		kick_cpu((s32)cpu->id, 0); /* its cap has opened since the dispatch */
}
