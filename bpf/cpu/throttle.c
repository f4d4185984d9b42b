// SPDX-License-Identifier: GPL-2.0-only
/*
 * Caps. A capped thread runs in short steps and is charged to each of its accounts. When one is
 * empty, its leaf leaves the CPU's tree with its order intact; FX threads and leftovers wait in a
 * queue of their own. Each CPU brings its own back, and sets its timer for that if it idles.
 */
#include "cpu.h"

/* The account saves up what a longer wait leaves unused. Linux's own shortest period is as long. */
#define MIN_THROTTLE_NS MILLISECOND

#define MAX_VAIN_LOOKS 3
#define WALK_PAUSE 100 /* times as long as the walk took */
#define WALKS_SAVED_NS SECOND /* of pauses, so that a few walks in a row have none */

/* Users decide how many threads wait, so walks of them all get a bounded part of the CPU. */
INLINE bool may_walk(const struct walks *walks, u64 now)
{
	return elapsed(now, walks->paid_until) < WALKS_SAVED_NS || !walks->paid_until;
}

INLINE void begin_walk(struct walks *walks)
{
	walks->began_at = bpf_ktime_get_ns();
}

INLINE void end_walk(struct walks *walks, u64 now)
{
	if (!walks->began_at)
		return;
	walks->paid_until = later(walks->paid_until ?: now, now) +
			    WALK_PAUSE * (bpf_ktime_get_ns() - walks->began_at);
	walks->began_at = 0;
}

INLINE bool has_throttled_threads(const struct cpu *cpu)
{
	return tree_of(cpu->id)->first_throttled | cpu->waiting.of_kind[QUEUE_THROTTLED];
}

INLINE s64 throttled_in_band_for_ns(struct thread *t, enum band band, u64 now)
{
	u32 leaf = t->entity.node;

	if (!t->member.is_capped)
		return 0;
	if (band != BAND_FAIR)
		return caps_wait_ns(&t->member.caps, now);
	return leaf_wait_ns(leaf, now) ?: node_at(leaf)->state == NODE_THROTTLED;
}

/* For a thread that waits. This asks no account. */
INLINE bool is_held_back(const struct thread *t)
{
	return t->run.queue == QUEUE_THROTTLED ||
	       (t->member.is_capped && t->run.band == BAND_FAIR &&
		node_at(t->entity.node)->state == NODE_THROTTLED);
}

/* 0 if the thread may run. */
INLINE s64 throttled_for_ns(struct thread *t, u64 now)
{
	return throttled_in_band_for_ns(t, t->run.band, now);
}

/* Before the thread or leaf is throttled. A cap may be raised, so no wait is trusted for long. */
INLINE void plan_unthrottling(struct cpu *cpu, u64 now, s64 wait_ns)
{
	u64 at = now + min(wait_ns, CAP_PERIOD_NS);

	if (!has_throttled_threads(cpu))
		cpu->throttled_at = now;
	cpu->unthrottle_at = has_throttled_threads(cpu) ? earlier(cpu->unthrottle_at, at) : at;
}

INLINE bool throttle_leaf_if_over_cap(struct cpu *cpu, u32 leaf, u64 now)
{
	s64 wait_ns = leaf_wait_ns(leaf, now);

	if (!wait_ns)
		return false;
	if (node_at(leaf)->state == NODE_LINKED &&
	    (queue_of_leaf(leaf)->may_have_lock_holders || is_asked(cpu, REVIEW_OWNERS))) {
		ask_cpu(cpu, UNPARK_OWNERS);
		preempt_cpu(cpu, FOR_CHANGE);
	}
	plan_unthrottling(cpu, now, wait_ns);
	throttle_leaf(leaf, now);
	return true;
}

/* For a thread that is about to be queued. Returns whether it is throttled. */
GLOBAL bool throttle_if_over_cap(struct thread *t __arg_nonnull, struct cpu *cpu __arg_nonnull,
				 u64 now)
{
	s64 wait_ns = throttled_for_ns(t, now);

	if (!wait_ns)
		return false;
	count_throttling(t->member.usage, now, wait_ns);
	if (t->run.band == BAND_FAIR) {
		throttle_leaf_if_over_cap(cpu, t->entity.node, now);
	} else {
		plan_unthrottling(cpu, now, wait_ns);
		caps_note_throttled(&t->member.caps, cpu->id, now);
	}
	return true;
}

