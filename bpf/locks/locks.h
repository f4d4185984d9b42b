/* SPDX-License-Identifier: GPL-2.0-only */
/* What the dispatcher and the reports ask about locks. The bodies call back through cpu/cpu.h. */
#pragma once

#include "classes/rank.h"
#include "threads/threads.h"

struct cpu;

/* waits.c */

#define MAX_CHAIN 64

GLOBAL int list_owner(struct cpu *cpu, s32 pid, bool has_news);
INLINE bool is_among_equals(const struct thread *t, const struct cpu *cpu);
GLOBAL int nudge_inheritor(s32 pid);
INLINE u64 awaited_lock(const struct task_struct *p, const struct thread *t,
			const struct turnstile *turnstile);
INLINE void pass_on_released_locks(struct turnstile *turnstile, u64 task);
INLINE bool may_await_lock(const struct task_struct *p, const struct thread *t);
INLINE void note_contention(struct task_struct *p, u64 lock);
INLINE bool is_near_locks(const struct task_struct *p, const struct thread *t);
GLOBAL int stop_near_locks(struct task_struct *p, struct thread *t, bool runnable, u64 now);
GLOBAL int lend_afresh(struct task_struct *p, struct thread *t);
GLOBAL s64 end_lock_wait(struct task_struct *p, struct thread *t);
INLINE void end_review(struct cpu *cpu);
GLOBAL int review_owners(struct cpu *cpu, u64 now);

/* inherit.c */

#define MAX_UNVISITED 32

/* The best of one kind may not be able to run just now, so it hides none of another. */
enum donor_kind { STRICT_DONOR, FAIR_DONOR, CAPPED_DONOR, DONOR_KINDS };

struct donor {
	s32 pid; /* or 0 */
	u32 rank;
};

struct donor_search {
	struct donor best[DONOR_KINDS];
	s32 owner, former_owner; /* the latter still runs with the context of one of the waiters */
	u32 fair_count, unvisited_count, visits;
	bool has_waiters, has_strict_waiters, expects_strict_waiters;
	bool is_overtaken; /* the owner: see is_overtaken() */
	bool draws_lots; /* among the fair donors, whose ranks say little about their shares */
	struct {
		u64 lock, waiter;
	} unvisited[MAX_UNVISITED];
};

INLINE bool *strict_hint(u64 lock);
INLINE void set_strict_hint(u64 lock, bool is_strict);
GLOBAL bool has_strict_hint(struct turnstile *turnstile);
INLINE bool may_have_waiters(const struct thread *t);
GLOBAL int charge_inherited_time(struct task_struct *p, s64 ran_ns);
GLOBAL int end_inheritance(struct task_struct *p, struct thread *t, u64 now);
INLINE bool begin_review(struct task_struct *p, struct thread *t, u64 now);
GLOBAL bool needs_no_donor(struct task_struct *p, struct thread *t, struct cpu *cpu);
INLINE void inherit(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now);

/* sparing.c */

INLINE bool is_under_caps(const struct thread *t);
GLOBAL bool follow_kernel_mode(struct task_struct *p, struct thread *t, bool woke, u64 now);
GLOBAL int watch_spared_thread(struct task_struct *p);
INLINE void forget_return_to_user(struct thread *t);
GLOBAL int unpark_lock_holders(u32 cpu_id, u64 now);
