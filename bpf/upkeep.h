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
	return group ? reweigh_group(group, request->value) : -ENOSPC;
}

INLINE int set_cap(struct upkeep_request *request)
{
	u16 account = request->cgroup == ROOT_CGROUP ?
			      GLOBAL_CAP :
			      child_group(GROUP_ROOT, KIND_CGROUP_CAP, request->cgroup, 0);

	request->group = account;
	if (!account)
		return -ENOSPC;
	caps[account].parent = (u16)request->parent;
	cap_set_rate(&caps[account], request->value, scx_bpf_now());
	return 0;
}

static bool groups_remain;

INLINE int collect(void)
{
	u32 group;

	groups_remain = false;
	bpf_for(group, FIRST_FREE_GROUP, min(next_group, MAX_GROUPS)) {
		if (collect_group(group))
			groups_remain = true;
		else if (records[(u16)group].life == IN_STOCK)
			ledgers[(u16)group] = (struct ledger){};
	}
	return groups_remain ? -EAGAIN : 0;
}

SEC("syscall")
int upkeep(struct upkeep_request *request)
{
	if (!is_attached)
		return -ENOSYS;
	/* Not in ops.init, which newer kernels run in a thread of their own. */
	loader_pid = bpf_get_current_task_btf()->tgid;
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
		prepare_crowds();
		announce_layout();
		return 0;
	default:
		return collect();
	}
}