/* The queue is in order of rank, so the highest go first. Returns when to look again. */
GLOBAL s64 unthrottle_threads(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct task_struct *p;

	if (cpu->waiting.of_kind[QUEUE_THROTTLED] > CROWD) {
		if (!may_walk(&cpu->unthrottlings, now))
			return CAP_PERIOD_NS;
		begin_walk(&cpu->unthrottlings);
	}
	cpu->unthrottle_at = now + CAP_PERIOD_NS;
	bpf_for_each(scx_dsq, p, dsq_id(QUEUE_THROTTLED, cpu->id), 0) {
		struct thread *t = thread_of(p);
		s64 wait_ns = t ? throttled_for_ns(t, now) : CAP_PERIOD_NS;

		if (t && wait_ns)
			caps_note_throttled(&t->member.caps, cpu->id, now);
		if (t && !wait_ns && caps_admit_another(&t->member.caps, now))
			dsq_move(BPF_FOR_EACH_ITER, p, dsq_id(QUEUE_CHANGED, cpu->id), 0);
		else
			cpu->unthrottle_at =
				earlier(cpu->unthrottle_at, now + (wait_ns ?: MIN_THROTTLE_NS));
	}
	end_walk(&cpu->unthrottlings, now);
	return elapsed(now, cpu->unthrottle_at);
}

INLINE s64 time_until_unthrottling_ns(const struct cpu *cpu, u64 now)
{
	return clamp(elapsed(now, cpu->unthrottle_at), MIN_THROTTLE_NS, CAP_PERIOD_NS);
}

/* An idle CPU looks on time, and may always be first to use what a cap has saved. */
INLINE bool is_passed_over(const struct cpu *cpu)
{
	return cpu_count > 1 && unlikely(has_throttled_threads(cpu)) &&
	       cpu->vain_looks >= MAX_VAIN_LOOKS;
}

INLINE bool unthrottling_is_due(const struct cpu *cpu, u64 now)
{
	return unlikely(has_throttled_threads(cpu)) && !is_before(now, cpu->unthrottle_at);
}

/* In step with the kernel's own samples of the load, by the run queue of any busy CPU. */
GLOBAL int sample_throttled_load(u64 run_queue, u64 now)
{
	u64 sample = 0;

	if (!run_queue ||
	    !begin_load_period(bpf_core_cast((void *)run_queue, struct rq)->calc_load_update, now))
		return 0;
	for (u32 id = 0; id < cpu_count && may_continue(); id++)
		sample += mean_held(&cpu_at(id)->held, now);
	return add_load_sample(sample);
}

GLOBAL int count_throttled_load(struct cpu *cpu __arg_nonnull, u64 now)
{
	u64 threads = cpu->waiting.of_kind[QUEUE_THROTTLED];

	for_each_throttled_leaf(leaf, cpu->id)
		threads += queue_of_leaf(leaf)->sleepers + queue_of_leaf(leaf)->cpu_bound;
	count_held(&cpu->held, threads, elapsed(cpu->throttled_at, now), now);
	return sample_throttled_load(cpu->run_queue, now);
}

/* At a dispatch. FX threads and leftovers come back by way of the queue for changed threads. */
INLINE void unthrottle(struct cpu *cpu, u64 now)
{
	u32 linked = tree_of(cpu->id)->linked_leaves;
	s64 wait_ns;

	count_throttled_load(cpu, now);
	end_throttlings(cpu->id, now);
	wait_ns = unthrottle_leaves(cpu->id, now);
	cpu->vain_looks = tree_of(cpu->id)->linked_leaves > linked ? 0 : cpu->vain_looks + 1;
	if (cpu->waiting.of_kind[QUEUE_THROTTLED])
		wait_ns = min(wait_ns, unthrottle_threads(cpu, now));
	cpu->unthrottle_at = now + wait_ns;
}
