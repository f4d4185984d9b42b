/* SPDX-License-Identifier: GPL-2.0-only */
/* The questions that the dispatcher asks of every class. SYS keeps a TS standing to fall to. */
#pragma once

#include "fixed.h"
#include "fss.h"
#include "settings.h"
#include "sys.h"
#include "ts.h"

/* An end this near is not worth another timer. */
#define QUANTUM_SLACK_NS (10 * MICROSECOND)

/* A full quantum at the present level: for a child, and for a thread given a new quantum. */
INLINE void class_refill(struct standing *s, const struct tables *tables)
{
	if (s->class == CLASS_RT || s->class == CLASS_FX)
		fixed_refill(s);
	else if (s->class == CLASS_FSS)
		fss_move_to(s, tables, s->level);
	else
		ts_move_to(s, tables, s->level);
}

/* Takes up new settings. A thread that stays in its class keeps its level and quantum. */
INLINE void class_apply(struct standing *s, const struct tables *tables, u32 class,
			const struct settings *settings)
{
	bool enters = class != s->class || !s->quantum_left_ns;

	s->class = (u8) class;
	s->priority = settings->priority;
	s->boost = class == CLASS_IA && settings->interactive ? IA_MODE_BOOST : 0;
	s->quantum_ticks = settings->quantum_ticks;
	if (enters) {
		s->level = class == CLASS_FSS ? FSS_SPINNER_LEVEL : TS_ENTRY_LEVEL;
		class_refill(s, tables);
	}
}

INLINE void class_woke(struct standing *s, const struct tables *tables, s64 slept_ns)
{
	switch (s->class) {
	case CLASS_RT:
		fixed_refill(s);
		break;
	case CLASS_FX:
		break;
	case CLASS_FSS:
		fss_woke(s, tables, slept_ns);
		break;
	default:
		ts_woke(s, tables, slept_ns);
	}
}

INLINE void class_waited(struct standing *s, const struct tables *tables, s64 waited_ns)
{
	if (s->class <= CLASS_IA)
		ts_waited(s, tables, waited_ns);
}

/* Returns whether the quantum ran out. If so, the next one has begun. */
INLINE bool class_ran(struct standing *s, const struct tables *tables, s64 ran_ns)
{
	s->quantum_left_ns -= ran_ns;
	if (s->quantum_left_ns > QUANTUM_SLACK_NS)
		return false;
	switch (s->class) {
	case CLASS_RT:
	case CLASS_FX:
		fixed_quantum_expired(s);
		break;
	case CLASS_FSS:
		fss_move_to(s, tables, FSS_SPINNER_LEVEL);
		break;
	default:
		ts_quantum_expired(s, tables);
	}
	return true;
}

INLINE u32 class_global_priority(const struct standing *s, const struct tables *tables,
				 s64 waiting_ns)
{
	switch (s->class) {
	case CLASS_RT:
		return RT_BASE_PRIORITY + s->priority;
	case CLASS_FX:
		return s->priority;
	case CLASS_FSS:
		return fss_global_priority(s);
	default:
		return ts_global_priority(s, tables, waiting_ns);
	}
}

/* The quantum of a busy thread, which sets the scale of fairness in its queue. */
INLINE s64 class_busy_quantum_ns(const struct standing *s, const struct tables *tables)
{
	const struct dispatch_table *table = s->class == CLASS_FSS ? &tables->fss : &tables->ts;

	/* A table may hold days, which would overflow virtual time and last past the watchdog. */
	return min(ticks_to_ns(table->rows[0].quantum_ticks), SECOND);
}
