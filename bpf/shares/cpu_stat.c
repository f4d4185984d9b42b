// SPDX-License-Identifier: GPL-2.0-only
/*
 * The counts that cpu.stat would show for a cgroup's cpu.max. Only the kernel's fair class can
 * write that file's own.
 *
 * We throttle in short steps, and Linux once in each period. So periods are counted by giving our
 * usage to a model of Linux's bandwidth timer, in the phase of the real one:
 *
 *  - each period adds a quota, and what is unused is kept up to the burst;
 *  - a period is throttled if it ends overdrawn;
 *  - the timer counts each period that had work or was overdrawn, and one more after those.
 */
#include "shares.h"

#define LONGEST_UNSEEN_NS (20 * MILLISECOND) /* a CPU with throttled threads looks more often */
#define KEPT_RUNTIME_NS MILLISECOND /* by an idle CPU; work that fits in it starts no timer */

HASH(bandwidth_models, u32, struct bandwidth_model, MAX_GROUPS); /* by account */

INLINE struct bandwidth_model *model_of(u32 account)
{
	return bpf_map_lookup_elem(&bandwidth_models, &account);
}

/* Returns false if there is no memory for it. The counts of an earlier limit stay. */
INLINE bool open_model(u32 account)
{
	static const struct bandwidth_model unused = { .unnoticed_ns = KEPT_RUNTIME_NS };

	return model_of(account) ||
	       !bpf_map_update_elem(&bandwidth_models, &account, &unused, BPF_NOEXIST);
}

INLINE void close_model(u32 account)
{
	bpf_map_delete_elem(&bandwidth_models, &account);
}

/* For a new limit, whose period is set. */
INLINE void follow_kernels_timer(struct quota *quota, struct bandwidth_model *model, u64 group,
				 u64 now)
{
	const struct task_group *real = task_group_at(group);
	u64 period_ns = quota->period_ns ?: 1;
	s64 ahead_ns;

	quota->period_ends_at = now + period_ns;
	if (!has_cfs_bandwidth())
		return;
	ahead_ns = real->cfs_bandwidth.period_timer._softexpires - (s64)bpf_ktime_get_ns();
	quota->period_ends_at = now + (ahead_ns > 0 ? (u64)ahead_ns % period_ns :
						      period_ns - (u64)-ahead_ns % period_ns);
	model->kernels_periods =
		real->cfs_bandwidth.period_active ? 2 - real->cfs_bandwidth.idle : 0;
}

INLINE bool period_is_over(const struct quota *quota, u64 now)
{
	return quota->period_ns && !is_before(now, quota->period_ends_at);
}

INLINE u64 periods_ended(const struct quota *quota, u64 now)
{
	return period_is_over(quota, now) ?
		       1 + (now - quota->period_ends_at) / (quota->period_ns ?: 1) :
		       0;
}

/* So many periods have ended. Only the first of them had work. */
GLOBAL int end_periods(struct bandwidth_model *model __arg_nonnull, s64 ended, u32 used,
		       u32 used_earlier)
{
	s64 used_ns = ((s64)used << METER_SHIFT) +
		      max(((s64)used_earlier << METER_SHIFT) - model->forgone_ns, 0);
	s64 left_ns = model->runtime_ns - used_ns, overdrawn, to_go = model->periods_to_go;
	s64 burst_ns = model->runtime_ns - max(left_ns, 0) - model->quota_ns;

	if (burst_ns > 0) {
		model->stat.bursts++;
		model->stat.burst_ns += burst_ns;
	}
	overdrawn = left_ns < 0 ? 1 + (s64)((u64)(-left_ns - 1) / (model->quota_ns ?: 1)) : 0;
	model->unnoticed_ns += used_ns;
	if (overdrawn || (used_ns && model->unnoticed_ns >= KEPT_RUNTIME_NS)) {
		model->unnoticed_ns = 0;
		to_go = overdrawn + 2;
	}
	model->stat.throttled_periods += min(overdrawn, ended);
	model->stat.periods += max(min(to_go, ended) - model->kernels_periods, 0);
	model->periods_to_go = (u32)clamp(to_go - ended, 0, 2);
	model->kernels_periods = (u32)max(model->kernels_periods - ended, 0);
	left_ns += min(ended, overdrawn + 2) * model->quota_ns;
	model->runtime_ns = min(left_ns, model->quota_ns + model->burst_ns);
	model->forgone_ns = left_ns - model->runtime_ns;
	return 0;
}

