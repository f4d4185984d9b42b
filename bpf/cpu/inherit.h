/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Priority inheritance: with which context a lock's owner runs its next slice, its own or a
 * donor's.
 *
 * Between RT, SYS and FX the higher rank wins. Ranks do not order fair threads, so there the
 * context wins whose turn has come. A nice 19 owner with a nice 0 waiter thus gets the turns of
 * both.
 */
#pragma once

#include "owners.h"
#include "sparing.h"

INLINE bool may_have_waiters(const struct thread *t)
{
	return unlikely(t->run.marks & HAS_WAITERS || t->member.pending & PENDING_LOCKS);
}

/* The place among its equals goes with a context. */
INLINE void put_context(struct thread *to, struct thread *from)
{
	copy_context(to, from);
	to->run.band = from->run.band;
	to->run.rank = from->run.rank;
	to->run.key = from->run.key;
}

GLOBAL int charge_inherited_time(struct task_struct *p __arg_trusted, s64 ran_ns)
{
	struct turnstile *turnstile = turnstile_of(p);

	if (turnstile)
		turnstile->ran_ns += ran_ns;
	return 0;
}

/* The donor may have woken, and then pays at its next wait. */
GLOBAL int return_to_donor(struct thread *t __arg_nonnull, struct turnstile *owners __arg_nonnull,
			   s32 own_pid, u64 now)
{
	struct task_struct *donor = bpf_task_from_pid(owners->donor);
	struct turnstile *donors;

	if (!donor)
		return 0;
	donors = turnstile_of(donor);
	if (donors) {
		atomic_add(&donors->unpaid_ns, owners->ran_ns);
		compare_exchange((u32 *)&donors->inheritor, (u32)own_pid, 0);
	}
	if (donors && donors->lent.run.stopped_at == owners->donor_stopped_at) {
		put_context(&donors->lent, t);
		count_inversion(donors->lent.member.usage, !donors->counted_until,
				elapsed(donors->counted_until ?: owners->donor_stopped_at, now));
		donors->counted_until = now;
	}
	bpf_task_release(donor);
	return 0;
}

/* The donor's caps have been charged already. */
GLOBAL int end_inheritance(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   u64 now)
{
	struct turnstile *turnstile = turnstile_of(p);

	if (!turnstile)
		return 0;
	entity_leave(&t->entity);
	return_to_donor(t, turnstile, p->pid, now);
	if (turnstile->ran_ns && turnstile->owes_own_caps)
		caps_charge_except(&turnstile->own.member.caps, &t->member.caps, turnstile->ran_ns,
				   now);
	put_context(t, &turnstile->own);
	class_ran_on_loan(&t->class, turnstile->ran_ns);
	return 0;
}

/* Returns whether it had a donor's context. */
INLINE bool begin_review(struct task_struct *p, struct thread *t, u64 now)
{
	bool inherited = t->member.inherits;

	take_up_lock_news(t);
	if (inherited)
		end_inheritance(p, t, now);
	return inherited;
}

INLINE bool fixed_threads_are_near(const struct cpu *cpu)
{
	return READ_ONCE(fixed_waiting) || rank_is_strict(cpu->status.rank);
}

/* A donor would bring it nothing, so the search can wait for the next review. */
GLOBAL bool needs_no_donor(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   struct cpu *cpu __arg_nonnull)
{
	struct turnstile *turnstile = turnstile_of(p);

	return turnstile && !t->member.pending && is_among_equals(t, cpu) &&
	       !has_strict_hint(turnstile) && has_any_waiter(turnstile, address_of(p));
}

GLOBAL int search_for_donors(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			     struct cpu *cpu __arg_nonnull, u64 now)
{
	struct turnstile *turnstile = turnstile_of(p);
	struct donor_search *search = &cpu->donors;

	begin_donor_search(search, p->pid,
			   !fixed_threads_are_near(cpu) && bpf_get_prandom_u32() % 2);
	if (turnstile) {
		pass_on_released_locks(turnstile, address_of(p));
		search->is_overtaken = is_overtaken(address_of(p), awaited_lock(p, t, turnstile));
		find_donors(search, turnstile, address_of(p), now);
	}
	if (search->former_owner)
		nudge_inheritor(search->former_owner);
	t->run.marks =
		search->has_waiters ? t->run.marks | HAS_WAITERS : t->run.marks & ~HAS_WAITERS;
	return 0;
}

