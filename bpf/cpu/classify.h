/* SPDX-License-Identifier: GPL-2.0-only */
/* Brings a runnable thread up to date: with its changes, its locks' waiters, and then its band. */
#pragma once

#include "inherit.h"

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
