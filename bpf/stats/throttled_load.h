/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The part of the load average that caps hold back. Linux takes a throttled thread off the run
 * queue, and so out of the load. Under sched_ext it stays there, so the commands subtract this.
 */
#pragma once

#include "kernel/machine.h"

#define LOAD_PERIOD_NS (5 * SECOND) /* the kernel's */
#define HELD_WINDOW_NS (100 * MILLISECOND) /* many steps of a cap, and little of that period */
#define MAX_MISSED_LOAD_PERIODS 4096 /* after which nothing is left of any load */

/* Of a CPU: the mean number of its throttled threads. */
struct held_threads {
	u64 mean; /* LOAD_ONE for each */
	u64 counted_at;
};

static struct {
	u64 averages[LOAD_AVERAGES];
	u64 period; /* the kernel's time for its next sample, in ticks, as we last saw it */
	u64 sampled_at;
} throttled_load;

INLINE u64 mean_held(const struct held_threads *held, u64 now)
{
	return elapsed(held->counted_at, now) < HELD_WINDOW_NS ? held->mean : 0;
}

/* So many have been throttled for that long, and none before that since the last count. */
INLINE void count_held(struct held_threads *held, u64 threads, s64 held_ns, u64 now)
{
	u64 since_ns = (u64)min(elapsed(held->counted_at, now), HELD_WINDOW_NS);

	held->mean = (held->mean * (HELD_WINDOW_NS - since_ns) +
		      threads * LOAD_ONE * min(held_ns, (s64)since_ns)) /
		     HELD_WINDOW_NS;
	held->counted_at = now;
}

/* With the kernel's factors for 1, 5 and 15 minutes. */
GLOBAL int add_load_sample(u64 sample)
{
	static const u64 kept[LOAD_AVERAGES] = { 1884, 2014, 2037 };

	for (int i = 0; i < LOAD_AVERAGES; i++) {
		u64 *average = &throttled_load.averages[i];

		*average = (*average * kept[i] + sample * (LOAD_ONE - kept[i]) +
			    (sample >= *average ? LOAD_ONE - 1 : 0)) /
			   LOAD_ONE;
	}
	return 0;
}

/* Returns whether the kernel has taken a sample since we did. The caller then adds ours. */
INLINE bool begin_load_period(u64 period, u64 now)
{
	u64 seen = READ_ONCE(throttled_load.period);
	u64 passed =
		(elapsed(throttled_load.sampled_at, now) + LOAD_PERIOD_NS / 2) / LOAD_PERIOD_NS;

	if ((seen && !is_before(seen, period)) ||
	    !compare_exchange(&throttled_load.period, seen, period))
		return false;
	throttled_load.sampled_at = now;
	bpf_repeat(seen ? min((s64)passed - 1, MAX_MISSED_LOAD_PERIODS) : 0)
		add_load_sample(0);
	return seen;
}
