// SPDX-License-Identifier: GPL-2.0-only
/*
 * Linux's own controls: cpu.weight, cpu.idle, cpu.max and an autogroup's nice. We read them from
 * the kernel's task groups, so they never depend on the loader. A group or an account follows its
 * task group
 *
 *  - whenever a thread looks it up, which a write brings about on the kernels that report it;
 *  - at each tick of one of its threads;
 *  - at each pass of the collector, which finds what nothing reports and no tick sees.
 */
#include "shares.h"

INLINE u32 weight_of_task_group(u64 task_group)
{
	return task_group_is_idle(task_group) ? SCHED_IDLE_WEIGHT :
						task_group_shares(task_group) * KERNEL_WEIGHT;
}

/* Returns the traits. */
INLINE u32 follow_traits(u16 group, u32 traits)
{
	struct group_record *record = &records[group];
	u32 seen = READ_ONCE(record->traits);

	if (seen == (traits | HAS_BEEN_SEEN))
		return traits;
	record->traits = (u8)(traits | HAS_BEEN_SEEN);
	if (seen)
		outdate_layout_of(groups[group].user);
	return traits;
}

/* Likewise. */
GLOBAL u32 follow_task_group(u32 group, u64 task_group)
{
	u64 cgroup = cgroup_of_task_group(task_group);

	if (records[(u16)group].task_group != task_group)
		records[(u16)group].task_group = task_group;
	if (!records[(u16)group].has_own_shares)
		follow_weight((u16)group, weight_of_task_group(task_group));
	return follow_traits((u16)group,
			     (task_group_is_idle(task_group) ? IS_IDLE : 0) |
				     (quota_us_of(task_group) ? HAS_QUOTA : 0) |
				     (has_child_task_groups(cgroup) ? HAS_CHILD_GROUPS : 0));
}

/* Only where a weight counts for each CPU that the cgroup could use. */
INLINE void follow_cpuset(u16 group, u64 task_group)
{
	u16 cpus = weighed_cpus > 1 ? (u16)cpuset_size_of(cgroup_of_task_group(task_group)) : 0;

	if (groups[group].cpus != cpus)
		groups[group].cpus = cpus;
}

INLINE void follow_quota(u16 account, u64 task_group)
{
	if (records[account].task_group != task_group)
		records[account].task_group = task_group;
	if (!account_follow_quota(account, task_group, clock_now()))
		count_fallback();
}

/* One of its files has been written. */
INLINE void note_write_to(struct cgroup *cgroup)
{
	outdate_layout_of((u8)user_of_cgroup(address_of(cgroup)));
}
