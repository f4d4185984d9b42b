/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A thread that is preempted with migration disabled must run before a new affinity can move it. If
 * the new CPUs go offline first, the kernel deadlocks at that thread's next sched_ext op, and a
 * departure gives no notice. So it runs at once, as the kernel's migration thread would.
 */
#pragma once

#include "reserve.h"

INLINE void ask_to_finish_migrations(struct cpu *cpu)
{
	cpu->may_owe_migrations = true;
	preempt_cpu(cpu, FOR_CHANGE);
}

/* A thread that already waits is queued again before the kernel notes that it must move. */
INLINE void foresee_migration(const struct task_struct *p)
{
	if (!may_migrate(p) && is_outside_affinity(p))
		ask_to_finish_migrations(cpu_of(p));
}

/* For a thread that was running or asleep when its affinity changed. PREEMPT_RT lets it sleep. */
INLINE void follow_pending_migration(const struct task_struct *p)
{
	if (unlikely(awaits_migration(p)) && is_online(cpu_of(p)))
		ask_to_finish_migrations(cpu_of(p));
}

GLOBAL bool dispatch_migrating(struct cpu *cpu __arg_nonnull, u32 top_rank, u64 now)
{
	struct reserve_search search = { .now = now,
					 .top_rank = top_rank,
					 .slice_ns = RESERVE_MAX_SLICE_NS,
					 .urgent_only = true };
	const struct rq *rq = run_queue_of(cpu);
	const struct task_struct *p;

	/* The thread that was running is not listed until it has stopped. */
	cpu->may_owe_migrations = awaits_migration(bpf_get_current_task_btf());
	for_each_runnable(p, rq, rq->scx.nr_running) {
		if (!awaits_migration(p) || !dsq_of(p))
			continue;
		cpu->may_owe_migrations = true;
		if (offer_by_pid(dsq_of(p), p->pid, cpu, &search))
			return true;
	}
	return false;
}
