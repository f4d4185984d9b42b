// SPDX-License-Identifier: GPL-2.0-only
/*
 * How a waiting thread gets to another CPU. That CPU always takes it, in its own dispatch.
 *
 * Push: a thread that has to wait calls a CPU. RT and FX claim the one of lowest rank. Affinity or
 * a race can leave a claim unanswered, so whenever a CPU starts a thread it looks again for those
 * that still wait. The others only wake an idle CPU or displace a leftover.
 *
 * Pull: a CPU that has nothing of its own takes a thread from the nearest overloaded CPU.
 *
 * Balance: every few milliseconds a busy CPU looks at one overloaded CPU, mostly a near one. It
 * takes a thread only if that loses by staying: it has fallen behind its equals here, or waits
 * behind RT, FX or SCHED_FIFO. Otherwise threads keep to their CPUs.
 *
 * Rescue: SCHED_FIFO can hold a CPU for long, and only that CPU's dispatch would queue a changed
 * thread again, unthrottle a capped one, or give the reserve. Another CPU then takes such threads.
 * Each starts there for a moment, and is queued there.
 */
#include "cpu.h"

#define MAX_FIXED_PUSHES 16
#define MAX_CLAIM_TRIES 4
#define MAX_PUSH_CANDIDATES 8
#define MAX_WOKEN_CPUS 2 /* each of which goes on to wake as many */

INLINE s32 pick_idle_cpu(const struct task_struct *p)
{
	if (!is_movable(p))
		return NO_CPU;
	return (s32)max(claim_idle_cpu(p->cpus_ptr, task_cpu(p)), NO_CPU);
}

/* Returns whether a CPU was claimed. It gives up only if others keep claiming first. */
GLOBAL bool push_fixed_thread(struct task_struct *p __arg_trusted, u32 rank)
{
	s32 idle = is_idle_and_unclaimed(cpu_of(p)) ? task_cpu(p) : pick_idle_cpu(p);

	if (idle != NO_CPU && is_idle_and_unclaimed(cpu_at(idle)) && may_run_on(p, idle) &&
	    claim_cpu(cpu_at(idle), rank))
		return true;
	if (idle != NO_CPU)
		kick_cpu(idle, SCX_KICK_IDLE); /* or it would never count as idle again */
	bpf_repeat(MAX_CLAIM_TRIES) {
		s32 id = lowest_cpu(p, task_cpu(p), rank);

		if (id == NO_CPU)
			break;
		if (claim_cpu(cpu_at(id), rank))
			return true;
	}
	return false;
}

