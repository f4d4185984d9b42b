/* SPDX-License-Identifier: GPL-2.0-only */
/* Charges a thread for the time that it ran, and works out its band and rank. */
#pragma once

#include "caps.h"
#include "policy/reserve.h"
#include "surroundings.h"

INLINE void leave_home(struct thread *t)
{
	struct share_node *home = t->joined_weight ? node_of(t->home_domain, t->home_leaf) : NULL;

	if (home)
		atomic_add(&home->runnable_weight, -(u64)t->joined_weight);
	t->joined_weight = 0;
}

/* A thread that changes leaf or cache carries its lead or lag over to the new clock. */
INLINE void join_home(struct thread *t, struct share_node *node, u32 domain_id)
{
	bool moves = t->home_leaf != t->leaf || t->home_domain != domain_id;

	if (!moves && t->joined_weight == t->fair.weight)
		return;
	leave_home(t);
	if (moves) {
		const struct share_node *old = node_of(t->home_domain, t->home_leaf);

		t->fair.vtime =
			node->clock + (old && t->home_leaf ? t->fair.vtime - old->clock : 0);
		t->home_leaf = t->leaf;
		t->home_domain = (u8)domain_id;
	}
	t->joined_weight = t->fair.weight;
	atomic_add(&node->runnable_weight, t->joined_weight);
}

INLINE void take_place_in_leaf(struct thread *t, const struct cpu *cpu, bool woke,
			       bool is_new_place)
{
	struct share_node *node = node_of(cpu->domain, t->leaf);

	if (!node)
		return;
	join_home(t, node, cpu->domain);
	fair_stay_near(&t->fair, node->clock);
	if (woke)
		fair_woke(&t->fair, node->clock);
	if (is_new_place)
		t->ticket = fair_key(&t->fair);
}

INLINE bool is_at_home(const struct thread *t, const struct cpu *cpu)
{
	return t->joined_weight && t->home_domain == cpu->domain && !t->news;
}

/* Since a shared thread was last classified. */
INLINE bool level_has_moved(const struct thread *t)
{
	return t->fair.level != t->standing.level + t->standing.boost;
}

INLINE enum band band_of(const struct task_struct *p, const struct thread *t, const struct cpu *cpu,
			 u64 now)
{
	u32 class = t->standing.class;

	if (t->is_leftover)
		return BAND_LEFTOVER;
	if (class >= CLASS_FX)
		return BAND_FIXED;
	if (class == CLASS_SYS && sys_outranks_users(&cpu->sys_budget, nice_of(p), now))
		return BAND_SYS;
	return BAND_SHARED;
}

/* For a runnable thread that is in no queue, on the given CPU. */
GLOBAL int classify(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		    struct cpu *cpu __arg_nonnull, u64 now, bool woke)
{
	struct standing *standing = &t->standing;
	bool was_shared = t->band == BAND_SHARED;
	if (has_news(p, t))
		read_news(p, t, now);
	t->band = band_of(p, t, cpu, now);
	if (t->band != BAND_SHARED) {
		leave_home(t);
		if (was_shared)
			t->ticket = new_ticket(now);
		t->rank = t->band == BAND_LEFTOVER ?
				  RANK_LEFTOVER :
			  t->band == BAND_SYS ?
				  rank_of(sys_global_priority(nice_of(p)), true) :
				  rank_of(class_global_priority(standing, tables(), 0), true);
		return 0;
	}
	t->rank = rank_of(class_global_priority(standing, tables(), 0), false);
	t->fair.level = standing->level + standing->boost;
	t->fair.quantum_ns = class_busy_quantum_ns(standing, tables());
	take_place_in_leaf(t, cpu, woke, woke || t->gives_way || !was_shared);
	return 0;
}

/* The kernel refuses while an earlier signal from this CPU is under way; we then owe it. */
INLINE void send_quantum_signal(struct task_struct *p, struct thread *t)
{
	if (bpf_send_signal_task(p, t->signal, PIDTYPE_PID, 0) != -EBUSY)
		t->signals_owed--;
}

INLINE void charge_shared(struct thread *t, struct cpu *cpu, s64 ran_ns)
{
	struct share_node *home = node_of(t->home_domain, t->home_leaf);

	cpu->turn_used_ns += ran_ns;
	/* Time that nobody else wanted is no debt. */
	if (!home || (cpu->is_uncontested && !home->waiting))
		return;
	t->fair.vtime += fair_cost(&t->fair, ran_ns);
	/* Short-lived threads all start at the clock, so it must also move as they run. */
	if (!cpu->is_uncontested)
		home->clock += ran_ns * WEIGHT_ONE / (home->runnable_weight ?: WEIGHT_ONE);
}

INLINE u64 *served_at(struct cpu *cpu, const struct thread *t)
{
	return &cpu->served_at[in_range(global_priority_of(t->rank), GLOBAL_PRIORITIES)];
}

INLINE void charge_fixed(const struct thread *t, struct cpu *cpu, s64 ran_ns, u64 now)
{
	cpu->held_ns += ran_ns;
	/* Equals wait their turn behind a finite quantum, but starve behind an infinite one. */
	if (t->standing.quantum_left_ns < NEVER_EXPIRES / 2)
		*served_at(cpu, t) = now;
}

GLOBAL int charge(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		  struct cpu *cpu __arg_nonnull, u64 now)
{
	s64 ran_ns = elapsed(cpu->charged_at, now);

	cpu->charged_at = now;
	enter_cpu_time(cpu, t, ran_ns);
	if (t->band == BAND_SHARED)
		charge_shared(t, cpu, ran_ns);
	else if (t->band != BAND_LEFTOVER && !cpu->is_lent)
		charge_fixed(t, cpu, ran_ns, now);
	if (!cap_set_is_empty(&t->caps))
		visit_caps(&t->caps, CAP_CHARGE, ran_ns, now);
	if (t->standing.class == CLASS_SYS)
		sys_charge(&cpu->sys_budget, ran_ns, now);
	if (t->standing.class == CLASS_RT)
		t->rt_ran_ns += ran_ns;
	/* The reserve costs a thread neither its quantum nor its place. */
	if (!cpu->is_lent && class_ran(&t->standing, tables(), ran_ns)) {
		t->ticket = new_ticket(now);
		t->gives_way = t->is_busy = true;
		if (t->signal && t->signals_owed < 255)
			t->signals_owed++;
	}
	if (t->signals_owed)
		send_quantum_signal(p, t);
	return 0;
}

INLINE void note_wake(struct thread *t, u64 now)
{
	class_woke(&t->standing, tables(), elapsed(t->stopped_at, now));
	t->ticket = new_ticket(now);
	t->rt_ran_ns = 0;
	t->runaway_warnings = 0;
	t->is_starved = t->is_busy = false;
	t->just_woke = true;
}

INLINE void stop_runaway(struct task_struct *p, struct thread *t, const struct cpu *cpu, u64 now)
{
	const struct rlimit *limit = &p->signal->rlim[RLIMIT_RTTIME];
	enum runaway_verdict verdict =
		rt_runaway(t->rt_ran_ns + elapsed(cpu->charged_at, now), t->runaway_warnings,
			   limit->rlim_cur, limit->rlim_max);

	if (verdict == RUNAWAY_KILL)
		bpf_send_signal_task(p, SIGKILL, PIDTYPE_TGID, 0);
	else if (verdict == RUNAWAY_WARN && !bpf_send_signal_task(p, SIGXCPU, PIDTYPE_TGID, 0))
		t->runaway_warnings++;
}
