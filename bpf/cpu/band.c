// SPDX-License-Identifier: GPL-2.0-only
/*
 * A runnable thread's band and rank, and its place in its leaf on the CPU that has it. To classify
 * a thread is to bring it up to date: with its changes, its locks' waiters, and then its band.
 */
#include "cpu.h"

INLINE void give_way(struct thread *t, u64 now)
{
	t->run.marks |= GIVES_WAY;
	t->run.key = t->run.band == BAND_FAIR ? t->entity.vruntime : now;
}

/* That of the kernel thread whose context it has. */
INLINE s32 sys_nice(const struct task_struct *p, const struct thread *t)
{
	return t->member.inherits ? nice_of_priority(t->class.priority) : nice_of(p);
}

INLINE enum band band_of(const struct task_struct *p, const struct thread *t, const struct cpu *cpu,
			 u64 now)
{
	u32 class = t->class.class;

	if (t->member.is_leftover)
		return BAND_LEFTOVER;
	if (class >= CLASS_FX)
		return BAND_FIXED;
	if (class == CLASS_SYS && sys_outranks_users(&cpu->current.sys_budget, sys_nice(p, t), now))
		return BAND_SYS;
	return BAND_FAIR;
}

INLINE void update_fair_rank(struct thread *t)
{
	t->run.rank = (u16)class_rank(&t->class, tables(), BAND_FAIR, 0);
}

INLINE bool is_in_own_leaf(const struct thread *t, const struct cpu *cpu)
{
	return t->entity.kind != ENTITY_ABSENT && entity_is_at(&t->entity, cpu->id, t->member.leaf);
}

/* Since a fair thread was last classified, nothing but its vruntime has moved. */
INLINE bool is_up_to_date(const struct thread *t, const struct cpu *cpu)
{
	return is_in_own_leaf(t, cpu) && !(t->run.marks & (QUANTUM_EXPIRED | HAS_WAITERS)) &&
	       (t->entity.kind == ENTITY_CPU_BOUND) == class_is_cpu_bound(&t->class);
}

INLINE void move_entity_to_leaf(struct thread *t, u32 cpu_id)
{
	u64 vruntime = t->entity.vruntime;

	entity_move(&t->entity, cpu_id, t->member.leaf, t->class.long_quantum_ns);
	if (t->run.band == BAND_FAIR)
		t->run.key += t->entity.vruntime - vruntime;
}

/* Shares may have changed since one of its group was last on this CPU. */
INLINE void move_to_leaf(struct thread *t, u32 cpu_id)
{
	move_entity_to_leaf(t, cpu_id);
	follow_weights(t->entity.node);
}

/*
 * One that arrives, from a sleep or another band, has only the credit that its level allows.
 * Returns false if the CPU's nodes have run out, and the default leaf would lift a limit.
 */
INLINE bool join_leaf(struct thread *t, const struct cpu *cpu, bool arrives, u64 now)
{
	struct entity *e = &t->entity;
	enum entity_kind kind = class_is_cpu_bound(&t->class) ? ENTITY_CPU_BOUND : ENTITY_SLEEPER;

	if (unlikely(!entity_is_at(e, cpu->id, t->member.leaf))) {
		move_to_leaf(t, cpu->id);
		if (!entity_is_at(e, cpu->id, t->member.leaf) && !may_use_default_leaf(t))
			return false;
	}
	if (arrives)
		entity_woke(e, class_level(&t->class), t->class.long_quantum_ns);
	if (arrives || e->kind == ENTITY_SLEEPER)
		t->run.key = e->vruntime;
	/* It was content with less until now, and is owed nothing for that. */
	if (kind == ENTITY_CPU_BOUND && (arrives || e->kind == ENTITY_SLEEPER))
		entity_restart_meter(e, now);
	if (e->kind == kind)
		return true;
	entity_leave(e);
	entity_join(e, kind);
	return true;
}

GLOBAL int classify_changed(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			    struct cpu *cpu __arg_nonnull, u64 now)
{
	u8 signal = t->member.signal;

	if (take_up_changes(p, t))
		give_way(t, now);
	if (t->member.signal != signal)
		t->run.signals_owed = 0;
	if (t->member.is_leftover || t->class.class >= CLASS_FX)
		return 0;
	entity_set_weight(&t->entity, weight_of_thread(p, t));
	/* Its group's id may have gone to another, which only a fresh look at the nodes shows. */
	move_to_leaf(t, cpu->id);
	return 0;
}

GLOBAL int place_in_band(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			 struct cpu *cpu __arg_nonnull, u64 now, bool woke)
{
	bool was_fair = t->run.band == BAND_FAIR;

	t->run.marks &= ~QUANTUM_EXPIRED;
	t->run.band = band_of(p, t, cpu, now);
	if (t->run.band == BAND_FAIR) {
		if (!was_fair)
			entity_restart_meter(&t->entity, now);
		update_fair_rank(t);
		if (join_leaf(t, cpu, woke || !was_fair, now))
			return 0;
		t->run.band = BAND_LEFTOVER;
	}
	t->run.rank = (u16)class_rank(&t->class, tables(), t->run.band, sys_nice(p, t));
	entity_leave(&t->entity);
	if (was_fair)
		t->run.key = now;
	return 0;
}

/* A change can make a hash map grow, which raises an interrupt. */
INLINE bool can_take_up_changes(const struct task_struct *p, const struct thread *t)
{
	return has_changes(p, t) && may_interrupt();
}

/* For a thread that is in no queue. */
GLOBAL int classify(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
		    struct cpu *cpu __arg_nonnull, u64 now)
{
	bool is_owner = may_have_waiters(t) && !needs_no_donor(p, t, cpu);
	bool has_swapped = is_owner && begin_review(p, t, now);

	if (can_take_up_changes(p, t))
		classify_changed(p, t, cpu, now);
	if (is_owner) {
		inherit(p, t, cpu, now);
		has_swapped |= t->member.inherits;
	}
	place_in_band(p, t, cpu, now, has_swapped);
	return 0;
}