GLOBAL int push_fixed_threads(void)
{
	struct bpf_iter_scx_dsq it;

	bpf_iter_scx_dsq_new(&it, FIXED_DSQ, 0);
	bpf_repeat(MAX_FIXED_PUSHES) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		/* If one that may run anywhere finds no CPU, neither will those behind it. */
		if (!p ||
		    (!push_fixed_thread(p, rank_of_key(p->scx.dsq_vtime)) && may_run_anywhere(p)))
			break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

INLINE void ask_to_pull(struct cpu *cpu, u32 busy_id)
{
	cpu->balance.overloaded_cpu = busy_id;
	ask_cpu(cpu, PULL);
}

/* For a thread in one of its CPU's own queues. Returns whether a CPU is on its way. */
GLOBAL bool push_thread(struct task_struct *p __arg_trusted, u32 rank)
{
	s32 own = task_cpu(p), id = pick_idle_cpu(p);

	if (id != NO_CPU) {
		ask_to_pull(cpu_at(id), own);
		kick_cpu(id, SCX_KICK_IDLE);
		return true;
	}
	if (rank == RANK_LEFTOVER || !is_movable(p) || !READ_ONCE(*level_count(LEVEL_LEFTOVER)))
		return false;
	id = lowest_cpu(p, own, RANK_SCHED_IDLE); /* no other would pull before it runs its own */
	if (id == NO_CPU || id == own)
		return false;
	ask_to_pull(cpu_at(id), own);
	return claim_cpu(cpu_at(id), fair_rank(0));
}

/* For a thread that has just left a small CPU. Returns whether a big one was claimed for it. */
INLINE bool push_to_big_cpu(struct cpu *cpu)
{
	u32 hint = has_small_cpus ? exchange(&cpu->claimed_big_cpu, 0) : 0;

	if (!hint)
		return false;
	ask_to_pull(cpu_at(hint - 1), cpu->id);
	kick_cpu((s32)cpu_at(hint - 1)->id, 0);
	if (!is_idle_and_unclaimed(cpu_at(hint - 1)))
		return false;
	cpu->has_sent_thread = has_successor(cpu);
	return true;
}

struct push_budget {
	u32 examined, woken;
};

/* Returns whether to go on. */
GLOBAL bool push_from_dsq(u64 dsq, u32 rank, struct push_budget *budget __arg_nonnull)
{
	struct task_struct *p;

	if (!dsq)
		return true;
	bpf_for_each(scx_dsq, p, dsq, 0) {
		if (push_thread(p, rank))
			budget->woken++;
		else if (may_run_anywhere(p))
			return false;
		if (budget->woken >= MAX_WOKEN_CPUS || ++budget->examined >= MAX_PUSH_CANDIDATES)
			return false;
	}
	return true;
}

/* For threads that were counting on their own CPU, or on one that has since taken other work. */
GLOBAL int push_waiting_threads(u32 busy_id)
{
	struct cpu *busy = cpu_at(busy_id);
	struct push_budget budget = {};

	if (*movable_count(busy, TIER_NORMAL)) {
		if (busy->waiting.of_kind[QUEUE_SYS] &&
		    !push_from_dsq(dsq_id(QUEUE_SYS, busy_id), fair_rank(0), &budget))
			return 0;
		for_each_leaf(leaf, busy_id) {
			if (leaf_is_over_cap(leaf))
				continue;
			if (!push_from_dsq(occupied_dsq(leaf, QUEUE_SLEEPERS), fair_rank(0),
					   &budget) ||
			    !push_from_dsq(occupied_dsq(leaf, QUEUE_CPU_BOUND), fair_rank(0),
					   &budget))
				return 0;
		}
	}
	if (*movable_count(busy, TIER_LEFTOVER))
		push_from_dsq(dsq_id(QUEUE_LEFTOVER, busy_id), RANK_LEFTOVER, &budget);
	return 0;
}

/* Once the CPU knows what it runs next. */
INLINE void push_what_is_left(struct cpu *cpu)
{
	u32 requests = cpu_count > 1 ? take_requests(cpu, PULL | PUSH) : 0;

	if (requests & PULL)
		push_waiting_threads(READ_ONCE(cpu->balance.overloaded_cpu));
	if (requests & PUSH)
		push_waiting_threads(cpu->id);
	/* It would call that one back before the big CPU is awake. That CPU pushes any others. */
	if (has_small_cpus && cpu->has_sent_thread)
		cpu->has_sent_thread = false;
	else if (fixed_threads_wait(cpu))
		push_fixed_threads();
}

INLINE bool take_from(u64 dsq)
{
	return dsq && dsq_move_to_local(dsq);
}

INLINE bool take_any_of_leaf(u32 leaf)
{
	return take_from(occupied_dsq(leaf, QUEUE_SLEEPERS)) ||
	       take_from(occupied_dsq(leaf, QUEUE_CPU_BOUND));
}

/* The kernel passes over the threads that may not run here. */
GLOBAL bool pull_from(u32 busy_id, enum tier tier)
{
	if (tier == TIER_LEFTOVER)
		return take_from(dsq_id(QUEUE_LEFTOVER, cpu_at(busy_id)->id));
	if (cpu_at(busy_id)->waiting.of_kind[QUEUE_SYS] &&
	    take_from(dsq_id(QUEUE_SYS, cpu_at(busy_id)->id)))
		return true;
	for_each_leaf(leaf, busy_id) {
		if (!leaf_is_over_cap(leaf) && take_any_of_leaf(leaf))
			return true;
	}
	return false;
}

GLOBAL bool pull_within(u32 own_id, enum tier tier, enum span span)
{
	s32 id;

	for_each_cpu_in(id, overloaded_in(tier), address_of(cpus_around(own_id, span)), own_id) {
		if ((span == SPAN_CACHE || !mask_has(cpus_around(own_id, span - 1), id)) &&
		    has_thread_for(id, tier, own_id) && pull_from(id, tier))
			return true;
	}
	return false;
}

/* May say yes in error. */
GLOBAL bool can_pull(u32 own_id, enum tier tier)
{
	s32 id;

	if (mask_is_plainly_empty(overloaded_in(tier)))
		return false;
	for_each_cpu_in(id, overloaded_in(tier), address_of(&all_cpus), own_id) {
		if (has_thread_for(id, tier, own_id))
			return true;
	}
	return false;
}

GLOBAL bool pull(struct cpu *cpu __arg_nonnull, enum tier tier)
{
	u32 id = cpu->id, caller = READ_ONCE(cpu->balance.overloaded_cpu);

	if (is_asked(cpu, PULL) && has_thread_for(caller, tier, id) && pull_from(caller, tier))
		return true;
	return !mask_is_plainly_empty(overloaded_in(tier)) &&
	       lowest_cpu_in(overloaded_in(tier), address_of(&all_cpus), 0, cpu_count) != NO_CPU &&
	       (pull_within(id, tier, SPAN_CACHE) || pull_within(id, tier, SPAN_NODE) ||
		pull_within(id, tier, SPAN_MACHINE));
}

/* Returns whether it had not yet. */
INLINE bool look_again(struct cpu *cpu)
{
	if (cpu->balance.has_looked_again)
		return false;
	cpu->balance.has_looked_again = true;
	kick_cpu((s32)cpu->id, 0);
	return true;
}

INLINE void forgo_another_look(struct cpu *cpu)
{
	cpu->balance.has_looked_again = true;
}

INLINE void allow_another_look(struct cpu *cpu)
{
	cpu->balance.has_looked_again = false;
}

#define BALANCE_PERIOD_NS (4 * MILLISECOND)
#define FAR_ROUND 4 /* one in so many looks beyond the cache */
#define CPUS_FOR_A_LOOK 32 /* it then looks at one more for so many */
#define MAX_FAR_LOOKS 8
#define IMPATIENT_ROUND 11 /* one in so many takes a CPU-bound thread that has hardly waited */
#define MAX_BALANCED_LEAVES 4
#define MAX_CANDIDATES 8 /* in each queue */
#define MIN_WAIT_NS MILLISECOND /* before a thread is worth its move */
#define LEFTOVER_LAG_NS (20 * MILLISECOND)

INLINE bool balance_is_due(const struct cpu *cpu, u64 now)
{
	return cpu_count > 1 && !is_before(now, cpu->balance.due_at);
}

GLOBAL bool has_lost_most_load(struct cpu *cpu __arg_nonnull)
{
	const struct share_node *holder = node_at(root_node(cpu->id) + GLOBAL_TS);
	u64 load = holder->load;

	end_turn(cpu);
	return holder->load < load / 2;
}

/* Its last heavy thread has gone to sleep, and light ones would have the CPU to themselves. */
INLINE bool has_lightened(struct cpu *cpu)
{
	const struct share_tree *tree = tree_of(cpu->id);

	return cpu_count > 1 && tree->linked_leaves > 1 && tree->turn_leaf &&
	       !node_at(tree->turn_leaf)->load && has_lost_most_load(cpu);
}

GLOBAL s32 next_overloaded(struct cpu *cpu __arg_nonnull, enum tier tier, enum span span)
{
	u32 first = random_cpu_around(cpu->id, span);
	s32 id;

	for_each_cpu_in(id, overloaded_in(tier), address_of(cpus_around(cpu->id, span)), first) {
		if (has_thread_for(id, tier, cpu->id))
			return id;
	}
	return NO_CPU;
}

/* On a large machine, one look at a time would take seconds to find the one CPU with too many. */
GLOBAL s32 busiest_of_a_few(struct cpu *cpu __arg_nonnull, enum tier tier)
{
	s32 best = next_overloaded(cpu, tier, SPAN_MACHINE);

	if (best == NO_CPU)
		return NO_CPU;
	bpf_repeat(min(cpu_count / CPUS_FOR_A_LOOK, MAX_FAR_LOOKS)) {
		s32 id = next_overloaded(cpu, tier, SPAN_MACHINE);

		if (id != NO_CPU && cpu_at(id)->waiting.all > cpu_at(best)->waiting.all)
			best = id;
	}
	return best;
}

INLINE s32 choose_overloaded(struct cpu *cpu, enum tier tier, u64 now)
{
	u32 round = ++cpu->balance.rounds;
	s32 id = tier == TIER_NORMAL && round % 2 ? take_needy_cpu(tree_of(cpu->id)->turn_leaf) :
						    NO_CPU;

	if (balance_is_due(cpu, now))
		cpu->balance.due_at = now + BALANCE_PERIOD_NS;
	if (id != NO_CPU && has_thread_for(id, tier, cpu->id))
		return id;
	id = round % FAR_ROUND ? next_overloaded(cpu, tier, SPAN_CACHE) : NO_CPU;
	return id != NO_CPU ? id : busiest_of_a_few(cpu, tier);
}

/* Slices can keep step across CPUs, so that a CPU-bound thread has just stopped at every look. */
INLINE bool is_impatient(const struct thread *t, const struct lag *lag)
{
	return t->entity.kind == ENTITY_CPU_BOUND &&
	       !(cpu_at(lag->cpu)->balance.rounds % IMPATIENT_ROUND);
}

INLINE bool is_worth_moving(const struct thread *t, const struct lag *lag)
{
	return lag->only_by_load || elapsed(t->run.stopped_at, lag->now) >= MIN_WAIT_NS ||
	       is_impatient(t, lag);
}

/*
 * Judges the first thread that may run here. The kernel is left to find it again: moving it by the
 * iterator would be fatal if its affinity had just changed.
 */
GLOBAL bool pull_if_behind(u64 dsq, struct lag *lag __arg_nonnull)
{
	struct bpf_iter_scx_dsq it;
	bool is_behind = false;

	if (!dsq)
		return false;
	bpf_iter_scx_dsq_new(&it, dsq, 0);
	bpf_repeat(MAX_CANDIDATES) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);
		const struct thread *t = p ? thread_of(p) : NULL;

		if (!p || !t)
			break;
		if (!may_run_on(p, (s32)lag->cpu))
			continue;
		lag->waiter = t->entity;
		lag->may_displace = !may_run_anywhere(p) && is_impatient(t, lag);
		is_behind = is_worth_moving(t, lag) && waiter_lags(lag);
		break;
	}
	bpf_iter_scx_dsq_destroy(&it);
	return is_behind && take_from(dsq);
}

