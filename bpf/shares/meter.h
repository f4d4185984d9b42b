/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How much CPU a thread or a group has had of late: its use over a window, of which the oldest
 * part is forgotten as it grows. Unlike a vruntime, that means the same on every CPU.
 */
#pragma once

#include "base.h"

#define METER_WINDOW_NS (250 * MILLISECOND)
#define METER_STEP_NS (METER_WINDOW_NS / 16)
#define METER_RESTART_NS (METER_WINDOW_NS / 2) /* so that a long sleep banks nothing */
#define METER_SHIFT 10

/* In microseconds of 1024 ns, so that it fits beside a thread. */
struct meter {
	u32 used, began_at;
};

struct reading {
	u64 used_ns, window_ns, weight;
};

INLINE u32 meter_time(u64 now)
{
	return (u32)(now >> METER_SHIFT);
}

/* Another CPU's clock may be a little ahead. Any other time is past, if only by a wrap. */
INLINE u32 meter_since(u32 since, u64 now)
{
	return since - meter_time(now) < SECOND >> METER_SHIFT ? 0 : meter_time(now) - since;
}

INLINE s64 meter_elapsed_ns(u32 since, u64 now)
{
	return (s64)meter_since(since, now) << METER_SHIFT;
}

INLINE u32 meter_window(const struct meter *meter, u64 now)
{
	return meter_since(meter->began_at, now) ?: 1;
}

INLINE void meter_restart(struct meter *meter, u64 now)
{
	*meter = (struct meter){ .began_at = meter_time(now) };
}

/* Returns how much of its use is due to be forgotten, and the start of the window after that. */
INLINE u32 meter_overflow(const struct meter *meter, u64 now, u32 *began_at)
{
	u32 window = meter_window(meter, now), kept = METER_WINDOW_NS >> METER_SHIFT;

	if (window < (METER_WINDOW_NS + METER_STEP_NS) >> METER_SHIFT) {
		*began_at = meter->began_at;
		return 0;
	}
	*began_at = meter_time(now) - kept;
	return (u32)((u64)meter->used * (window - kept) / window);
}

/* Rounds by the clock, so that many short runs add up. */
INLINE u32 meter_units(s64 ran_ns, u64 now)
{
	return meter_time(now) - meter_time(now - ran_ns);
}

INLINE void meter_add(struct meter *meter, s64 ran_ns, u64 now)
{
	meter->used += meter_units(ran_ns, now);
	meter->used -= meter_overflow(meter, now, &meter->began_at);
}

INLINE struct reading meter_read(const struct meter *meter, u64 weight, u64 now)
{
	return (struct reading){ (u64)meter->used << METER_SHIFT,
				 (u64)meter_window(meter, now) << METER_SHIFT, weight ?: 1 };
}

/* CPUs for each unit of weight, in fixed point. */
INLINE u64 rate_of(struct reading reading)
{
	u64 cpus =
		(u64)min((s64)((reading.used_ns << 16) / reading.window_ns), (s64)MAX_CPUS << 16);

	return (u64)min((s64)((cpus << 24) / reading.weight), 1LL << 46);
}