/* Many CPUs may find a period over. The one that moves its end counts it. */
INLINE void follow_periods(u32 account, struct quota *quota, u64 now)
{
	u64 ends_at = quota->period_ends_at, ended = periods_ended(quota, now);
	struct bandwidth_model *model = ended ? model_of(account) : NULL;

	if (model &&
	    compare_exchange(&quota->period_ends_at, ends_at, ends_at + ended * quota->period_ns))
		end_periods(model, (s64)ended, exchange(&quota->used, 0),
			    exchange(&quota->used_earlier, 0));
}

/* Each part of a slice counts in the period in which it was run. */
INLINE void count_in_periods(u32 account, struct quota *quota, s64 ran_ns, u64 now)
{
	s64 earlier_ns;

	if (period_is_over(quota, now)) {
		earlier_ns = min(elapsed(now - ran_ns, quota->period_ends_at), ran_ns);
		atomic_add(&quota->used, (u32)(earlier_ns >> METER_SHIFT));
		follow_periods(account, quota, now);
	} else {
		earlier_ns = min(elapsed(now - ran_ns, quota->period_ends_at - quota->period_ns),
				 ran_ns);
		if (earlier_ns)
			atomic_add(&quota->used_earlier, (u32)(earlier_ns >> METER_SHIFT));
	}
	atomic_add(&quota->used, meter_units(ran_ns - earlier_ns, now));
}

/* What the kernel has counted itself: before we were loaded, and just after each write. */
INLINE void add_kernels_counts(struct cpu_stat *stat, u64 group)
{
	const struct task_group *real = task_group_at(group);

	if (!has_cfs_bandwidth())
		return;
	stat->periods += (u32)real->cfs_bandwidth.nr_periods;
	stat->throttled_periods += (u32)real->cfs_bandwidth.nr_throttled;
	stat->throttled_ns += real->cfs_bandwidth.throttled_time;
	stat->bursts += (u32)real->cfs_bandwidth.nr_burst;
	stat->burst_ns += real->cfs_bandwidth.burst_time;
}

/* As on Linux, the time counts once for each CPU on which the cgroup's threads are held back. */
INLINE void begin_throttling(u32 account, u32 cpu, u64 now)
{
	struct throttlings *open = &tree_of(cpu)->throttlings;
	u64 *listed = &open->is_listed[(u16)account / 64], bit = 1ULL << account % 64;

	if (*listed & bit)
		return;
	if (open->count >= MAX_THROTTLINGS) {
		count_fallback();
		return;
	}
	*listed |= bit;
	open->each[in_range(open->count++, MAX_THROTTLINGS)] =
		(struct throttling){ account, meter_time(now) };
}

/* Those that are still held back are begun again. */
GLOBAL int end_throttlings(u32 cpu, u64 now)
{
	struct throttlings *open = &tree_of(cpu)->throttlings;
	u32 i;

	bpf_for(i, 0, open->count) {
		const struct throttling *ended = &open->each[in_range(i, MAX_THROTTLINGS)];
		struct bandwidth_model *model = model_of(ended->account);

		open->is_listed[(u16)ended->account / 64] = 0;
		if (model)
			atomic_add(&model->stat.throttled_ns,
				   min(meter_elapsed_ns(ended->since, now), LONGEST_UNSEEN_NS));
	}
	open->count = 0;
	return 0;
}
