// SPDX-License-Identifier: GPL-2.0-only
/*
 * Priority inheritance: with which context a lock's owner runs its next slice, its own or a
 * donor's.
 *
 * Between RT, SYS and FX the higher rank wins. Ranks do not order fair threads, so there the
 * context wins whose turn has come. A nice 19 owner with a nice 0 waiter thus gets the turns of
 * both.
 *
 * The best donors of an owner are sought among the waiters for its locks, the waiters for theirs,
 * and so on. The search reads the kernel's own queues each time, so nothing of ours can go out of
 * date when a waiter times out, dies or changes.
 */
#include "cpu/cpu.h"

#define MAX_FAIR_VISITS 8 /* any of a crowd of TS threads will do */
#define MAX_VAIN_VISITS 64 /* while they are all capped or leftovers */
#define MAX_STRICT_VISITS 512
#define STRICT_HINTS 4096

/* By a hash of the lock: RT, SYS or FX may be waiting for it, so a long search is worthwhile. */
static bool strict_hints[STRICT_HINTS];

/* Likewise: an owner may run with a waiter's context, and the next must search to take that back.
 */
static bool loan_hints[STRICT_HINTS];

INLINE u64 hint_index(u64 lock)
{
	return in_range(lock * 0x9e3779b97f4a7c15ULL >> 52, STRICT_HINTS);
}

INLINE bool *strict_hint(u64 lock)
{
	return &strict_hints[hint_index(lock)];
}

/* For all of an owner's locks. Returns whether any had it. */
GLOBAL bool set_loan_hints(struct turnstile *turnstile __arg_nonnull, bool has_loan)
{
	bool had_any = false;

	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		bool *hint = &loan_hints[hint_index(turnstile->owned[i])];

		if (!turnstile->owned[i])
			continue;
		had_any |= *hint;
		if (*hint != has_loan)
			*hint = has_loan;
	}
	return had_any;
}

INLINE void set_strict_hint(u64 lock, bool is_strict)
{
	if (READ_ONCE(*strict_hint(lock)) != is_strict)
		*strict_hint(lock) = is_strict;
}

GLOBAL bool has_strict_hint(struct turnstile *turnstile __arg_nonnull)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i] && *strict_hint(turnstile->owned[i]))
			return true;
	}
	return false;
}

GLOBAL int set_strict_hints(struct turnstile *turnstile __arg_nonnull, bool is_strict)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i])
			set_strict_hint(turnstile->owned[i], is_strict);
	}
	return 0;
}

/* By its settings, since a sleeper has not taken up its changes. */
GLOBAL u32 rank_as_donor(struct task_struct *p __arg_trusted)
{
	const struct guarded_settings *kept = settings_of(p);
	const struct settings *s;

	if (is_in_kernel_class(p))
		return strict_rank(GLOBAL_PRIORITIES - 1);
	if (is_kernel_thread(p) && nice_of(p) <= 0)
		return strict_rank(sys_global_priority(nice_of(p)));
	if (!kept)
		return RANK_LEFTOVER;
	s = &kept->settings;
	if (s->class < CLASS_FX)
		return rank_is_strict(kept->thread.run.rank) ? fair_rank(TS_ENTRY_LEVEL) :
							       kept->thread.run.rank;
	if (p->policy == SCHED_IDLE || (s->class == CLASS_FX && !s->priority))
		return RANK_LEFTOVER;
	return strict_rank(s->priority + (s->class == CLASS_RT ? RT_BASE_PRIORITY : 0));
}

INLINE void plan_visit(struct donor_search *search, u64 lock, u64 waiter)
{
	u64 index = search->unvisited_count;

	if (!waiter || index >= MAX_UNVISITED)
		return;
	search->unvisited[in_range(index, MAX_UNVISITED)].lock = lock;
	search->unvisited[in_range(index, MAX_UNVISITED)].waiter = waiter;
	search->unvisited_count++;
}

GLOBAL int plan_visit_if_held_up(struct donor_search *search __arg_nonnull, u64 task, u64 lock)
{
	if (holds_up(task, lock))
		plan_visit(search, lock, root_waiter(lock));
	return 0;
}

INLINE void plan_visits(struct donor_search *search, const struct turnstile *turnstile, u64 task)
{
	for (u32 i = 0; i < MAX_OWNED_LOCKS; i++) {
		if (turnstile->owned[i])
			plan_visit_if_held_up(search, task, turnstile->owned[i]);
	}
}

INLINE void offer_donor(struct donor_search *search, s32 pid, u32 rank, bool is_capped)
{
	struct donor *best = is_capped		  ? &search->best[CAPPED_DONOR] :
			     rank_is_strict(rank) ? &search->best[STRICT_DONOR] :
						    &search->best[FAIR_DONOR];
	bool is_better = !best->pid || rank > best->rank;

	if (search->draws_lots && rank_is_fair(rank) && !is_capped)
		is_better = !(bpf_get_prandom_u32() % ++search->fair_count);
	if (is_better)
		*best = (struct donor){ pid, rank };
}

