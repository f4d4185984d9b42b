/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's own entry, through which it mirrors the cgroup tree. It is not pinned. */
#pragma once

#include "cpu/server.h"
#include "rules.h"

INLINE u32 weight_to_set(const struct upkeep_request *request)
{
	u32 shares = request->flags & GROUP_IS_TASK_GROUP ? cgroup_shares(request->cgroup) : 0;

	return shares ? shares * KERNEL_WEIGHT : weight_of_shares(request->value);
}

INLINE u16 find_ts_half(u16 zone_group)
{
	u16 own = child_group(zone_group, KIND_OWN, 0, WEIGHT_ONE);

	return own ? child_group(own, KIND_TS, 0, WEIGHT_ONE) : 0;
}

INLINE int set_group(struct upkeep_request *request)
{
	enum group_kind kind = request->flags & GROUP_IS_ZONE ? KIND_ZONE : KIND_CGROUP;
	u32 weight = weight_to_set(request);
	u16 group = request->cgroup == ROOT_CGROUP ?
			    GLOBAL_OWN :
			    child_group((u16)request->parent, kind, request->cgroup, weight);
	u8 role = request->flags & GROUP_IS_TASK_GROUP ? ROLE_TASK_GROUP : ROLE_HOLDER;

	request->group = request->ts_group = group;
	if (!group)
		return -ENOSPC;
	if (request->flags & GROUP_HAS_HALVES)
		request->ts_group = group == GLOBAL_OWN ? GLOBAL_TS : find_ts_half(group) ?: group;
	groups[group].cpus = (u16)request->cpus;
	groups[group].role = role;
	if (set_group_weight(group, weight))
		apply_layout();
	return 0;
}

INLINE int set_cap(struct upkeep_request *request)
{
	u16 account = request->cgroup == ROOT_CGROUP ?
			      GLOBAL_CAP :
			      child_group(GROUP_ROOT, KIND_ZONE_CAP, request->cgroup, 0);

	request->group = account;
	if (!account)
		return -ENOSPC;
	account_set_parent(account, (u16)request->parent);
	account_set_rate(account, request->value, clock_now());
	return 0;
}

INLINE int set_quota(struct upkeep_request *request)
{
	u16 account = child_group(GROUP_ROOT, KIND_QUOTA, request->cgroup, 0);

	request->group = account;
	if (!account)
		return -ENOSPC;
	account_set_parent(account, (u16)request->parent);
	return account_set_quota(account, request->value, request->period_us * MICROSECOND,
				 request->burst_period_us * MICROSECOND, clock_now());
}

GLOBAL int note_autogroup_at(u64 address)
{
	note_autogroup_in_use(task_at(address));
	return 0;
}

/* One that has come into use behind the walk is made again, since all threads look afresh. */
INLINE void collect_autogroups(void)
{
	bpf_rcu_read_lock();
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = next_process(address))
		note_autogroup_at(address);
	bpf_rcu_read_unlock();
	retire_unused_autogroups();
	apply_layout();
}

static bool has_more_to_collect;

INLINE int collect(void)
{
	u32 id;

	if (has_many_new_autogroups())
		collect_autogroups();
	has_more_to_collect = false;
	for_each_group(id) {
		if (collect_group(id))
			has_more_to_collect = true;
	}
	bpf_for(id, 1, min(usage_count, MAX_USAGES)) {
		const struct usage *usage = usage_at(id);
		bool is_in_use = usage->life != USAGE_FREE;

		full_barrier();
		if (is_in_use && !zone_exists(usage->name.zone_group, usage->name.zone) &&
		    retire_usage(id))
			has_more_to_collect = true;
	}
	return has_more_to_collect ? -EAGAIN : 0;
}

SEC("syscall")
int upkeep(struct upkeep_request *request)
{
	if (!is_attached)
		return -ENOSYS;
	/* Not in ops.init, which newer kernels run in a thread of their own. */
	note_caller_is_loader();
	switch (request->op) {
	case UPKEEP_SET_GROUP:
		return set_group(request);
	case UPKEEP_SET_CPUS:
		weighed_cpus = request->value;
		return 0;
	case UPKEEP_SET_CAP:
		return set_cap(request);
	case UPKEEP_SET_QUOTA:
		return set_quota(request);
	case UPKEEP_DRIVE_GOVERNORS:
		start_driving_governors();
		return 0;
	case UPKEEP_FILL:
		return keeps_filler(cpu_at(request->value)) ? -EAGAIN : 0;
	case UPKEEP_RETIRE:
		retire_group((u16)request->group);
		return 0;
	case UPKEEP_APPLY_RULES:
		bpf_rcu_read_lock();
		rule_all();
		bpf_rcu_read_unlock();
		request_sweep();
		return 0;
	case UPKEEP_ANNOUNCE:
		prepare_leaf_dsqs();
		apply_layout();
		return 0;
	default:
		return collect();
	}
}