INLINE bool is_blocked(const struct cpu *busy, u64 now)
{
	return is_kept_from_fair(READ_ONCE(busy->status.rank)) &&
	       elapsed(READ_ONCE(busy->status.since), now) >= MIN_WAIT_NS;
}

/* For a CPU that is about to run FX: only what would outrank that is worth a move. */
INLINE bool pull_rival(u32 busy_id, u32 fx_rank, u64 now)
{
	const struct cpu *busy = cpu_at(busy_id);

	return (busy->waiting.of_kind[QUEUE_SYS] && take_from(dsq_id(QUEUE_SYS, busy->id))) ||
	       (fx_rank < fair_rank(TS_TOP) && fx_has_rival(busy_id, fx_rank, now) &&
		pull_from(busy_id, TIER_NORMAL));
}

/* For a CPU that is about to run a fair thread, or FX of that rank. */
GLOBAL bool balance_fair(struct cpu *cpu __arg_nonnull, u32 fx_rank, u64 now)
{
	struct lag lag = { .now = now, .cpu = cpu->id, .only_by_load = !balance_is_due(cpu, now) };
	s32 busy_id = choose_overloaded(cpu, TIER_NORMAL, now);
	u32 leaf;

	if (busy_id == NO_CPU)
		return false;
	if (is_blocked(cpu_at(busy_id), now))
		return fx_rank ? pull_rival(busy_id, fx_rank, now) :
				 pull_from(busy_id, TIER_NORMAL);
	if (fx_rank)
		return false;
	leaf = first_leaf(busy_id);
	bpf_repeat(MAX_BALANCED_LEAVES) {
		if (!leaf)
			break;
		if (!leaf_is_over_cap(leaf) &&
		    (pull_if_behind(occupied_dsq(leaf, QUEUE_CPU_BOUND), &lag) ||
		     pull_if_behind(occupied_dsq(leaf, QUEUE_SLEEPERS), &lag)))
			return true;
		leaf = next_leaf(leaf);
	}
	return false;
}

