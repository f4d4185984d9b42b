// SPDX-License-Identifier: GPL-2.0-only
/*
 * The running thread: how long its slice is, what it is charged for it, and the signals that RT
 * gets at the end of a quantum and for RLIMIT_RTTIME.
 */
#include "cpu.h"

#define LEFTOVER_SLICE_NS (4 * MILLISECOND)
#define MAX_LOANED_SLICE_NS MILLISECOND /* no op tells of each unlock, or of a long system call */
#define MAX_COMPARED_SLICES 64
#define MAX_SWITCH_NS MILLISECOND
#define SLICE_TO_SWITCH 4 /* at least */

INLINE s64 sleeper_slice_ns(const struct entity *e)
{
	const struct share_node *leaf = node_at(e->node);
	s64 slice_ns = queue_of_leaf(e->node)->sleepers ? base_slice_ns() : MAX_FAIR_SLICE_NS;

	if (!leaf->cpu_bound_load)
		return slice_ns;
	return min(slice_ns,
		   entity_time_ns(e, (s64)(leaf->clock - e->vruntime)) + SLEEPER_OVERRUN_NS);
}

INLINE s64 cpu_bound_slice_ns(const struct entity *e, s64 beside_equals_ns)
{
	const struct leaf_queue *queue = queue_of_leaf(e->node);
	s64 slice_ns = queue->cpu_bound ? beside_equals_ns : MAX_FAIR_SLICE_NS;

	if (!queue->sleepers)
		return slice_ns;
	return clamp(time_until_eligible_ns(node_at(e->node), queue->first_sleeper),
		     MIN_CPU_BOUND_SLICE_NS, slice_ns);
}

INLINE s64 slice_in_leaf_ns(const struct thread *t)
{
	const struct entity *e = &t->entity;
	s64 slice_ns;

	if (!t->class.has_custom_table)
		return e->kind == ENTITY_SLEEPER ? sleeper_slice_ns(e) :
						   cpu_bound_slice_ns(e, base_slice_ns());
	/* It finishes its quantum, unless it is so light that it would get many quanta ahead. */
	slice_ns = clamp(entity_time_ns(e, t->class.long_quantum_ns), base_slice_ns(),
			 MAX_FAIR_SLICE_NS);
	return e->kind == ENTITY_SLEEPER ? slice_ns : cpu_bound_slice_ns(e, slice_ns);
}

INLINE s64 fair_slice_ns(const struct thread *t, const struct cpu *cpu)
{
	const struct share_tree *tree = tree_of(cpu->id);
	s64 slice_ns;

	if (!fair_threads_wait(cpu))
		return MAX_FAIR_SLICE_NS;
	slice_ns = slice_in_leaf_ns(t);
	return tree->linked_leaves > 1 ? min(slice_ns, turn_left_ns(tree)) : slice_ns;
}

INLINE s64 band_slice_ns(const struct thread *t, const struct cpu *cpu, u64 now)
{
	switch (t->run.band) {
	case BAND_FAIR:
		if (is_passed_over(cpu))
			return min(fair_slice_ns(t, cpu), time_until_unthrottling_ns(cpu, now));
		return fair_slice_ns(t, cpu);
	case BAND_FIXED:
		return anything_waits(cpu) ? clamp(time_until_reserve_ns(cpu, now),
						   RESERVE_MIN_SLICE_NS, MAX_SLICE_NS) :
					     MAX_SLICE_NS;
	case BAND_SYS:
		return SYS_SLICE_NS;
	default:
		return LEFTOVER_SLICE_NS;
	}
}

/*
 * For a thread that has asked sched_setattr() for a slice. As on Linux it gets no more than any
 * that waits has asked for, so a long slice delays only those who have chosen one too.
 */
GLOBAL s64 custom_slice_ns(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   struct cpu *cpu __arg_nonnull, s64 usual_ns)
{
	const struct rq *rq = run_queue_of(cpu);
	struct share_tree *tree = tree_of(cpu->id);
	const struct task_struct *other;
	s64 slice_ns = (s64)p->se.slice;

	if (t->run.band != BAND_FAIR || t->class.has_custom_table || !fair_threads_wait(cpu))
		return usual_ns;
	if (t->entity.kind == ENTITY_SLEEPER || rq->scx.nr_running > MAX_COMPARED_SLICES)
		slice_ns = min(slice_ns, usual_ns);
	for_each_runnable(other, rq, MAX_COMPARED_SLICES)
		slice_ns =
			min(slice_ns, other->se.custom_slice ? max((s64)other->se.slice, usual_ns) :
							       usual_ns);
	if (slice_ns == usual_ns)
		return usual_ns;
	turn_set_length(tree, slice_ns);
	return tree->linked_leaves > 1 ? turn_left_ns(tree) : slice_ns;
}

GLOBAL s64 capped_slice_ns(struct thread *t __arg_nonnull, u64 now)
{
	if (throttled_for_ns(t, now))
		return 0;
	forget_return_to_user(t);
	return t->run.band == BAND_FAIR ? leaf_step_ns(t->entity.node, now) :
					  caps_thread_step_ns(&t->member.caps);
}

