/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * On Linux, SCHED_IDLE and cpu.idle give way only to siblings, and the groups above keep their
 * parts. Beside FSS or a configured zone, one idle thread would then claim a whole half or share.
 * So while either is in use, such threads are leftovers.
 */
#pragma once

#include "place.h"
#include "thread.h"

#define FSS_MEMORY_NS (2 * SECOND)

static u64 fss_ran_at; /* roughly; 0 if that is long ago */

INLINE bool fss_is_in_use(void)
{
	return READ_ONCE(fss_ran_at);
}

/* For a thread that has the policy, or is under cpu.idle. */
INLINE bool sched_idle_is_leftover(const struct place *place)
{
	return place->has_configured_zones || fss_is_in_use();
}

/* At the tick. Returns whether those threads must look again. */
INLINE bool follow_use_of_fss(const struct thread *running, u64 now)
{
	bool is_fss = running->class.class == CLASS_FSS;
	u64 ran_at = READ_ONCE(fss_ran_at);

	if (ran_at ? elapsed(ran_at, now) < (is_fss ? FSS_MEMORY_NS / 2 : FSS_MEMORY_NS) : !is_fss)
		return false;
	return !exchange(&fss_ran_at, is_fss ? now : 0) == is_fss;
}
