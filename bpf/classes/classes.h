/* SPDX-License-Identifier: GPL-2.0-only */
/* The questions that the dispatcher asks of every class. SYS keeps a TS level to fall to. */
#pragma once

#include "fixed.h"
#include "fss.h"
#include "settings.h"
#include "sys.h"
#include "ts.h"

/* An end this near is not worth another timer. */
#define QUANTUM_SLACK_NS (10 * MICROSECOND)

#define MIN_LONG_QUANTUM_NS (4 * MILLISECOND)

/* A TS, IA or FSS thread is CPU-bound after a long quantum without a sleep, and else a sleeper. */
INLINE bool class_is_cpu_bound(const struct class_state *s)
{
	return s->burst_ns >= s->long_quantum_ns;
}

/* Under a custom table, a thread is a sleeper only for the quantum that a sleep has given it. */
INLINE void class_end_head_start(struct class_state *s)
{
	if (s->has_custom_table)
		s->burst_ns = max(s->burst_ns, s->long_quantum_ns);
}

/* A table may hold days, which would overflow vruntime and last past the watchdog. */
INLINE void class_take_table(struct class_state *s, const struct tables *tables)
{
	bool is_fss = s->class == CLASS_FSS;
	s32 ticks = (is_fss ? &tables->fss : &tables->ts)->rows[0].quantum_ticks;

	s->long_quantum_ns = (u32)clamp(ticks_to_ns(ticks), MIN_LONG_QUANTUM_NS, SECOND);
	s->has_custom_table = is_fss ? tables->fss_is_custom : tables->ts_is_custom;
}

/* A full quantum at the present level: for a child, and for a thread given a new quantum. */
INLINE void class_refill(struct class_state *s, const struct tables *tables)
{
	if (s->class == CLASS_RT || s->class == CLASS_FX)
		fixed_refill(s);
	else if (s->class == CLASS_FSS)
		fss_move_to(s, tables, s->level);
	else
		ts_move_to(s, tables, s->level);
}

/* Takes up new settings. A thread that stays in its class keeps its level and quantum. */
INLINE void class_apply(struct class_state *s, const struct tables *tables, u32 class,
			const struct settings *settings)
{
	bool enters = class != s->class || !s->quantum_left_ns;

	s->class = (u8) class;
	s->priority = settings->priority;
	s->boost = class == CLASS_IA && settings_mode(settings) ? IA_MODE_BOOST : 0;
	s->quantum_ticks = settings->quantum_ticks;
	s->has_custom_table = false;
	if (class < CLASS_FX)
		class_take_table(s, tables);
	if (enters) {
		s->level = class == CLASS_FSS ? FSS_SPINNER_LEVEL : TS_ENTRY_LEVEL;
		s->burst_ns = 0;
		class_refill(s, tables);
		class_end_head_start(s);
	}
}

INLINE void class_take_linux_settings(struct class_state *s, bool is_sched_idle,
				      bool has_custom_slice)
{
	s->is_sched_idle = is_sched_idle;
	s->has_custom_slice = has_custom_slice;
}

INLINE void class_copy(struct class_state *to, const struct class_state *from)
{
	*to = *from;
}

INLINE void class_forked(struct class_state *child, const struct class_state *parent)
{
	*child = *parent;
	child->burst_ns = 0;
	class_end_head_start(child);
}

/* Returns whether the sleep has moved it. */
INLINE bool class_woke(struct class_state *s, const struct tables *tables, s64 slept_ns)
{
	bool has_moved = false;

	if (s->class == CLASS_RT) {
		fixed_refill(s);
	} else if (s->class != CLASS_FX) {
		s->slept_ns += slept_ns;
		if (s->slept_ns >= MIN_REAL_SLEEP_NS)
			has_moved =
				s->class == CLASS_FSS ? fss_woke(s, tables) : ts_woke(s, tables);
	}
	if (has_moved || !s->has_custom_table)
		s->burst_ns = 0;
	return has_moved;
}

/* It waits for another thread, so is not CPU-bound. RLIMIT_RTTIME still counts, as on Linux. */
INLINE void class_yielded(struct class_state *s)
{
	if (s->class != CLASS_RT && !s->has_custom_table)
		s->burst_ns = 0;
}

/* Returns whether the wait has moved it. */
INLINE bool class_waited(struct class_state *s, const struct tables *tables, s64 waited_ns)
{
	return s->class <= CLASS_IA && ts_waited(s, tables, waited_ns);
}

/* Time from the reserve or from a donor costs a thread none of its quantum. */
INLINE void class_ran_on_loan(struct class_state *s, s64 ran_ns)
{
	s->burst_ns += ran_ns;
}

/* Returns whether the quantum ran out. If so, the next one has begun. */
INLINE bool class_ran(struct class_state *s, const struct tables *tables, s64 ran_ns)
{
	s->burst_ns += ran_ns;
	s->quantum_left_ns -= ran_ns;
	if (!unlikely(s->quantum_left_ns <= QUANTUM_SLACK_NS))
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
	class_end_head_start(s);
	return true;
}

INLINE u32 class_global_priority(const struct class_state *s, const struct tables *tables,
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

/* What decides who goes first on waking. */
INLINE u32 class_level(const struct class_state *s)
{
	return s->level + s->boost;
}
