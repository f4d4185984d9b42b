/* SPDX-License-Identifier: GPL-2.0-only */
/* What a request does to a thread's settings, and who may ask for it. */
#pragma once

#include "classes/settings.h"
#include "classes/tables.h"

/* What the caller may do to one target. */
struct rights {
	bool privileged; /* CAP_SYS_NICE in the initial user namespace */
	bool owns_target;
	bool holds_targets_capabilities;
	bool may_signal;
	bool in_group_zero;
	bool target_is_in_fss; /* even while it reads as RT, under SCHED_FIFO */
	bool target_must_stay_idle; /* Linux would not let it leave SCHED_IDLE */
	s32 own_rt_grant; /* -1 unless the caller is an RT thread */
	u32 rlimit_nice, rlimit_rtprio; /* the target's, as on Linux */
};

INLINE u32 class_change_flags(u32 class)
{
	u32 common = GIVES_PRIORITY | RESETS_TO_DEFAULTS | ONLY_IF_PRIORITY_DIFFERS;

	switch (class) {
	case CLASS_RT:
		return common | GIVES_QUANTUM | GIVES_SIGNAL;
	case CLASS_FX:
		return common | GIVES_LIMIT | GIVES_QUANTUM;
	case CLASS_IA:
		return common | GIVES_LIMIT | GIVES_MODE;
	default:
		return common | GIVES_LIMIT;
	}
}

INLINE bool is_within(s32 value, s32 low, s32 high)
{
	return value >= low && value <= high;
}

INLINE bool change_is_valid(const struct change *c)
{
	s32 low = class_min_priority(c->class), high = class_max_priority(c->class);

	if (c->flags == GIVES_NICE)
		return is_within(c->priority, -20, 19);
	if (!is_user_class(c->class) || c->flags & ~class_change_flags(c->class))
		return false;
	if (c->flags & RESETS_TO_DEFAULTS)
		return c->flags == RESETS_TO_DEFAULTS;
	return (!(c->flags & GIVES_PRIORITY) || is_within(c->priority, low, high)) &&
	       (!(c->flags & GIVES_LIMIT) || is_within(c->limit, low, high)) &&
	       (!(c->flags & GIVES_SIGNAL) || is_within(c->signal, 0, MAX_SIGNAL)) &&
	       (!(c->flags & GIVES_MODE) || is_within(c->mode, 0, 1)) &&
	       (!(c->flags & GIVES_QUANTUM) || c->quantum_ticks > 0 ||
		c->quantum_ticks == QUANTUM_INFINITE || c->quantum_ticks == QUANTUM_DEFAULT);
}

/* Spells out a nice value for the class that the thread is in. False: nothing to do. */
INLINE bool change_from_nice(struct change *c, const struct settings *s)
{
	s32 nice = s->class == CLASS_FX ? (s32)min(c->priority, 0) : c->priority;

	if (s->class == CLASS_RT || nice == nice_of_priority(s->priority))
		return false;
	c->class = s->class;
	c->flags = GIVES_NICE | GIVES_PRIORITY | GIVES_LIMIT;
	c->priority = c->limit = -POINTS_PER_NICE * nice;
	if (s->class == CLASS_FX) {
		c->flags |= GIVES_QUANTUM;
		c->quantum_ticks = QUANTUM_DEFAULT;
	}
	return true;
}

/* Entering a class, or resetting, gives its default to whatever the request leaves out. */
INLINE void change_add_defaults(struct change *c)
{
	if (!(c->flags & GIVES_LIMIT))
		c->limit = 0;
	if (!(c->flags & GIVES_PRIORITY))
		c->priority = c->limit;
	if (!(c->flags & GIVES_QUANTUM))
		c->quantum_ticks = QUANTUM_DEFAULT;
	if (!(c->flags & GIVES_SIGNAL))
		c->signal = 0;
	if (!(c->flags & GIVES_MODE))
		c->mode = 1;
	c->flags = class_change_flags(c->class) & ~ONLY_IF_PRIORITY_DIFFERS;
}

/* Makes a valid request say all that it does to this thread. False: nothing to do. */
INLINE bool change_complete(struct change *c, const struct settings *s)
{
	if (c->flags == GIVES_NICE)
		return change_from_nice(c, s);
	if (c->class != s->class || c->flags & RESETS_TO_DEFAULTS) {
		change_add_defaults(c);
		return true;
	}
	return !(c->flags & ONLY_IF_PRIORITY_DIFFERS) || c->priority != s->priority;
}

INLINE enum refusal rt_refusal(const struct change *c, const struct settings *s,
			       const struct rights *rights)
{
	s32 by_rlimit = (s32)min(rights->rlimit_rtprio, RT_MAX_PRIORITY + 1) - 1;
	s32 ceiling = (s32)max(by_rlimit, rights->own_rt_grant);

	if (s->class != CLASS_RT)
		return c->priority <= by_rlimit ? ALLOWED : REFUSED_ENTER_RT;
	if (ceiling < 0)
		return REFUSED_RT_CHANGE;
	if (c->flags & GIVES_PRIORITY && c->priority > max(ceiling, s->priority))
		return REFUSED_RT_PRIORITY;
	if (c->flags & GIVES_QUANTUM &&
	    (c->flags & GIVES_PRIORITY ? c->priority : s->priority) > ceiling)
		return REFUSED_RT_QUANTUM;
	return ALLOWED;
}