/* Leftovers take turns across CPUs in order of arrival, loosely. */
GLOBAL bool balance_leftovers(struct cpu *cpu __arg_nonnull, u64 now)
{
	s32 busy_id = choose_overloaded(cpu, TIER_LEFTOVER, now);
	u64 own = ranked_key(RANK_LEFTOVER, now), theirs = 0;

	if (busy_id == NO_CPU || !peek_dsq(dsq_id(QUEUE_LEFTOVER, busy_id), cpu->id, &theirs))
		return false;
	if (cpu->waiting.of_kind[QUEUE_LEFTOVER])
		peek_dsq(dsq_id(QUEUE_LEFTOVER, cpu->id), cpu->id, &own);
	return is_before(theirs + (LEFTOVER_LAG_NS >> ARRIVAL_SHIFT), own) &&
	       pull_from(busy_id, TIER_LEFTOVER);
}

#define MAX_RESCUERS 8

/* May be out of date, since the CPU's lock is not held. */
INLINE bool is_held_by_kernel(const struct cpu *cpu)
{
	return cpu->status.state == CPU_RELEASED && cpu->run_queue &&
	       higher_class_is_runnable(bpf_core_cast((void *)cpu->run_queue, struct rq));
}

INLINE bool has_long_been_held(const struct cpu *cpu, u64 now)
{
	return is_held_by_kernel(cpu) && elapsed(READ_ONCE(cpu->status.since), now) >= STARVED_NS;
}

