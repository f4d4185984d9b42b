/* SPDX-License-Identifier: GPL-2.0-only */
/* A runnable thread takes its CPU at once, follows the running thread, or waits in a queue. */
#pragma once

#include "placement.h"

enum entrance { WAITS, FOLLOWS, TAKES_OVER, PREEMPTS, PREEMPTS_SOON };

/*
 * When two threads take turns, the trip through a queue and a dispatch is a tenth of a switch, and
 * takes the cache's lock. No other CPU can take a thread that skips it. So it must be pinned, or
 * the partner of a waker that is about to sleep; and the two keep the CPU only for one turn.
 */
INLINE bool may_follow(const struct task_struct *p, const struct thread *t, const struct cpu *cpu)
{
	const struct domain *domain = domain_by_id(cpu->domain);

	return domain &&
	       (cpu->partner == p->pid ||
		(p->nr_cpus_allowed == 1 && !domain->tree.nodes[t->leaf].waiting)) &&
	       !(fixed_waiting | cpu->sys_waiting | domain->sys_waiting) && !t->is_capped &&
	       !cpu->has_follower && !cpu->turn_is_over && cpu->turn_used_ns < TURN_NS &&
	       is_before(t->fair.vtime, cpu->running_fair.vtime + t->fair.quantum_ns);
}

INLINE bool may_preempt_now(const struct task_struct *p, const struct thread *t, struct cpu *cpu,
			    u64 now)
{
	struct preemption wanted = { p->pid, run_queue_of(cpu)->curr->pid };

	return !cpu->preemption_due_at &&
	       take_preemption(&cpu->preemptions, wanted, t->woke_by_message, now);
}

INLINE enum entrance entrance_of(const struct task_struct *p, const struct thread *t,
				 struct cpu *cpu, u64 now)
{
	u32 rank = promised_rank(cpu);
	struct fair_thread running;

	if (cpu->has_successor || could_be_stranded(p, t, cpu, now))
		return WAITS;
	if (p->policy == SCHED_BATCH && t->band == BAND_SHARED && rank > RANK_LEFTOVER)
		return WAITS;
	if (outranks(t, rank))
		return PREEMPTS;
	if (t->band != BAND_SHARED || !rank_is_shared(rank) || cpu->turn_leaf != t->leaf ||
	    cpu->is_lent)
		return WAITS;
	if (is_proven_partner(p, cpu) && may_follow(p, t, cpu))
		return TAKES_OVER;
	if (t->fair.level > cpu->running_fair.level && cpu->partner != p->pid) {
		running = cpu->running_fair;
		running.vtime += fair_cost(&running, elapsed(cpu->charged_at, now));
		if (fair_preempts(&t->fair, &running))
			return may_preempt_now(p, t, cpu, now) ? PREEMPTS : PREEMPTS_SOON;
	}
	return may_follow(p, t, cpu) ? FOLLOWS : WAITS;
}

/* A leaf that wakes to find itself first in the tree does not wait for the turn to end. */
INLINE void cut_turn_short(const struct task_struct *p, const struct thread *t, struct cpu *cpu)
{
	const struct domain *domain = domain_by_id(cpu->domain);

	if (domain && rank_is_shared(cpu->rank) && !cpu->is_lent && p->policy != SCHED_BATCH &&
	    tree_first_leaf(&domain->tree, GROUP_ROOT) == t->leaf) {
		cpu->turn_is_over = true;
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	}
}

/* A thread that slept briefly mostly stands where it stood. */
INLINE void wake(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	bool had_news = has_news(p, t);

	if (had_news)
		read_news(p, t, now);
	if (t->creator)
		t->stopped_at = now;
	note_wake(t, now);
	t->stopped_at = now;
	t->creator = 0;
	if (had_news || t->standing.class == CLASS_SYS ||
	    (t->band == BAND_SHARED && level_has_moved(t)))
		classify(p, t, cpu, now, true);
	else if (t->band == BAND_SHARED)
		take_place_in_leaf(t, cpu, true, true);
}

/* The kernel took the CPU just as we had chosen a thread for it. */
INLINE void forget_choice(struct cpu *cpu)
{
	cpu->rank = RANK_UNAVAILABLE;
	cpu->has_successor = cpu->has_follower = cpu->is_lent = false;
}

INLINE void enqueue(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 flags)
{
	bool woke = flags & SCX_ENQ_WAKEUP || t->creator;
	u64 now = locked_now(cpu);
	s64 slept_ns = elapsed(t->stopped_at, now);
	enum entrance entrance;
	bool held;

	leave_queue(t);
	t->has_handed_over = false;
	if (flags & SCX_ENQ_REENQ)
		forget_choice(cpu);
	if (woke)
		wake(p, t, cpu, now);
	else if (t->gives_way || !is_at_home(t, cpu))
		classify(p, t, cpu, now, false);
	if (cpu->presence == SURRENDERED) {
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, MAX_SLICE_NS, 0);
		return;
	}
	held = is_held(t, now);
	entrance = woke && !held ? entrance_of(p, t, cpu, now) : WAITS;
	cpu->partner = 0;
	if (entrance == FOLLOWS) {
		cpu->is_uncontested = false;
		cpu->has_follower = true;
		cpu->followed_at = now;
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, MAX_SLICE_NS, 0);
		return;
	}
	if (entrance == PREEMPTS || entrance == TAKES_OVER) {
		cpu->hands_over = entrance == TAKES_OVER;
		if (!cpu->hands_over)
			cpu->exchanges = 0;
		cpu->is_uncontested = cpu->rank == RANK_IDLE;
		cpu->has_successor = true;
		cpu->rank = t->rank;
		cpu->least_rank = 0;
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, MAX_SLICE_NS, SCX_ENQ_PREEMPT);
		return;
	}
	enter_queue(p, t, cpu, held);
	scx_bpf_dsq_insert_vtime(p, t->queue, MAX_SLICE_NS, queue_key(t), 0);
	if (held) {
		enter_hold(t, now, caps_hold(&t->caps, now));
		return;
	}
	summon_cpu(p, t, cpu);
	if (flags & SCX_ENQ_LAST)
		scx_bpf_kick_cpu(cpu->id, 0); /* its cap has opened since the dispatch */
	if (!woke || t->band != BAND_SHARED)
		return;
	/* This one may well go before a follower. */
	if ((cpu->has_follower && rank_is_fixed(cpu->rank)) ||
	    (cpu->wakers_in_a_row && slept_ns >= MIN_REAL_SLEEP_NS))
		cpu->turn_is_over = true;
	if (entrance == PREEMPTS_SOON && !cpu->preemption_due_at) {
		cpu->preemption_due_at = now + PREEMPTION_DELAY_NS;
		dispatch_again_in(cpu, now, PREEMPTION_DELAY_NS);
	}
	if (cpu->turn_leaf == t->leaf)
		cpu->is_uncontested = false;
	else
		cut_turn_short(p, t, cpu);
}