/* It runs only because of locks. */
INLINE bool is_on_loan(const struct thread *t)
{
	return unlikely(t->member.inherits | t->member.is_spared);
}

INLINE s64 loaned_slice_ns(struct task_struct *p, const struct thread *t)
{
	if (t->member.is_spared && !t->member.inherits)
		watch_spared_thread(p);
	return t->run.band == BAND_FAIR ? min(base_slice_ns(), MAX_LOANED_SLICE_NS) :
					  MAX_LOANED_SLICE_NS;
}

INLINE void begin_fair_slice(struct thread *t, struct cpu *cpu, u64 now)
{
	struct share_tree *tree = tree_of(cpu->id);
	struct current *current = &cpu->current;

	if (unlikely(tree->turn_leaf != t->entity.node)) {
		end_turn(cpu);
		turn_begin(tree, t->entity.node, t->class.burst_ns < base_slice_ns());
	}
	if (!is_on_reserve(cpu))
		entity_picked(&t->entity, queue_key(t));
	current->entity = t->entity;
	current->level = (u8)class_level(&t->class);
	current->slice_began_at = now;
}

/* As in the kernel's own accounts, a thread pays for the switch to it, but not for idle time. */
INLINE void charge_from(struct cpu *cpu, u64 at)
{
	cpu->current.charged_at = at;
}

/* The run queue's clock stands still during a switch, so one among a crowd is timed apart. */
INLINE void time_switch(struct cpu *cpu)
{
	cpu->current.crowded_switch_at =
		unlikely(cpu->waiting.all > CROWD) ? bpf_ktime_get_ns() : 0;
}

/* A slice includes the switch to it, which must not leave the thread nothing each time. */
INLINE s64 shortest_slice_ns(struct cpu *cpu)
{
	u64 began_at = cpu->current.crowded_switch_at;

	if (!unlikely(began_at))
		return MIN_SLICE_NS;
	cpu->current.crowded_switch_at = 0;
	return clamp(SLICE_TO_SWITCH * elapsed(began_at, bpf_ktime_get_ns()), MIN_SLICE_NS,
		     MAX_SLICE_NS);
}

/* Without timers. Returns the slice, or the rest of the quantum if a tick could overrun that. */
GLOBAL s64 choose_precision(struct thread *t __arg_nonnull, struct cpu *cpu __arg_nonnull,
			    s64 slice_ns)
{
	s64 quantum_ns = t->class.quantum_left_ns;

	if (is_on_reserve(cpu) || t->run.band != BAND_FIXED || t->member.is_capped ||
	    is_on_loan(t) || quantum_ns > slice_ns + LONGEST_TICK_NS) {
		set_precision(cpu, is_on_reserve(cpu) ? EXACT : TO_THE_TICK);
		return slice_ns;
	}
	set_precision(cpu, t->member.signal ? EXACT : EXACT_BESIDE_PEERS);
	return quantum_ns;
}

INLINE void begin_slice(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now,
			bool has_preempted)
{
	s64 quantum_ns = t->class.quantum_left_ns, slice_ns;
	bool end_matters = anything_waits(cpu), ends_at_once;

	if (t->run.band == BAND_FAIR)
		begin_fair_slice(t, cpu, now);
	if (is_on_reserve(cpu)) {
		slice_ns = cpu->reserve.slice_ns;
		t->run.marks |= WAS_STARVED;
	} else {
		slice_ns = min(quantum_ns, band_slice_ns(t, cpu, now));
		if (unlikely(t->class.has_custom_slice))
			slice_ns = custom_slice_ns(p, t, cpu, slice_ns);
		if (unlikely(t->member.is_capped))
			slice_ns = min(slice_ns, capped_slice_ns(t, now));
		if (is_on_loan(t))
			slice_ns = min(slice_ns, loaned_slice_ns(p, t));
		t->run.marks &= ~WAS_STARVED;
	}
	/* It runs only for the watchdog. Or its cap has closed while it waited, and would lend a
	 * tick. */
	ends_at_once = unlikely(!slice_ns) && is_online(cpu) &&
		       (is_on_reserve(cpu) || (!has_timers && t->member.is_capped));
	if (ends_at_once)
		preempt_cpu(cpu, FOR_SLICE_END);
	if (!has_timers)
		slice_ns = choose_precision(t, cpu, slice_ns);
	slice_ns = max(slice_ns, shortest_slice_ns(cpu));
	p->scx.slice = slice_ns;
	if (elapsed(cpu->current.charged_at, now) > MAX_SWITCH_NS)
		charge_from(cpu, now);
	plan_dispatch(cpu, later(cpu->current.charged_at + slice_ns, now + MIN_SLICE_NS));
	/* It will most likely sleep again before the tick, which otherwise arms the timer. */
	if (has_preempted && t->run.band == BAND_FIXED && quantum_ns > LONGEST_TICK_NS)
		end_matters = false;
	/* A leaving CPU waits for the thread, which shortest slices may never let get anywhere. */
	if ((end_matters || t->member.signal || t->member.is_capped || is_on_reserve(cpu) ||
	     is_on_loan(t)) &&
	    is_online(cpu) && !ends_at_once)
		arm_timer(cpu, now);
	if (!ops_can_send_signals() && unlikely(t->run.signals_owed))
		start_timer(cpu, now, now + MIN_SLICE_NS);
}

