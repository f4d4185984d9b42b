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
	struct place place;
	u32 rate;

	find_place(bpf_get_current_task_btf(), &place, 0);
	rate = place.zone ? 0 : accounts[GLOBAL_CAP].rate;
	for (u16 id = place.cap; id && may_continue(); id = accounts[id].parent) {
		if (accounts[id].rate && (!rate || accounts[id].rate < rate))
			rate = accounts[id].rate;
	}
	return (rate + CAP_UNITS_PER_PERCENT - 1) / CAP_UNITS_PER_PERCENT;
}

GLOBAL int get_controls(struct controls_request *request __arg_nonnull)
{
	const struct zone_policy *policy;

	if (request->type == ID_PROJECT && request->id <= MAX_PROJECT_ID) {
		request->controls = project_controls(request->id);
		return 0;
	}
	if (request->type != ID_ZONE)
		return -EINVAL;
	policy = request->id != ROOT_CGROUP ? policy_of_zone(request->id) : NULL;
	if (!policy)
		return -ESRCH;
	request->controls = zone_controls(request->id, policy);
	request->is_task_group = request->id && !policy->is_holder;
	request->weighed_cpus = weighed_cpus;
	request->callers_cap_percent = callers_cap_percent();
	return 0;
}

/* With the periods that have ended since it was last charged. */
GLOBAL int read_model(u32 account, struct cpu_stat *stat __arg_nonnull)
{
	const struct quota *quota = &accounts[(u16)account].quota;
	const struct bandwidth_model *kept = model_of(account);
	u64 ended = periods_ended(quota, clock_now());
	struct bandwidth_model model;

	if (!kept)
		return 0;
	model = *kept;
	if (ended)
		end_periods(&model, (s64)ended, quota->used, quota->used_earlier);
	*stat = model.stat;
	return 0;
}

/* A user can make any number of empty cgroups, so those are not shown. */
GLOBAL int read_cpu_stat_at(u64 cgroup, struct cpu_stat_request *request __arg_nonnull)
{
	u64 task_group = task_group_of_cgroup(cgroup);
	struct group_name name = { .id = task_group_id(task_group), .kind = KIND_QUOTA };
	const u32 *account = bpf_map_lookup_elem(&groups_by_name, &name);

	request->has_child_groups = has_child_task_groups(cgroup);
	if (!name.id || !quota_us_of(task_group) || (!account && user_of_cgroup(cgroup)))
		return -ENOENT;
	request->stat = (struct cpu_stat){};
	if (account)
		read_model(*account, &request->stat);
	add_kernels_counts(&request->stat, task_group);
	return 0;
}

GLOBAL int read_cpu_stat(struct cpu_stat_request *request __arg_nonnull)
{
	struct cgroup *cgroup = bpf_cgroup_from_id(request->cgroup);
	int error;

	request->has_child_groups = false;
	if (!cgroup)
		return -ENOENT;
	error = read_cpu_stat_at(address_of(cgroup), request);
	bpf_cgroup_release(cgroup);
	return error;
}

INLINE void read_throttled_loads(struct usage_request *request)
{
	if (!request->cursor)
		sample_throttled_load(cpu_at(bpf_get_smp_processor_id())->run_queue, clock_now());
	for (int i = 0; i < LOAD_AVERAGES; i++)
		request->throttled_loads[i] = throttled_load.averages[i];
}

/* A zone's cap holds at once. Its shares can divide the zone around it, which the loader decides.
 */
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
	apply_layout();
	ask_loader(ASK_FOR_UPKEEP, 0, 0);
	return error;
}