/* Makes the copy of its context ready. */
GLOBAL bool prepare_donor(s32 pid)
{
	struct task_struct *donor = pid ? bpf_task_from_pid(pid) : NULL;
	struct turnstile *turnstile;

	if (!donor)
		return false;
	turnstile = make_turnstile(donor);
	if (turnstile && copy_for_lending(donor, turnstile)) {
		take_up_changes(donor, &turnstile->lent);
		entity_set_weight(&turnstile->lent.entity,
				  weight_of_thread(donor, &turnstile->lent));
	}
	if (turnstile)
		make_lendable(&turnstile->lent);
	bpf_task_release(donor);
	return turnstile;
}

/* RANK_IDLE if it is throttled. A fair one is then in its leaf on this CPU. */
GLOBAL u32 rank_of_context(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   struct cpu *cpu __arg_nonnull, u64 now)
{
	enum band band = band_of(p, t, cpu, now);

	if (band == BAND_FAIR && !is_in_own_leaf(t, cpu))
		move_entity_to_leaf(t, cpu->id);
	if (throttled_in_band_for_ns(t, band, now))
		return RANK_IDLE;
	return class_rank(&t->class, tables(), band, sys_nice(p, t));
}

/* FX would keep the lower of the two from the CPU, whatever the share tree says. */
GLOBAL bool is_fx_between(struct cpu *cpu __arg_nonnull, u32 low, u32 high)
{
	u32 rank = cpu->status.rank;
	u64 key = 0;

	if (rank_is_strict(rank) && rank > low && rank < high)
		return true;
	return READ_ONCE(fixed_waiting) && peek_dsq(FIXED_DSQ, cpu->id, &key) &&
	       rank_of_key(key) > low && rank_of_key(key) < high;
}

/* FX runs at once unless it is outranked, so a fair context serves only in that case. */
INLINE bool fair_serves_better(struct task_struct *p, struct thread *fair, u32 fair_rank,
			       u32 fx_rank, struct cpu *cpu)
{
	u32 running = cpu->status.rank;

	return is_fx_between(cpu, fx_rank, fair_rank) ||
	       (rank_is_fair(running) && running > fx_rank && !scx_bpf_task_running(p) &&
		entity_is_due(&fair->entity));
}

INLINE bool is_better_context(struct task_struct *p, struct thread *t, struct thread *lent,
			      struct cpu *cpu, u64 now)
{
	u32 present = rank_of_context(p, t, cpu, now), offered = rank_of_context(p, lent, cpu, now);
	u32 low = (u32)min(present, offered), high = (u32)max(present, offered);

	if (high <= RANK_LEFTOVER || (low <= RANK_SCHED_IDLE && low != high) ||
	    high > fair_rank(TS_TOP) || (rank_is_strict(low) && rank_is_strict(high)))
		return offered > present;
	if (rank_is_strict(present))
		return fair_serves_better(p, lent, offered, present, cpu);
	if (rank_is_strict(offered))
		return !fair_serves_better(p, t, present, offered, cpu);
	if (is_fx_between(cpu, low, high))
		return offered > present;
	return entity_is_due(&lent->entity) && (offered > present || !entity_is_due(&t->entity));
}

/* In place of its own context, or of the one that it took a moment ago. */
GLOBAL int take_context(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			struct turnstile *donors __arg_nonnull,
			struct task_struct *donor __arg_trusted)
{
	struct turnstile *owners = turnstile_of(p);

	if (!owners)
		return 0;
	entity_leave(&t->entity);
	if (!t->member.inherits)
		put_context(&owners->own, t);
	owners->donor = donor->pid;
	owners->owes_own_caps = may_run_up_debt(donor, p);
	owners->donor_stopped_at = donors->lent.run.stopped_at;
	owners->ran_ns = 0;
	put_context(t, &donors->lent);
	make_lendable(t); /* another CPU may have been renewing the copy */
	forget_return_to_user(t);
	return 0;
}

GLOBAL int consider_donor(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			  struct cpu *cpu __arg_nonnull, s32 pid, u64 now)
{
	struct task_struct *donor = bpf_task_from_pid(pid);
	struct turnstile *donors;

	if (!donor)
		return 0;
	donors = turnstile_of(donor);
	if (donors && is_better_context(p, t, &donors->lent, cpu, now)) {
		/* A donor that wakes reads this, so it is written before the last look. */
		if (!cpu->donors.is_overtaken)
			exchange((u32 *)&donors->inheritor, (u32)p->pid);
		if (is_in_kernel_class(donor) || is_asleep(donor))
			take_context(p, t, donors, donor);
	}
	bpf_task_release(donor);
	return 0;
}

/* For a thread that has its own context. */
INLINE void inherit(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	search_for_donors(p, t, cpu, now);
	for (u32 kind = 0; kind < DONOR_KINDS; kind++) {
		if (prepare_donor(cpu->donors.best[kind].pid))
			consider_donor(p, t, cpu, cpu->donors.best[kind].pid, now);
	}
}
