/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we keep of a CPU. Each part names the file that writes it, which it does under the CPU's
 * run queue lock unless a field says otherwise.
 */
#pragma once

#include "classes/rank.h"
#include "kernel/run_queue.h"
#include "stats/throttled_load.h"
#include "threads/donors.h"

/* state.h */
struct cpu_status {
	u32 rank; /* of what it runs, or is about to */
	u32 claim; /* the highest rank for which it has been told to dispatch; by any CPU */
	u32 hotplug; /* by any CPU */
	u16 floor; /* what it runs stands in for something of this rank */
	u8 state;
	u8 reason; /* for its last preemption; by any CPU */
	u64 since; /* when its thread started, or the kernel took it */
	u64 taken_at; /* from idleness, by one of the kernel's own classes; or 0 */
	u64 was_long_taken_at;
};

/* The first two are numbered like the entities that wait in them. */
enum queue_kind {
	QUEUE_SLEEPERS = ENTITY_SLEEPER, /* of a leaf */
	QUEUE_CPU_BOUND = ENTITY_CPU_BOUND, /* of a leaf */
	QUEUE_SYS,
	QUEUE_LEFTOVER,
	QUEUE_THROTTLED, /* FX threads and leftovers; the others are throttled by the leaf */
	QUEUE_FIXED, /* machine-wide, for strict priority across CPUs */
	QUEUE_CHANGED, /* to be queued again under new settings; still counted where they were */
	QUEUE_STATELESS, /* machine-wide, and not counted */
	QUEUE_STRAYS, /* of a processor set; counted as throttled */
};

/* queues.h. Any CPU counts out a thread that it has taken. */
struct queue_counts {
	u32 all;
	u32 of_kind[QUEUE_FIXED];
};

enum tier { TIER_NORMAL, TIER_LEFTOVER, TIERS };

/* overload.h */
struct overload {
	u32 movable[TIERS]; /* waiters that may run elsewhere; any CPU counts them out */
	bool suits_any_cpu;
	struct cpu_mask suited_cpus; /* otherwise */
};

/* timer.h */
struct cpu_timer {
	enum precision { TO_THE_TICK, EXACT_BESIDE_PEERS, EXACT } precision; /* without timers */
	s32 resumes_for_ns; /* the timed quantum that the kernel has interrupted; or 0 */
	u64 dispatch_at, fires_at; /* or 0 */
};

/* current.h: the running thread, as it was at its last dispatch. */
struct current {
	u64 charged_at, slice_began_at;
	u64 crowded_switch_at; /* when its dispatch began, by the real clock, if many waited; or 0
				*/
	struct entity entity;
	struct sys_budget sys_budget;
	u8 level;
	u8 quick_wakeups; /* wakeup.h */
	bool has_yielded;
};

/* frequency.h */
struct utilization {
	u64 updated_at;
	s64 busy_ns; /* since then */
	s64 slowed_ns; /* by which work has taken longer than at full speed, since it last idled */
	u32 average; /* in fixed point */
	u16 target, last_target, io_boost;
	u64 rt_ran_at;
};

enum reserve_use { RESERVE_UNUSED, RESERVE_ON_BUDGET, RESERVE_FOR_KERNEL, RESERVE_URGENT };

/* reserve_budget.h */
struct reserve {
	u32 use; /* by the running thread, or the one that is about to run */
	s64 slice_ns;
	bool was_interrupted; /* the last slice, by the kernel's own classes */
	bool was_for_starved; /* likewise */
	u32 top_rank; /* that it has kept waiting */
	s32 pid; /* that it was for */
	u64 opens_at, granted_at, ends_at, ended_at, scanned_at;
	u64 throttled_due_at; /* the next slice for a throttled thread */
	u64 strict_ns, strict_ns_at_end; /* all the time given to RT, SYS and FX */
	u64 served_at[GLOBAL_PRIORITIES]; /* when each strict priority's queue last moved */
};

