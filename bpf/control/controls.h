/* SPDX-License-Identifier: GPL-2.0-only */
/* The shares and caps of projects and zones. */
#pragma once

#include "walk.h"

INLINE bool controls_are_valid(const struct controls *controls)
{
	return controls->weight <= MAX_SHARES * SHARE_WEIGHT &&
	       controls->cap_percent <= MAX_CAP_PERCENT;
}

GLOBAL bool is_in_project(u64 address, u32 project)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);
	bool is_member;

	if (!p)
		return false;
	is_member = is_controllable(p) && id_of(p, ID_PROJECT) == project;
	bpf_task_release(p);
	return is_member;
}

/* Needs RCU. */
GLOBAL bool project_is_in_use(u32 project)
{
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = step_forward(address, REACH_MACHINE)) {
		if (is_in_project(address, project))
			return true;
	}
	return false;
}

INLINE int change_project(u32 project, struct kept_controls *kept)
{
	int result = store_project(project, kept);

	if (result > 0)
		apply_layout();
	return (int)min(result, 0);
}

/* Needs RCU. */
GLOBAL int set_project(struct project_request *request __arg_nonnull)
{
	struct kept_controls kept = kept_or_default(&kept_projects, request->id);
	u32 id = request->id, flags = request->flags;
	u32 differing =
		(kept.configured.weight != request->controls.weight ? OVERRIDES_WEIGHT : 0) |
		(kept.configured.cap_percent != request->controls.cap_percent ? OVERRIDES_CAP : 0);

	if (id > MAX_PROJECT_ID || !controls_are_valid(&request->controls) ||
	    flags >= 2 * PROJECT_DROPS_OVERRIDES)
		return -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	if (bpf_map_lookup_elem(&kept_projects, &id) &&
	    (flags & PROJECT_ONLY_IF_NEW ||
	     (flags & PROJECT_ONLY_IF_UNUSED && differing && project_is_in_use(id))))
		return 0;
	kept.configured = request->controls;
	if (!(flags & PROJECT_KEEPS_OVERRIDES))
		kept.overrides &= flags & PROJECT_DROPS_OVERRIDES ? 0 : ~differing;
	return change_project(id, &kept);
}

/* Rounded up. */
GLOBAL u32 callers_cap_percent(void)
{
	struct cgroup_policy policy;
	u32 rate;

	find_cgroup_policy(bpf_get_current_task_btf(), &policy);
	rate = policy.zone ? 0 : accounts[GLOBAL_CAP].rate;
	for (u16 id = policy.cap; id && may_continue(); id = accounts[id].parent) {
		if (accounts[id].rate && (!rate || accounts[id].rate < rate))
			rate = accounts[id].rate;
	}
	return (rate + CAP_UNITS_PER_PERCENT - 1) / CAP_UNITS_PER_PERCENT;
}

GLOBAL int get_controls(struct controls_request *request __arg_nonnull)
{
	u32 cgroup = request->id ?: ROOT_CGROUP;
	const struct cgroup_policy *policy;
	struct kept_controls kept;

	if (request->type == ID_PROJECT && request->id <= MAX_PROJECT_ID) {
		request->controls = project_controls(request->id);
		return 0;
	}
	if (request->type != ID_ZONE)
		return -EINVAL;
	policy = bpf_map_lookup_elem(&cgroup_policies, &cgroup);
	if (!policy || policy->zone != request->id)
		return -ESRCH;
	kept = kept_or_default(&kept_zones, request->id);
	request->controls = controls_in_force(policy->zone_controls, &kept);
	request->is_task_group = policy->zone_is_task_group;
	request->weighed_cpus = weighed_cpus;
	request->callers_cap_percent = callers_cap_percent();
	return 0;
}

GLOBAL int read_cpu_stat(struct cpu_stat_request *request __arg_nonnull)
{
	struct group_name name = { .id = (u32)request->cgroup, .kind = KIND_QUOTA };
	const u32 *account = bpf_map_lookup_elem(&groups_by_name, &name);
	const struct cpu_stat *stat = account ? cpu_stat_of(*account) : NULL;

	if (!stat)
		return -ENOENT;
	request->stat = *stat;
	return 0;
}

/* A zone's values go through the loader, which knows how the cgroups nest. */
GLOBAL int override_controls(struct controls_request *request __arg_nonnull)
{
	struct controls_request existing = *request;
	int error = get_controls(&existing);
	u32 id = request->id;
	struct kept_controls kept;

	if (error || !controls_are_valid(&request->controls) ||
	    request->overrides >= 2 * OVERRIDES_CAP)
		return error ?: -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	kept = request->type == ID_ZONE ? kept_or_default(&kept_zones, id) :
					  kept_or_default(&kept_projects, id);
	if (request->overrides & OVERRIDES_WEIGHT)
		kept.live.weight = request->controls.weight;
	if (request->overrides & OVERRIDES_CAP)
		kept.live.cap_percent = request->controls.cap_percent;
	kept.overrides |= request->overrides;
	if (request->type == ID_PROJECT)
		return change_project(id, &kept);
	error = store_zone(id, &kept);
	ask_loader(ASK_FOR_UPKEEP, 0, 0);
	return error;
}
