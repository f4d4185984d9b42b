/* SPDX-License-Identifier: GPL-2.0-only */
/* Projects and tasks. */
#pragma once

#include "walk.h"

/* Needs RCU. */
GLOBAL int join_task(u64 address, struct task_request *request __arg_nonnull)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);
	struct guarded_settings *kept;
	struct settings s;

	if (!p)
		return 0;
	kept = settings_of(p);
	if (kept) {
		bpf_spin_lock(&kept->lock);
		kept->settings.project = request->project;
		kept->settings.task = request->task;
		kept->settings.task_is_final = request->flags & TASK_IS_FINAL;
		kept->generation++;
		s = kept->settings;
		bpf_spin_unlock(&kept->lock);
		leaf_for(p, &s);
		announce(p, NEWS_SETTINGS);
	}
	bpf_task_release(p);
	return 0;
}

GLOBAL int rule_on_task(struct task_struct *p __arg_trusted,
			struct task_request *request __arg_nonnull)
{
	struct rights rights = {};
	struct settings s = {};

	if (is_kernel_thread(p) || visible_id(p, PIDTYPE_TGID) != request->pid ||
	    !view_settings(p, &s))
		return -ESRCH;
	if (request->project == ID_OF_CALLER)
		request->project = s.project;
	find_rights(p, &rights);
	request->refusal = target_refusal(&rights);
	if (!request->refusal && s.task_is_final)
		request->refusal = REFUSED_FINAL_TASK;
	if (!request->refusal && !rights.privileged && request->project != s.project)
		request->refusal = REFUSED_PROJECT;
	return request->refusal ? -EPERM : 0;
}

/* Needs RCU. */
GLOBAL int new_task(struct task_request *request __arg_nonnull)
{
	u32 zero = 0;
	struct counters *counters = bpf_map_lookup_elem(&kept_counters, &zero);
	struct task_struct *p;
	u64 address;
	int error;

	if (!counters || request->flags & ~TASK_IS_FINAL ||
	    (request->project > MAX_PROJECT_ID && request->project != ID_OF_CALLER))
		return -EINVAL;
	if (request->pid == ID_OF_CALLER)
		request->pid = visible_id(bpf_get_current_task_btf(), PIDTYPE_TGID);
	p = bpf_task_from_vpid((s32)request->pid);
	if (!p)
		return -ESRCH;
	error = rule_on_task(p, request);
	address = address_of_pid(p);
	if (error)
		return error;
	request->task = atomic_add(&counters->last_task, 1) % MAX_PROJECT_ID + 1;
	for (; address && may_continue(); address = next_thread(address))
		join_task(address, request);
	return 0;
}

GLOBAL int announce_to_project(u64 address, u32 project)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);

	if (!p)
		return 0;
	if (id_of(p, ID_PROJECT) == project)
		announce(p, NEWS_SETTINGS);
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. Threads change band when their project gains its first share or loses its last. */
GLOBAL int reweigh_project(u32 project)
{
	u64 key = project, address;
	const u32 *leaf = bpf_map_lookup_elem(&leaves, &key);
	u32 weight = project_weight(project), domain;
	bool changes_band;

	if (!leaf)
		return 0;
	changes_band = !exchange(&groups[(u16)*leaf].weight, weight) != !weight;
	/* A debt run up at the old weight is cut to what the new one allows. */
	bpf_for(domain, 0, domain_count)
		charge_leaf(domain, *leaf, 0);
	if (!changes_band)
		return 0;
	for (address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = step_forward(address, REACH_MACHINE))
		announce_to_project(address, project);
	return 0;
}

/* Needs RCU. */
GLOBAL int set_project(struct project_request *request __arg_nonnull)
{
	struct project project = { .shares = request->shares };
	u32 id = request->id;
	long error;

	if (id > MAX_PROJECT_ID || project.shares > MAX_SHARES ||
	    request->flags & ~PROJECT_ONLY_IF_NEW)
		return -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	error = bpf_map_update_elem(&kept_projects, &id, &project,
				    request->flags & PROJECT_ONLY_IF_NEW ? BPF_NOEXIST : BPF_ANY);
	if (error)
		return error == -EEXIST ? 0 : (int)error;
	return reweigh_project(id);
}
