/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cap's account is one number: the time until which its threads have been paid in advance.
 * While that lies in the future they are held.
 */
#pragma once

#include "base.h"

#define CAP_WHOLE_CPU (100 * CAP_UNITS_PER_PERCENT)
#define CAP_PERIOD_NS (10 * MILLISECOND) /* of a step and the pause after it */
#define CAP_MIN_STEP_NS (200 * MICROSECOND)
#define CAP_SAVINGS_NS (50 * MILLISECOND) /* so that a short burst is not slowed */
#define CAP_MAX_DEBT_NS (5 * SECOND)

struct cap {
	u64 paid_until;
	u32 rate; /* in hundredths of a percent of one CPU; 0 for no cap */
	u16 parent; /* the account of the next capped cgroup above */
	u16 released; /* threads, in the release that began at this time: */
	u32 released_at;
};

/* The accounts that a thread is charged to, each 0 or the start of a chain. */
struct cap_set {
	u16 project, cgroup, global_zone;
};

INLINE bool cap_set_is_empty(const struct cap_set *set)
{
	return !(set->project | set->cgroup | set->global_zone);
}

/* CPUs charge at once, so only the sum is atomic. A race at the bounds loses one charge. */
INLINE void cap_charge(struct cap *cap, s64 ran_ns, u64 now)
{
	s64 ahead_ns = (s64)(cap->paid_until - now);
	u32 rate = cap->rate;

	if (!rate || ahead_ns > CAP_MAX_DEBT_NS)
		return;
	if (ahead_ns < -CAP_SAVINGS_NS - ran_ns)
		cap->paid_until = now - CAP_SAVINGS_NS - ran_ns;
	__sync_fetch_and_add(&cap->paid_until, (u64)ran_ns * CAP_WHOLE_CPU / rate);
}

INLINE s64 cap_wait_ns(const struct cap *cap, u64 now)
{
	return cap->rate ? elapsed(now, cap->paid_until) : 0;
}

INLINE s64 cap_step_ns(const struct cap *cap)
{
	return cap->rate ? clamp((s64)((u64)CAP_PERIOD_NS * cap->rate / CAP_WHOLE_CPU),
				 CAP_MIN_STEP_NS, CAP_PERIOD_NS / 2) :
			   CAP_PERIOD_NS;
}

/* A debt run up under the old cap is forgiven. */
INLINE void cap_set_rate(struct cap *cap, u32 rate, u64 now)
{
	if (cap->rate != rate)
		cap->paid_until = now;
	cap->rate = rate;
}
