/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we read from cgroups and the cpu controller's task groups. They go by address and may have
 * been freed: such reads are safe, and task_group_id() then tells.
 */
#pragma once

#include "users.h"

#define CSS_ONLINE (1U << 1)
#define WRITABLE_BY_GROUP 0020
#define WRITABLE_BY_OTHERS 0002
#define KERNEL_SHARES_ONE 1024

INLINE const struct cgroup *cgroup_at(u64 address)
{
	return bpf_core_cast((void *)address, struct cgroup);
}

INLINE const struct task_group *task_group_at(u64 address)
{
	return bpf_core_cast((void *)address, struct task_group);
}

/* The inode number of its folder. */
INLINE u32 cgroup_id(u64 cgroup)
{
	return (u32)cgroup_at(cgroup)->kn->id;
}

/* 0 beyond its own level. */
INLINE u64 ancestor_of(u64 cgroup, u32 level)
{
	return cgroup && level <= (u32)cgroup_at(cgroup)->level ?
		       word_at(cgroup + bpf_core_field_offset(struct cgroup, ancestors), level) :
		       0;
}

#define controller_of(address, id)                                                 \
	((address) && bpf_core_enum_value_exists(enum cgroup_subsys_id, id) ?      \
		 word_at((address) + bpf_core_field_offset(struct cgroup, subsys), \
			 bpf_core_enum_value(enum cgroup_subsys_id, id)) :         \
		 0)

/* 0 where the cpu controller is off. */
INLINE u64 task_group_of_cgroup(u64 cgroup)
{
	return controller_of(cgroup, cpu_cgrp_id);
}

/* The one in which the kernel would schedule it; 0 without a cpu controller. */
INLINE u64 task_group_of(const struct task_struct *p)
{
	return bpf_core_field_exists(p->sched_task_group) ? address_of(p->sched_task_group) : 0;
}

/* 0 for an autogroup. */
INLINE u64 cgroup_of_task_group(u64 group)
{
	return group && bpf_core_type_exists(struct task_group) ?
		       address_of(task_group_at(group)->css.cgroup) :
		       0;
}

/* The root's task group has one that is numbered 0. */
INLINE bool is_autogroup(u64 group)
{
	return bpf_core_field_exists(struct task_group, autogroup) && group &&
	       task_group_at(group)->autogroup->id;
}

/* No other of its kind has had this number lately. 0 once it has been removed. */
INLINE u32 task_group_id(u64 address)
{
	const struct task_group *group = task_group_at(address);

	if (!address || !bpf_core_type_exists(struct task_group))
		return 0;
	if (group->css.cgroup)
		return group->css.flags & CSS_ONLINE ? (u32)group->css.serial_nr : 0;
	return is_autogroup(address) && group->autogroup->kref.refcount.refs.counter ?
		       (u32)group->autogroup->id :
		       0;
}

INLINE bool task_group_is_idle(u64 address)
{
	const struct task_group *group = task_group_at(address);

	if (bpf_core_field_exists(group->idle) && bpf_core_field_exists(group->shares))
		return group->idle > 0;
	return bpf_core_field_exists(group->scx.idle) && group->scx.idle;
}

/* Where nice 0 weighs 1024. cpu.weight shows it rounded, by up to a third for the highest nice. */
INLINE u32 task_group_shares(u64 address)
{
	const struct task_group *group = task_group_at(address);

	if (bpf_core_field_exists(group->shares))
		return (u32)(group->shares >> 10);
	if (bpf_core_field_exists(group->scx.weight))
		return group->scx.weight * KERNEL_SHARES_ONE / SHARE_WEIGHT;
	return bpf_core_field_exists(group->scx_weight) ?
		       group->scx_weight * KERNEL_SHARES_ONE / SHARE_WEIGHT :
		       KERNEL_SHARES_ONE;
}

INLINE bool has_child_task_groups(u64 cgroup)
{
	return cgroup && bpf_core_enum_value_exists(enum cgroup_subsys_id, cpu_cgrp_id) &&
	       cgroup_at(cgroup)->nr_descendants &&
	       BPF_CORE_READ_BITFIELD(cgroup_at(cgroup), subtree_control) >>
			       bpf_core_enum_value(enum cgroup_subsys_id, cpu_cgrp_id) &
		       1;
}

INLINE bool has_cfs_bandwidth(void)
{
	return bpf_core_field_exists(struct task_group, cfs_bandwidth.quota);
}

#define bandwidth_us(address, field)                                                            \
	(has_cfs_bandwidth() ? (u64)task_group_at(address)->cfs_bandwidth.field / MICROSECOND : \
	 bpf_core_field_exists(struct task_group, scx.bw_##field##_us) ?                        \
			       task_group_at(address)->scx.bw_##field##_us :                    \
			       0)

/* The first number of cpu.max; 0 for no limit, or for one above all that a machine can have. */
INLINE u64 quota_us_of(u64 group)
{
	u64 quota_us = bandwidth_us(group, quota);

	return quota_us <= bandwidth_us(group, period) * (MAX_CAP_PERCENT / 100) ? quota_us : 0;
}

/* How many CPUs the nearest cpuset has; 0 without one. */
GLOBAL u32 cpuset_size_of(u64 cgroup)
{
	u64 cpuset = 0, mask;
	u32 count = 0;

	while (cgroup && !cpuset && may_continue()) {
		cpuset = controller_of(cgroup, cpuset_cgrp_id);
		cgroup = ancestor_of(cgroup, cgroup_at(cgroup)->level - 1);
	}
	if (cpuset && bpf_core_field_exists(struct cpuset___apart, effective_cpus))
		mask = word_at(
			cpuset + bpf_core_field_offset(struct cpuset___apart, effective_cpus), 0);
	else if (cpuset && bpf_core_field_exists(struct cpuset, effective_cpus))
		mask = cpuset + bpf_core_field_offset(struct cpuset, effective_cpus);
	else
		return 0;
	for (u32 i = 0; i < mask_words() && may_continue(); i++)
		count += __builtin_popcountll(word_at(mask, i));
	return count;
}

INLINE bool only_root_can_write(const struct kernfs_node *node)
{
	return !node->iattr || (!node->iattr->ia_uid.val && !(node->mode & WRITABLE_BY_OTHERS) &&
				!(node->mode & WRITABLE_BY_GROUP && node->iattr->ia_gid.val));
}

/* The user who can make cgroups in it; 0 if only root can. */
INLINE u8 delegate_of(u64 cgroup)
{
	const struct kernfs_node *node = cgroup_at(cgroup)->kn;

	return only_root_can_write(node) ? 0 :
					   user_of_uid(node->iattr->ia_uid.val	       ?:
							       node->iattr->ia_gid.val ?:
											 1);
}

/* Whose cgroup it is. The highest delegation counts, since a user can hand out many uids. */
GLOBAL u32 user_of_cgroup(u64 cgroup)
{
	u32 user = 0;

	for (; cgroup_at(cgroup)->level > 0 && may_continue();) {
		cgroup = ancestor_of(cgroup, cgroup_at(cgroup)->level - 1);
		user = delegate_of(cgroup) ?: user;
	}
	return user;
}

/* Likewise: all in a user namespace belongs to the user who made the outermost. */
INLINE u8 user_of_task(const struct task_struct *p)
{
	u32 user = answerable_user(p);

	return user_of_uid(user == NO_USER ? real_uid_of(p) : user);
}
