/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A limit on preemption by waking TS, IA and FSS threads. Where many wake each other, as a
 * producer with twenty consumers does, a switch for each message would cost more than the work.
 * One thread that preempts the same one again and again is never limited.
 */
#pragma once

#include "base.h"

#define PREEMPTION_COST_NS (200 * MICROSECOND)
/* Higher, since the sender may be about to sleep anyway. */
#define MESSAGE_PREEMPTION_COST_NS (600 * MICROSECOND)
#define PREEMPTION_BURST_NS (600 * MICROSECOND)
#define PREEMPTION_DELAY_NS (4 * MILLISECOND) /* the longest wait for one that is put off */

#define STORM_WAKERS 24 /* in a row on one CPU */
#define MIN_BATCH_NS (200 * MICROSECOND)

struct preemption {
	s32 waker, victim;
};

struct preemption_budget {
	u64 paid_until;
	struct preemption last;
};

INLINE bool take_preemption(struct preemption_budget *budget, struct preemption wanted,
			    bool by_message, u64 now)
{
	if (wanted.waker == budget->last.waker && wanted.victim == budget->last.victim)
		return true;
	budget->last = wanted;
	if (elapsed(now, budget->paid_until) >= PREEMPTION_BURST_NS)
		return false;
	budget->paid_until = later(budget->paid_until, now) +
			     (by_message ? MESSAGE_PREEMPTION_COST_NS : PREEMPTION_COST_NS);
	return true;
}
