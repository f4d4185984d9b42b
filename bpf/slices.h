/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How long a thread runs before the next dispatch, timed by a high-resolution timer per CPU.
 *
 * Arming is costly, and a timer left behind wakes an idle CPU. So it is armed only when the end
 * of the slice matters and it would otherwise fire too late. The tick ends the other slices.
 */
#pragma once

#include "accounting.h"
#include "partners.h"

#define MAX_SLICE_NS (20 * MILLISECOND)
#define LEFTOVER_SLICE_NS (4 * MILLISECOND)
#define MIN_SLICE_NS (20 * MICROSECOND)
#define LONGEST_TICK_NS (10 * MILLISECOND)
#define MAX_SWITCH_NS MILLISECOND
#define PARTNERS_GRACE_NS MILLISECOND /* in which they end their turn themselves */

struct slice_timer {
	struct bpf_timer timer;
};

ARRAY(timers, struct slice_timer); /* the loader sizes it */

GLOBAL int arm_timer(struct cpu *cpu __arg_nonnull, u64 now)
{
	u64 ends_at = cpu->slice_ends_at;
	u32 id = cpu->id;
	struct slice_timer *timer;

	if (!ends_at)
		return 0;
	/* Its softirq may be left to ksoftirqd, which we may starve. Any interrupt runs it. */
	if (cpu->timer_fires_at && is_before(cpu->timer_fires_at, now))
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_IDLE);
	if (cpu->timer_fires_at && !is_before(ends_at, cpu->timer_fires_at))
		return 0;
	timer = bpf_map_lookup_elem(&timers, &id);
	cpu->timer_fires_at = ends_at;
	if (!timer || bpf_timer_start(&timer->timer, elapsed(now, ends_at), BPF_F_TIMER_CPU_PIN)) {
		cpu->timer_fires_at = 0;
		count_fallback();
	}
	return 0;
}

static int timer_fired(void *map, const u32 *id, struct slice_timer *timer)
{
	struct cpu *cpu = cpu_by_id(*id);
	u64 now = scx_bpf_now();
	u64 ends_at;

	if (!cpu || !is_attached)
		return 0;
	exchange(&cpu->timer_fires_at, 0);
	ends_at = cpu->slice_ends_at;
	if (ends_at && elapsed(now, ends_at) <= QUANTUM_SLACK_NS)
		scx_bpf_kick_cpu(cpu->id, SCX_KICK_PREEMPT);
	else
		arm_timer(cpu, now);
	return 0;
}

INLINE s32 create_timer(u32 cpu_id)
{
	struct slice_timer *timer = bpf_map_lookup_elem(&timers, &cpu_id);

	if (!timer)
		return -ENOENT;
	return (s32)(bpf_timer_init(&timer->timer, &timers, CLOCK_MONOTONIC) ?:
			     bpf_timer_set_callback(&timer->timer, timer_fired));
}

INLINE void dispatch_again_in(struct cpu *cpu, u64 now, s64 ns)
{
	cpu->slice_ends_at = cpu->slice_ends_at ? earlier(cpu->slice_ends_at, now + ns) : now + ns;
	arm_timer(cpu, now);
}

INLINE s64 band_slice_ns(const struct thread *t, const struct cpu *cpu, bool is_contended, u64 now)
{
	switch (t->band) {
	case BAND_SHARED:
		return is_contended ? min(TURN_NS - cpu->turn_used_ns, fair_slice_ns(&t->fair)) :
				      TURN_NS;
	case BAND_FIXED:
		return is_contended ?
			       clamp(elapsed(now, later(cpu->reserve_opens_at,
							cpu->occupied_at + RESERVE_GRACE_NS)),
				     RESERVE_MIN_SLICE_NS, MAX_SLICE_NS) :
			       MAX_SLICE_NS;
	case BAND_SYS:
		return SYS_SLICE_NS;
	default:
		return LEFTOVER_SLICE_NS;
	}
}

/* The clock of a leaf follows the keys of the threads that win a contest for a CPU. */
INLINE void start_shared_slice(struct thread *t, struct cpu *cpu, struct domain *domain,
			       bool skipped_queue)
{
	struct share_node *node = &domain->tree.nodes[t->leaf];

	if (cpu->turn_leaf != t->leaf) {
		end_turn(cpu);
		cpu->turn_leaf = t->leaf;
	}
	if (cpu->is_uncontested) {
		t->fair.vtime = node->clock;
		t->ticket = fair_key(&t->fair);
	} else if (!cpu->is_lent && !skipped_queue) {
		node->clock = fair_clock_after_win(&t->fair, queue_key(t), t->is_busy, node->clock);
	}
	cpu->running_fair = t->fair;
}

GLOBAL int start_slice(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		       struct cpu *cpu __arg_nonnull, u64 now, bool skipped_queue)
{
	struct domain *domain = domain_by_id(cpu->domain);
	s64 quantum_ns = t->standing.quantum_left_ns;
	bool is_contended;
	s64 slice_ns;

	if (!domain)
		return 0;
	if (t->band == BAND_SHARED)
		start_shared_slice(t, cpu, domain, skipped_queue);
	else if (t->band == BAND_LEFTOVER)
		domain->leftover_ran_at = now;
	is_contended = anything_waits(cpu, domain);
	slice_ns = cpu->is_lent ? cpu->lent_slice_ns :
				  min(quantum_ns, band_slice_ns(t, cpu, is_contended, now));
	/* It will sleep within microseconds, and its quantum is then charged without a timer. */
	if (cpu->exchanges == PROVING_EXCHANGES && skipped_queue && t->band == BAND_SHARED &&
	    !t->is_capped)
		slice_ns = TURN_NS + PARTNERS_GRACE_NS - cpu->turn_used_ns;
	if (t->is_capped && !cpu->is_lent)
		slice_ns = is_held(t, now) ? 0 :
					     visit_caps(&t->caps, CAP_SHORTEST_STEP, slice_ns, now);
	slice_ns = max(slice_ns, MIN_SLICE_NS);
	t->is_starved = cpu->is_lent;
	p->scx.slice = slice_ns;
	/* As in the kernel's own accounts, a thread pays for the switch to it. */
	if (elapsed(cpu->charged_at, now) > MAX_SWITCH_NS)
		cpu->charged_at = now;
	cpu->slice_ends_at = later(cpu->charged_at + slice_ns, now + MIN_SLICE_NS);
	/* It will most likely sleep again before the tick, which otherwise arms the timer. */
	if (skipped_queue && t->band == BAND_FIXED && quantum_ns > LONGEST_TICK_NS)
		is_contended = false;
	if (is_contended || t->signal || t->is_capped || cpu->is_lent)
		arm_timer(cpu, now);
	return 0;
}
