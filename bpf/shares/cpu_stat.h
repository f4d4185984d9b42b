/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The counts of periods and throttling that cpu.stat would show for a cgroup's cpu.max. Only the
 * kernel's fair class can write that file's own.
 */
#pragma once

#include "node.h"

#define LONGEST_UNSEEN_NS (20 * MILLISECOND) /* a CPU with throttled threads looks more often */

struct quota {
	u64 period_ends_at;
	u32 period_ns; /* 0 for an account that is no cpu.max */
	u32 used; /* in this period, on the meter's scale; only where it may burst */
	u32 was_throttled; /* in this period */
};

HASH(cpu_stats, u32, struct cpu_stat, MAX_CGROUP_POLICIES); /* by account */

INLINE int open_cpu_stat(u32 account)
{
	long error = bpf_map_update_elem(&cpu_stats, &account, &(struct cpu_stat){}, BPF_NOEXIST);

	return error == -EEXIST ? 0 : (int)error;
}

INLINE void close_cpu_stat(u32 account)
{
	bpf_map_delete_elem(&cpu_stats, &account);
}

INLINE struct cpu_stat *cpu_stat_of(u32 account)
{
	return bpf_map_lookup_elem(&cpu_stats, &account);
}

INLINE bool period_is_over(const struct quota *quota, u64 now)
{
	return quota->period_ns && !is_before(now, quota->period_ends_at);
}

/* As on Linux, periods are counted only while the cgroup has something to run. */
INLINE void begin_period(u32 account, struct quota *quota, s64 quota_ns, s64 burst_ns, u64 now)
{
	u64 ended_at = quota->period_ends_at;
	u64 began_at = elapsed(ended_at, now) < quota->period_ns ? ended_at : now;
	struct cpu_stat *stat = cpu_stat_of(account);
	s64 over_ns;

	if (!stat || is_before(now, ended_at) ||
	    !compare_exchange(&quota->period_ends_at, ended_at, began_at + quota->period_ns))
		return;
	over_ns = min(((s64)exchange(&quota->used, 0) << METER_SHIFT) - quota_ns, burst_ns);
	stat->periods++;
	/* Steps do not end with periods, so a throttled one is a little over or under. */
	if (over_ns > (exchange(&quota->was_throttled, false) ? quota_ns / 4 : 0)) {
		stat->bursts++;
		stat->burst_ns += over_ns;
	}
}

/* As on Linux, the time counts once for each CPU on which the cgroup's threads are held back. */
GLOBAL int begin_throttling(u32 account, struct quota *quota __arg_nonnull, u32 cpu, u64 now)
{
	struct throttlings *open = &tree_of(cpu)->throttlings;
	struct cpu_stat *stat = quota->was_throttled || exchange(&quota->was_throttled, true) ?
					NULL :
					cpu_stat_of(account);
	u64 *listed = &open->is_listed[(u16)account / 64], bit = 1ULL << account % 64;

	if (stat)
		atomic_add(&stat->throttled_periods, 1);
	if (*listed & bit || open->count >= MAX_THROTTLINGS)
		return 0;
	*listed |= bit;
	open->each[in_range(open->count++, MAX_THROTTLINGS)] =
		(struct throttling){ account, meter_time(now) };
	return 0;
}

/* Those that are still held back are begun again. */
GLOBAL int end_throttlings(u32 cpu, u64 now)
{
	struct throttlings *open = &tree_of(cpu)->throttlings;
	u32 i;

	bpf_for(i, 0, open->count) {
		const struct throttling *ended = &open->each[in_range(i, MAX_THROTTLINGS)];
		struct cpu_stat *stat = cpu_stat_of(ended->account);

		open->is_listed[(u16)ended->account / 64] = 0;
		if (stat)
			atomic_add(&stat->throttled_ns,
				   min(meter_elapsed_ns(ended->since, now), LONGEST_UNSEEN_NS));
	}
	open->count = 0;
	return 0;
}
