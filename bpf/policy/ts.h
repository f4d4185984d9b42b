/* SPDX-License-Identifier: GPL-2.0-only */
/* TS and IA: the dispatch table moves a thread between levels. IA is TS with a boost. */
#pragma once

#include "standing.h"

#define TS_ENTRY_LEVEL 29
#define TS_TOP (TS_LEVELS - 1)
#define IA_MODE_BOOST 10

INLINE void ts_move_to(struct standing *s, const struct tables *tables, u32 level)
{
	standing_restart(s, level, table_row(&tables->ts, level)->quantum_ticks);
}

/* A thread that uses its whole quantum sinks, so that threads which sleep overtake it. */
INLINE void ts_quantum_expired(struct standing *s, const struct tables *tables)
{
	ts_move_to(s, tables, table_row(&tables->ts, s->level)->after_expiry);
}

INLINE void ts_woke(struct standing *s, const struct tables *tables, s64 slept_ns)
{
	const struct table_row *row = table_row(&tables->ts, s->level);

	s->slept_ns += slept_ns;
	if (standing_slept_for_real(s, row->quantum_ticks))
		ts_move_to(s, tables, row->after_sleep);
}

/* Solaris counts whole seconds and lifts when the count passes maxwait. */
INLINE bool ts_is_overdue(const struct standing *s, const struct table_row *row, s64 waiting_ns)
{
	return s->waited_ns + waiting_ns >= (row->max_wait_s + 1) * SECOND;
}

INLINE void ts_waited(struct standing *s, const struct tables *tables, s64 waited_ns)
{
	const struct table_row *row = table_row(&tables->ts, s->level);

	s->waited_ns += waited_ns;
	if (ts_is_overdue(s, row, 0))
		ts_move_to(s, tables, row->after_wait);
}

/* Nothing visits waiting threads, so the priority anticipates the lift that one has earned. */
INLINE u32 ts_global_priority(const struct standing *s, const struct tables *tables, s64 waiting_ns)
{
	const struct table_row *row = table_row(&tables->ts, s->level);
	s32 level = ts_is_overdue(s, row, waiting_ns) ? row->after_wait : s->level;

	return (u32)clamp(level + s->priority + s->boost, 0, TS_TOP);
}
