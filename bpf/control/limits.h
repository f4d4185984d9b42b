/* SPDX-License-Identifier: GPL-2.0-only */
/* The requests for the limits of projects and tasks. */
#pragma once

#include "attachment.h"
#include "walk.h"

/* Whoever stores limits next then counts too, and need not wait for one that was preempted. */
static bool recount_is_due;

INLINE bool limits_are_valid(const struct limits *limits)
{
	for (u32 i = 0; i < MAX_TIME_LIMITS; i++) {
		if (limits->task_time[i].signal > MAX_SIGNAL)
			return false;
	}
	return limits->given < 2 * LIMITS_PROCESSES && !limits->room;
}

GLOBAL int store_limits(struct limits_request *request __arg_nonnull, enum limits_source source)
{
	struct limits_name name = { source,
				    source == LIVE_OF_TASK ? request->task : request->project };
	const struct limits *old = limits_from(source, name.id);
	struct limits limits = {};
	long error;

	if (source != FROM_FILE)
		overlay_limits(&limits, old);
	overlay_limits(&limits, &request->limits);
	request->has_changed |= (old ? old->given : 0) != limits.given ||
				(old && !old->task_time[0].signal != !limits.task_time[0].signal);
	request->has_changed |=
		old && (old->task_lwps == NO_LWP_LIMIT) != (limits.task_lwps == NO_LWP_LIMIT);
	request->has_changed |= recount_is_due;
	recount_is_due = request->has_changed;
	if (!limits.given) {
		bpf_map_delete_elem(&kept_limits, &name);
		return 0;
	}
	error = bpf_map_update_elem(&kept_limits, &name, &limits, BPF_ANY);
	return error == -E2BIG ? -ENOSPC : (int)error;
}

GLOBAL int recount_lwp_at(u64 address)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);

	if (!p)
		return 0;
	count_lwp(p, false);
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. */
GLOBAL int recount_lwps(void)
{
	u64 fallbacks_before = READ_ONCE(fallbacks);

	has_limits = true;
	/* Until then no exit would be counted. Attaching counts each thread. */
	if (!is_attached)
		return -EAGAIN;
	apply_layout();
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = step_forward(address, REACH_MACHINE))
		recount_lwp_at(address);
	recount_is_due = READ_ONCE(fallbacks) != fallbacks_before;
	return recount_is_due ? -ENOMEM : 0;
}

INLINE int read_limits(struct limits_request *request)
{
	u32 task = request->task;
	const struct task_time *time = bpf_map_lookup_elem(&kept_task_times, &task);

	request->task_cpu_ns = time && (task == id_of(bpf_get_current_task_btf(), ID_TASK) ||
					find_sight() == SEES_ALL) ?
				       time->used_ns :
				       0;
	return find_limits(&request->limits, request->project, task);
}

/* The thread may have moved on since the loader read its project. */
GLOBAL int note_rlimits_are_set(struct rlimits_request *request __arg_nonnull)
{
	struct guarded_settings *kept;
	struct task_struct *p;

	if (!caller_is_privileged())
		return -EPERM;
	p = task_in_sight(request->tid);
	if (!p)
		return -ESRCH;
	kept = settings_of(p);
	if (kept && kept->settings.project == request->project)
		change_login_flags(kept, 0, OWES_RLIMITS);
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. A change that bears on who is counted says so in the reply. */
GLOBAL int serve_limits(struct limits_request *request __arg_nonnull)
{
	if (request->action == LIMITS_READ)
		return read_limits(request);
	if (request->action > LIMITS_RECOUNT || request->project > MAX_PROJECT_ID ||
	    !limits_are_valid(&request->limits))
		return -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	if (request->action == LIMITS_RECOUNT)
		return recount_lwps();
	request->has_changed =
		request->action == LIMITS_RECONFIGURE &&
		!bpf_map_delete_elem(&kept_limits,
				     &(struct limits_name){ LIVE_OF_PROJECT, request->project });
	return store_limits(request, request->action == LIMITS_SET_FOR_TASK    ? LIVE_OF_TASK :
				     request->action == LIMITS_SET_FOR_PROJECT ? LIVE_OF_PROJECT :
										 FROM_FILE);
}