/* Returns whether the search is over. */
GLOBAL bool consider_rescuer(u64 allowed, u32 id, struct cpu_search *search __arg_nonnull)
{
	u32 rank = promised_rank(cpu_at(id));

	if (!(word_at(allowed, id / 64) >> id % 64 & 1) || rank >= search->under ||
	    is_held_by_kernel(cpu_at(id)))
		return false;
	search->under = rank;
	search->best = (s32)id;
	return !rank_is_strict(rank);
}

/*
 * The first allowed CPU that runs no RT or FX, or else the lowest. The mask goes by address: in the
 * control entry, older kernels let no kfunc see a thread's.
 */
GLOBAL int call_rescuer_among(u64 allowed, u32 held_id)
{
	struct cpu_search search = { .under = strict_rank(GLOBAL_PRIORITIES), .best = NO_CPU };
	u32 step;
	s32 id;

	bpf_for(step, 1, cpu_count) {
		if (consider_rescuer(allowed, (held_id + step) % cpu_count, &search))
			break;
	}
	id = search.best;
	/* The timekeeper may hold the only other CPU itself, and is about to leave it. */
	if (id == NO_CPU && !has_timers && bpf_get_smp_processor_id() != held_id)
		id = (s32)bpf_get_smp_processor_id();
	if (id == NO_CPU)
		return 0;
	cpu_at(id)->balance.held_cpu = held_id;
	ask_cpu(cpu_at(id), RESCUE);
	preempt_cpu(cpu_at(id), FOR_CHANGE);
	return 0;
}

INLINE void call_rescuer(const struct task_struct *p, u32 held_id)
{
	if (is_movable(p))
		call_rescuer_among(address_of(p->cpus_ptr), held_id);
}

INLINE void call_rescuer_for_all(const struct cpu *held)
{
	const struct overload *overload = &held->overload;

	call_rescuer_among(address_of(overload->suits_any_cpu ? &all_cpus : &overload->suited_cpus),
			   held->id);
}

/* The kernel has just taken a CPU that was about to queue them. */
GLOBAL int call_rescuers(u32 held_id)
{
	struct bpf_iter_scx_dsq it;

	bpf_iter_scx_dsq_new(&it, dsq_id(QUEUE_CHANGED, held_id), 0);
	bpf_repeat(MAX_RESCUERS) {
		struct task_struct *p = bpf_iter_scx_dsq_next(&it);

		if (!p)
			break;
		call_rescuer(p, held_id);
	}
	bpf_iter_scx_dsq_destroy(&it);
	return 0;
}

GLOBAL bool take_any_thread_from(u32 held_id)
{
	u32 id = cpu_at(held_id)->id;

	for_each_leaf(leaf, id) {
		if (take_any_of_leaf(leaf))
			return true;
	}
	for_each_throttled_leaf(leaf, id) {
		if (take_any_of_leaf(leaf))
			return true;
	}
	return take_from(dsq_id(QUEUE_SYS, id)) || take_from(dsq_id(QUEUE_THROTTLED, id)) ||
	       take_from(dsq_id(QUEUE_LEFTOVER, id));
}

GLOBAL bool answer_call(struct cpu *cpu __arg_nonnull, u64 now)
{
	const struct cpu *held = cpu_at(READ_ONCE(cpu->balance.held_cpu));

	if (take_from(dsq_id(QUEUE_CHANGED, held->id)) ||
	    (has_long_been_held(held, now) && take_any_thread_from(held->id)))
		return true;
	take_requests(cpu, RESCUE);
	return false;
}

/* At a dispatch. The request stays until nothing is left to take. */
INLINE bool rescue(struct cpu *cpu, u64 now)
{
	return cpu_count > 1 && is_asked(cpu, RESCUE) && answer_call(cpu, now);
}
