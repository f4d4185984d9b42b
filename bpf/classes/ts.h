/* SPDX-License-Identifier: GPL-2.0-only */
/* TS and IA: the dispatch table moves a thread between levels. IA is TS with a boost. */
#pragma once

#include "state.h"

#define TS_ENTRY_LEVEL 29
#define TS_TOP (TS_LEVELS - 1)
#define IA_MODE_BOOST 10

INLINE void ts_move_to(struct class_state *s, const struct tables *tables, u32 level)
{
	class_restart(s, level, table_row(&tables->ts, level)->quantum_ticks);
}

/* A thread that uses its whole quantum sinks, so that threads which sleep overtake it. */
INLINE void ts_quantum_expired(struct class_state *s, const struct tables *tables)
{
	ts_move_to(s, tables, table_row(&tables->ts, s->level)->after_expiry);
}

/* Returns whether the sleep has moved it. */
INLINE bool ts_woke(struct class_state *s, const struct tables *tables)
{
	const struct table_row *row = table_row(&tables->ts, s->level);

	if (!class_slept_for_real(s, row->quantum_ticks))
		return false;
	ts_move_to(s, tables, row->after_sleep);
	return true;
}

/* Solaris counts whole seconds and lifts when the count passes maxwait. */
INLINE bool ts_is_overdue(const struct class_state *s, const struct table_row *row, s64 waiting_ns)
{
	return s->waited_ns + waiting_ns >= (row->max_wait_s + 1) * SECOND;
}

INLINE bool ts_waited(struct class_state *s, const struct tables *tables, s64 waited_ns)
{
	s->waited_ns += waited_ns;
	if (s->waited_ns < SECOND || !ts_is_overdue(s, table_row(&tables->ts, s->level), 0))
		return false;
	ts_move_to(s, tables, table_row(&tables->ts, s->level)->after_wait);
	return true;
}

/* Nothing visits waiting threads, so the priority anticipates the lift that one has earned. */
INLINE u32 ts_global_priority(const struct class_state *s, const struct tables *tables,
			      s64 waiting_ns)
{
	const struct table_row *row = table_row(&tables->ts, s->level);
	s32 level = ts_is_overdue(s, row, waiting_ns) ? row->after_wait : s->level;

	return (u32)clamp(level + s->priority + s->boost, 0, TS_TOP);
}
