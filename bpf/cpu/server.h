/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From 7.0 the kernel's server gives our threads 5% of a CPU that SCHED_FIFO holds. If we ever
 * leave it nothing to run it stops, and the threads that wait there starve for good.
 *
 * When all of them are throttled, that time must go to something else or they would exceed their
 * caps. So the loader starts a filler there: a leftover thread that does nothing. Until it arrives,
 * the throttled run for the shortest slices.
 */
#pragma once

#include "reserve.h"

#define FILLER_RETRY_NS (500 * MILLISECOND) /* the server has a turn each second */

/* At the server's turn, when nothing may run. Returns whether it has moved a thread. */
GLOBAL bool feed_server(struct cpu *cpu __arg_nonnull, u64 now)
{
	struct reserve_search search = { .now = now,
					 .slice_ns = RESERVE_MIN_SLICE_NS,
					 .urgent_only = true };

	if (has_own_threads(cpu) && elapsed(cpu->asked_for_filler_at, now) > FILLER_RETRY_NS) {
		cpu->asked_for_filler_at = now;
		ask_loader(ASK_FOR_FILLER, cpu->id, 0);
	}
	return offer_oldest_first(cpu, &search);
}

/* The filler asks this, and ends if not. */
INLINE bool keeps_filler(const struct cpu *cpu)
{
	return bpf_get_smp_processor_id() == cpu->id && cpu->run_queue &&
	       has_throttled_threads(cpu) &&
	       higher_class_is_runnable(bpf_core_cast((void *)cpu->run_queue, struct rq));
}