/* The kernel refuses while an earlier signal from this CPU is under way; we then owe it. */
INLINE void send_quantum_signal(enum signal_sender sender, struct task_struct *p, struct thread *t)
{
	if (!t->member.signal || send_signal(sender, p, t->member.signal, PIDTYPE_PID) != -EBUSY)
		t->run.signals_owed--;
}

INLINE void charge_class(struct thread *t, struct cpu *cpu, s64 ran_ns, u64 now)
{
	if (unlikely(t->class.class == CLASS_SYS))
		sys_charge(&cpu->current.sys_budget, ran_ns, now);
	/* The reserve costs a thread neither its quantum nor its place. */
	if (is_on_reserve(cpu)) {
		class_ran_on_loan(&t->class, ran_ns);
		count_reserve_time(t->member.usage, ran_ns);
		return;
	}
	if (t->run.band >= BAND_SYS)
		note_strict_time(t, cpu, ran_ns, now);
	if (!class_ran(&t->class, tables(), ran_ns))
		return;
	give_way(t, now);
	t->run.marks |= QUANTUM_EXPIRED;
	if (t->member.signal && t->run.signals_owed < 255)
		t->run.signals_owed++;
}

GLOBAL int charge_caps(struct thread *t __arg_nonnull, s64 ran_ns, u64 now)
{
	caps_charge(&t->member.caps, ran_ns, now);
	if (t->run.band == BAND_FAIR)
		leaf_use_step(t->entity.node, ran_ns);
	return 0;
}

INLINE void charge(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now)
{
	s64 ran_ns = elapsed(cpu->current.charged_at, now);

	charge_from(cpu, now);
	count_cpu_time(cpu->id, t->member.usage, ran_ns);
	note_busy_time(cpu, ran_ns);
	if (t->run.band == BAND_FAIR) {
		s64 charged_ns = cpu_count > 1 ? entity_meter(&t->entity, ran_ns, now) : ran_ns;

		turn_add(tree_of(cpu->id), ran_ns,
			 entity_charge(&t->entity, charged_ns) ? ran_ns : 0);
		if (t->entity.kind == ENTITY_CPU_BOUND)
			entity_hold_clock(&t->entity, ran_ns, t->class.long_quantum_ns);
	}
	if (unlikely(!cap_set_is_empty(&t->member.caps)))
		charge_caps(t, ran_ns, now);
	charge_class(t, cpu, ran_ns, now);
	if (unlikely(t->member.inherits))
		charge_inherited_time(p, ran_ns);
	else if (unlikely(t->run.signals_owed))
		send_quantum_signal(FROM_OP, p, t);
}

INLINE void note_yield(struct cpu *cpu)
{
	cpu->current.has_yielded = true;
}

/* Once the thread has been charged. Returns whether it has yielded. */
INLINE bool take_up_yield(struct thread *t, struct cpu *cpu, u64 now)
{
	if (!unlikely(cpu->current.has_yielded))
		return false;
	cpu->current.has_yielded = false;
	class_yielded(&t->class);
	if (t->run.band == BAND_FAIR)
		entity_yielded(&t->entity, queue_of_leaf(t->entity.node)->sleepers);
	give_way(t, now);
	return true;
}

INLINE void stop_runaway(enum signal_sender sender, struct task_struct *p, struct thread *t,
			 const struct cpu *cpu, u64 now)
{
	const struct rlimit *limit = &p->signal->rlim[RLIMIT_RTTIME];
	enum runaway_verdict verdict =
		rt_runaway(t->class.burst_ns + elapsed(cpu->current.charged_at, now),
			   t->run.runaway_warnings, limit->rlim_cur, limit->rlim_max);

	if (verdict == RUNAWAY_KILL)
		send_signal(sender, p, SIGKILL, PIDTYPE_TGID);
	else if (verdict == RUNAWAY_WARN && !send_signal(sender, p, SIGXCPU, PIDTYPE_TGID))
		t->run.runaway_warnings++;
}

/* Where no op can send them: at each timer that interrupts the thread, the tick included. */
INLINE void send_signals_to_current(void)
{
	struct task_struct *p = bpf_get_current_task_btf();
	struct thread *t = thread_of(p);

	if (!t || t->class.class != CLASS_RT || t->member.inherits || is_in_kernel_class(p))
		return;
	if (t->run.signals_owed)
		send_quantum_signal(FROM_TRACEPOINT, p, t);
	/* During a load or an unload the kernel's scheduler runs it, and our accounts are void. */
	if (p->scx.flags & SCX_TASK_QUEUED && is_occupied(cpu_of(p)) &&
	    cpu_of(p)->current.charged_at)
		stop_runaway(FROM_TRACEPOINT, p, t, cpu_of(p), clock_now());
}