/* pull.h and balance.h */
struct balance {
	u64 due_at;
	u32 rounds;
	bool has_looked_again; /* since it last ran a thread */
};

#define MAX_LISTED_OWNERS 8

enum owners_flag {
	OWNERS_LISTED = 1 << 0,
	OWNERS_OVERFLOWED = 1 << 1, /* so all waiting threads are to be looked at */
	OWNERS_HAVE_NEWS = 1 << 2, /* which cannot wait for the next review */
	OWNERS_ARE_PARKED = 1 << 3, /* in a throttled leaf, perhaps */
};

/* owners.h, by any CPU; and requeue.h */
struct listed_owners {
	u32 flags;
	u32 pids[MAX_LISTED_OWNERS]; /* or 0 */
	u64 review_at, review_began_at;
};

/* throttle.h */
struct walks {
	u64 began_at; /* of the one under way; or 0 */
	u64 paid_until;
};

#define SPARE_DSQS 4

/* leaf_queues.h */
struct spare_dsqs {
	u32 count;
	u32 pairs[SPARE_DSQS];
};

/* cpu.h */
struct clock_reading {
	u64 of_run_queue, now;
};

struct cpu {
	struct cpu_status status;
	u32 id;
	u32 priority_level; /* priorities.h */
	u64 run_queue; /* its address; cpu.h */
	struct queue_counts waiting;
	u32 has_changed_threads; /* requeue.h; by any CPU */
	u32 sweep_generation, users_swept; /* requeue.h */
	struct walks sweeps; /* requeue.h */
	u32 overloaded_hint; /* push.h; by any CPU. One more than the CPU that woke it, or 0 */
	u32 pushes_own; /* push.h */
	u32 rescue_hint; /* rescue.h; by any CPU. Likewise */
	u32 may_owe_migrations; /* migrations.h; under the run queue's lock */
	u64 asked_for_filler_at; /* server.h */
	u32 vain_looks; /* throttle.h */
	u64 unthrottle_at, throttled_at; /* throttle.h */
	struct walks unthrottlings; /* throttle.h */
	struct held_threads held; /* throttle.h */
	u32 big_cpu_hint; /* capacity.h: that CPU + 1, between a dispatch and the enqueue */
	bool has_sent_thread; /* to a big CPU, in this switch */
	u64 stateless_due_at; /* stateless.h */
	struct cpu_timer timer;
	struct current current;
	struct utilization utilization;
	struct balance balance;
	struct spare_dsqs spare;
	struct reserve reserve;
	struct overload overload;
	struct listed_owners owners;
	struct donor_search donors; /* inherit.h */
	u64 last_recorded; /* control/recorder.h */
	struct clock_reading clock;
} CACHE_ALIGNED;

SIZED_ARRAY(struct cpu, cpus);

INLINE struct cpu *cpu_at(u32 id)
{
	return element(cpus, id, cpu_count);
}

INLINE struct cpu *cpu_of(const struct task_struct *p)
{
	return cpu_at(task_cpu(p));
}

/* Only for an op that holds its lock. */
INLINE const struct rq *run_queue_of(struct cpu *cpu)
{
	if (unlikely(!cpu->run_queue))
		cpu->run_queue = address_of(locked_run_queue((s32)cpu->id));
	return bpf_core_cast((void *)cpu->run_queue, struct rq);
}

/* Likewise. The kernel has just read the clock, and clock_now() would often read it again. */
INLINE u64 locked_now(struct cpu *cpu)
{
	const struct rq *rq = run_queue_of(cpu);

	if (goes_by_run_queue_clock())
		return rq->clock;
	/* The ops of one switch share one time, or the gaps between them are charged to nobody. */
	if (cpu->clock.of_run_queue != rq->clock)
		cpu->clock = (struct clock_reading){ rq->clock, clock_now() };
	return cpu->clock.now;
}

/* Likewise. */
INLINE bool has_own_threads(struct cpu *cpu)
{
	return run_queue_of(cpu)->scx.nr_running;
}