INLINE enum refusal fx_refusal(const struct change *c, const struct settings *s)
{
	bool enters = s->class != CLASS_FX;

	if (c->flags & GIVES_LIMIT && c->limit > (enters ? 0 : s->fx_limit))
		return REFUSED_FX_LIMIT;
	if (!(c->flags & GIVES_QUANTUM) || c->flags & GIVES_NICE)
		return ALLOWED;
	return enters && c->quantum_ticks == QUANTUM_DEFAULT ? ALLOWED : REFUSED_FX_QUANTUM;
}

INLINE enum refusal time_sharing_refusal(const struct change *c, const struct settings *s,
					 const struct rights *rights)
{
	bool enters = s->class != c->class;
	s64 by_rlimit = POINTS_PER_NICE * ((s64)rights->rlimit_nice - 20);

	if (enters && c->class == CLASS_FSS)
		return REFUSED_ENTER_FSS;
	if (c->class == CLASS_IA && !rights->in_group_zero) {
		if (enters)
			return REFUSED_ENTER_IA;
		if (c->flags & GIVES_MODE && c->mode != settings_mode(s))
			return REFUSED_IA_MODE;
	}
	if (c->flags & GIVES_LIMIT &&
	    c->limit > max(by_rlimit, enters ? min(s->nice_limit, 0) : s->nice_limit))
		return REFUSED_LIMIT;
	return ALLOWED;
}

INLINE enum refusal target_refusal(const struct rights *rights)
{
	if (rights->privileged)
		return ALLOWED;
	if (!rights->owns_target)
		return REFUSED_OWNER;
	return rights->holds_targets_capabilities ? ALLOWED : REFUSED_CAPABILITIES;
}

/* Under a rule a user changes class only downward, so that no detour leads out of the rule's. */
INLINE bool defies_rule(const struct change *c, const struct settings *s)
{
	s32 priority = c->flags & GIVES_PRIORITY ? c->priority : s->priority;

	if (c->class != s->class && height_of(c->class, priority) >= settings_height(s))
		return true;
	return height_of(c->class, c->flags & GIVES_LIMIT ? c->limit :
				   c->class == CLASS_RT	  ? priority :
							    settings_limit(s)) > s->ceiling;
}

/* Judges a completed request, on a target that target_refusal() lets the caller touch. */
INLINE enum refusal change_refusal(const struct change *c, const struct settings *s,
				   const struct rights *rights)
{
	if (c->flags & GIVES_SIGNAL && c->signal && !rights->may_signal)
		return REFUSED_SIGNAL;
	if (rights->privileged)
		return ALLOWED;
	if (rights->target_is_in_fss && c->class != CLASS_FSS)
		return REFUSED_LEAVE_FSS;
	if (s->ceiling && defies_rule(c, s))
		return REFUSED_RULE;
	if (rights->target_must_stay_idle && !class_follows_nice(c->class))
		return REFUSED_LEAVE_IDLE;
	if (c->class == CLASS_RT)
		return rt_refusal(c, s, rights);
	return c->class == CLASS_FX ? fx_refusal(c, s) : time_sharing_refusal(c, s, rights);
}

INLINE void change_apply(const struct change *c, struct settings *s, const struct tables *tables,
			 bool privileged)
{
	if (c->class != s->class) {
		s->signal = 0;
		s->rt_grant = 0;
	}
	if (privileged)
		settings_overrule(s);
	else if (s->set_by != SET_BY_PRIVILEGE)
		s->set_by = SET_BY_USER;
	s->class = (u8)c->class;
	if (!(c->flags & GIVES_NICE))
		s->class_is_chosen = true;
	if (c->flags & GIVES_LIMIT)
		*(c->class == CLASS_FX ? &s->fx_limit : &s->nice_limit) = (s8)c->limit;
	if (c->flags & GIVES_PRIORITY)
		s->priority = (s8)c->priority;
	if (c->class != CLASS_RT)
		s->priority = (s8)min(s->priority, settings_limit(s));
	else if (c->flags & GIVES_PRIORITY)
		s->rt_grant = (s8)(privileged ? s->priority : max(s->rt_grant, s->priority));
	if (c->flags & GIVES_QUANTUM)
		s->quantum_ticks =
			c->quantum_ticks != QUANTUM_DEFAULT ?
				c->quantum_ticks :
				table_row(c->class == CLASS_RT ? &tables->rt : &tables->fx,
					  (u8)s->priority)
					->quantum_ticks;
	if (c->flags & GIVES_SIGNAL) {
		s->signal = (u8)c->signal;
		s->signal_is_privileged = privileged;
	}
	if (c->flags & GIVES_MODE)
		settings_set_mode(s, c->mode, false);
}
