/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A limit on preemption by waking TS, IA and FSS threads. Where many wake each other, as a
 * producer with twenty consumers does, a switch for each message would cost more than the work.
 * One thread that wakes again and again is never limited.
 */
#pragma once

#include "base.h"

#define PREEMPTION_COST_NS (200 * MICROSECOND)
#define PREEMPTION_BURST 3
#define PREEMPTION_DELAY_NS (4 * MILLISECOND) /* the longest wait for one that is put off */

#define STORM_WAKERS 24 /* in a row on one CPU */

struct preemption_budget {
	u64 paid_until;
	s32 last_waker;
};

INLINE bool take_preemption(struct preemption_budget *budget, s32 waker, u64 now)
{
	if (waker == budget->last_waker)
		return true;
	budget->last_waker = waker;
	if (elapsed(now, budget->paid_until) >= PREEMPTION_BURST * PREEMPTION_COST_NS)
		return false;
	budget->paid_until = later(budget->paid_until, now) + PREEMPTION_COST_NS;
	return true;
}
