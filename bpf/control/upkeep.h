/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's own entry, through which it mirrors the cgroup tree. It is not pinned. */
#pragma once

#include "rules.h"

INLINE int set_zone(struct upkeep_request *request)
{
	u16 group = request->cgroup == ROOT_CGROUP ? GLOBAL_OWN :
						     child_group((u16)request->parent, KIND_ZONE,
								 request->cgroup, request->value);

	request->group = group;
	if (!group)
		return -ENOSPC;
	if (set_group_weight(group, request->value))
		apply_layout();
	return 0;
}

INLINE int set_cap(struct upkeep_request *request)
{
	u16 account = request->cgroup == ROOT_CGROUP ?
			      GLOBAL_CAP :
			      child_group(GROUP_ROOT, KIND_CGROUP_CAP, request->cgroup, 0);

	request->group = account;
	if (!account)
		return -ENOSPC;
	account_set_parent(account, (u16)request->parent);
	account_set_rate(account, request->value, scx_bpf_now());
	return 0;
}

static bool has_more_to_collect;

INLINE int collect(void)
{
	u32 id;

	has_more_to_collect = false;
	for_each_group(id) {
		if (collect_group(id))
			has_more_to_collect = true;
	}
	bpf_for(id, 1, min(usage_count, MAX_USAGES)) {
		const struct usage *usage = &usages[(u16)id];

		if (usage->life != USAGE_FREE &&
		    !zone_exists(usage->name.zone_group, usage->name.zone) && retire_usage(id))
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
	case UPKEEP_SET_ZONE:
		return set_zone(request);
	case UPKEEP_SET_CAP:
		return set_cap(request);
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
