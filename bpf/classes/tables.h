/* SPDX-License-Identifier: GPL-2.0-only */
/* The dispatch tables: their defaults, and what makes one valid. */
#pragma once

#include "base.h"

#define TICKS_PER_MS 10
#define DEFAULT_FSS_TICKS (11 * TICKS_PER_MS)
#define NEVER_EXPIRES (1LL << 62)

struct tables {
	struct dispatch_table ts, fss, fx, rt;
	bool ts_is_custom, fss_is_custom; /* it differs from the default */
};

INLINE const struct table_row *table_row(const struct dispatch_table *table, u64 level)
{
	return &table->rows[in_range(level, MAX_TABLE_ROWS)];
}

INLINE struct dispatch_table *table_of_class(struct tables *tables, u32 class)
{
	switch (class) {
	case CLASS_RT:
		return &tables->rt;
	case CLASS_FX:
		return &tables->fx;
	case CLASS_FSS:
		return &tables->fss;
	default:
		return &tables->ts;
	}
}

INLINE bool is_ts_level(s32 level)
{
	return level >= 0 && level < TS_LEVELS;
}

INLINE bool table_row_is_valid(u32 class, const struct table_row *row)
{
	if (class == CLASS_RT || class == CLASS_FX)
		return row->quantum_ticks > 0 || row->quantum_ticks == QUANTUM_INFINITE;
	if (class == CLASS_FSS)
		return row->quantum_ticks > 0 && row->quantum_ticks <= MAX_FSS_QUANTUM_TICKS;
	return row->quantum_ticks > 0 && row->max_wait_s >= 0 && is_ts_level(row->after_expiry) &&
	       is_ts_level(row->after_sleep) && is_ts_level(row->after_wait);
}

INLINE s64 ticks_to_ns(s32 ticks)
{
	return ticks > 0 ? ticks * (s64)TICK_NS : NEVER_EXPIRES;
}

INLINE s32 classic_quantum_ms(u32 level)
{
	return level >= 59 ? 20 : (s32)max(200 - 40 * (s32)(level / 10), 40);
}

INLINE s32 classic_after_sleep(u32 level)
{
	if (level < 35)
		return 50 + (s32)(level / 10);
	if (level < 45)
		return level < 40 ? 54 : 55;
	return level == 59 ? 59 : (s32)min(level + 11, 58);
}

/* The classic levels, with a tenth of the classic quanta. */
INLINE struct table_row default_ts_row(u32 level)
{
	return (struct table_row){
		.quantum_ticks = classic_quantum_ms(level) * TICKS_PER_MS / 10,
		.after_expiry = (__s16)max((s32)level - 10, 0),
		.after_sleep = (__s16)classic_after_sleep(level),
		.max_wait_s = level == 59 ? 32000 : 0,
		.after_wait = (__s16)(level >= 49 ? 59 : classic_after_sleep(level)),
	};
}

INLINE void tables_set_defaults(struct tables *tables)
{
	for (u32 level = 0; level < TS_LEVELS; level++) {
		tables->ts.rows[level] = default_ts_row(level);
		tables->rt.rows[level].quantum_ticks =
			(s32)max(1000 - 200 * (s32)(level / 10), 100) * TICKS_PER_MS;
	}
	for (u32 level = 0; level < MAX_TABLE_ROWS; level++)
		tables->fx.rows[level].quantum_ticks = classic_quantum_ms(level) * TICKS_PER_MS;
	tables->fss.rows[0].quantum_ticks = DEFAULT_FSS_TICKS;
}

INLINE bool rows_are_equal(const struct table_row *a, const struct table_row *b)
{
	return a->quantum_ticks == b->quantum_ticks && a->after_expiry == b->after_expiry &&
	       a->after_sleep == b->after_sleep && a->max_wait_s == b->max_wait_s &&
	       a->after_wait == b->after_wait;
}

INLINE void tables_note_custom(struct tables *tables)
{
	tables->fss_is_custom = tables->fss.rows[0].quantum_ticks != DEFAULT_FSS_TICKS;
	tables->ts_is_custom = false;
	for (u32 level = 0; level < TS_LEVELS && !tables->ts_is_custom; level++) {
		struct table_row usual = default_ts_row(level);

		tables->ts_is_custom = !rows_are_equal(&tables->ts.rows[level], &usual);
	}
}
