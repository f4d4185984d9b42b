/* SPDX-License-Identifier: GPL-2.0-only */
/* The arithmetic of the reserve, the one exception to strict priority. */
#pragma once

#include "base.h"

#define STARVED_NS (100 * MILLISECOND) /* kept waiting by a higher priority */
#define OVERDUE_NS (5 * SECOND) /* waiting for any reason */
#define URGENT_NS (15 * SECOND) /* half-way to the watchdog: the budget no longer counts */
#define THROTTLED_ROUND_NS (20 * SECOND) /* in which a crowd of overdue ones all get a slice */
#define THROTTLED_URGENT_NS (OVERDUE_NS + THROTTLED_ROUND_NS)
#define RCU_READER_NS SECOND /* waiting in the middle of an RCU read: likewise */

#define RESERVE_MIN_SLICE_NS (50 * MICROSECOND)
#define RESERVE_MAX_SLICE_NS MILLISECOND
#define RESERVE_CHECK_NS (10 * MILLISECOND)
#define RESERVE_GRACE_NS MILLISECOND
#define FULL_SCAN_PERIOD_NS SECOND /* between looks at every thread of a CPU */

/* Short enough that all the waiters get one before the first is overdue again. */
INLINE s64 reserve_slice_ns(u32 permille, u32 waiters)
{
	return clamp((s64)((u64)OVERDUE_NS / 1000 * permille / (waiters ?: 1)),
		     RESERVE_MIN_SLICE_NS, RESERVE_MAX_SLICE_NS);
}

/* How long after the start of one slice the next may start. */
INLINE s64 reserve_period_ns(u32 permille, s64 used_ns)
{
	return permille ? min((s64)((u64)used_ns * 1000 / permille), SECOND) : RESERVE_CHECK_NS;
}

/* Between two slices for throttled threads. They are spread out, so that no second has them all. */
INLINE s64 throttled_period_ns(u32 waiters)
{
	return min((s64)((u64)THROTTLED_ROUND_NS / (waiters ?: 1)), RESERVE_CHECK_NS);
}