INLINE void note_former_owner(struct donor_search *search, struct turnstile *waiters)
{
	s32 inheritor = READ_ONCE(waiters->inheritor);

	if (inheritor && inheritor != search->owner && !search->former_owner &&
	    !search->is_overtaken &&
	    compare_exchange((u32 *)&waiters->inheritor, (u32)inheritor, 0))
		search->former_owner = inheritor;
}

GLOBAL int visit_waiter(struct task_struct *p __arg_trusted,
			struct donor_search *search __arg_nonnull, u64 now)
{
	struct turnstile *turnstile = turnstile_of(p);
	struct thread *t = thread_of(p);
	u32 rank = rank_as_donor(p);
	bool is_capped;

	if (!t || !(is_in_kernel_class(p) || (is_asleep(p) && !t->member.inherits)))
		return 0;
	search->has_waiters = true;
	search->has_strict_waiters |= rank_is_strict(rank);
	if (turnstile) {
		plan_visits(search, turnstile, address_of(p));
		note_former_owner(search, turnstile);
		if (has_lent_all_rt_time(p, t, turnstile))
			return 0;
	}
	is_capped = rank < strict_rank(SYS_BASE_PRIORITY) && !cap_set_is_empty(&t->member.caps) &&
		    !is_dying(p);
	/* It may have left its caps since it went to sleep. Its copy will show that. */
	if (!is_capped || t->member.pending & PENDING_SETTINGS ||
	    !caps_wait_ns(&t->member.caps, now))
		offer_donor(search, p->pid, rank, is_capped);
	return 0;
}

INLINE u32 max_visits(const struct donor_search *search)
{
	if (search->expects_strict_waiters)
		return MAX_STRICT_VISITS;
	return search->best[FAIR_DONOR].rank > RANK_SCHED_IDLE ? MAX_FAIR_VISITS : MAX_VAIN_VISITS;
}

/* Returns whether to go on. */
GLOBAL bool visit_next_waiter(struct donor_search *search __arg_nonnull, u64 owner, u64 now)
{
	struct task_struct *p;
	u64 index, lock, waiter, task;

	if (!search->unvisited_count || search->visits++ >= max_visits(search))
		return false;
	index = in_range(--search->unvisited_count, MAX_UNVISITED);
	lock = search->unvisited[index].lock;
	waiter = search->unvisited[index].waiter;
	plan_visit(search, lock, later_waiter(lock, waiter));
	plan_visit(search, lock, earlier_waiter(lock, waiter));
	task = task_of_waiter(lock, waiter);
	p = task == owner ? NULL : acquire_task_at(task);
	if (p) {
		visit_waiter(p, search, now);
		bpf_task_release(p);
	}
	return true;
}

INLINE void find_donors(struct donor_search *search, struct turnstile *turnstile, u64 owner,
			u64 now)
{
	search->expects_strict_waiters = has_strict_hint(turnstile);
	/* Before the search, or the hint of one that comes meanwhile would be lost. */
	if (search->expects_strict_waiters) {
		set_strict_hints(turnstile, false);
		full_barrier();
	}
	plan_visits(search, turnstile, owner);
	while (may_continue() && visit_next_waiter(search, owner, now))
		continue;
	if (search->has_strict_waiters)
		set_strict_hints(turnstile, true);
}

INLINE void begin_donor_search(struct donor_search *search, s32 owner, bool draws_lots)
{
	for (u32 kind = 0; kind < DONOR_KINDS; kind++)
		search->best[kind] = (struct donor){};
	search->owner = owner;
	search->former_owner = 0;
	search->fair_count = search->unvisited_count = search->visits = 0;
	search->has_waiters = search->has_strict_waiters = search->is_overtaken = false;
	search->draws_lots = draws_lots;
}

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
	return fixed_threads_wait(cpu) || rank_is_strict(cpu->status.rank);
}

/* A donor would bring it nothing, so the search can wait for the next review. */
GLOBAL bool needs_no_donor(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   struct cpu *cpu __arg_nonnull)
{
	struct turnstile *turnstile = turnstile_of(p);

	return turnstile && !t->member.pending && is_among_equals(t, cpu) &&
	       !has_strict_hint(turnstile) && has_any_waiter(turnstile, address_of(p)) &&
	       !set_loan_hints(turnstile, false);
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
	return fixed_threads_wait(cpu) && peek_dsq(FIXED_DSQ, cpu->id, &key) &&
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
	set_loan_hints(owners, true);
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
