/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The control entry, which anyone may run: in effect the priocntl system call. It is the security
 * boundary. It trusts nothing in the request, and judges by the caller's own credentials.
 */
#pragma once

#include "administration.h"
#include "attachment.h"
#include "controls.h"
#include "focus.h"
#include "limits.h"
#include "locks.h"
#include "psets.h"
#include "recordings.h"
#include "tasks.h"
#include "workspaces.h"

GLOBAL bool is_valid_change(struct change *change __arg_nonnull)
{
	return change_is_valid(change);
}

INLINE int serve(struct workspace *workspace)
{
	struct control_request *request = &workspace->request;

	switch (request->op) {
	case CONTROL_PING:
		return 0;
	case CONTROL_READ:
		return step_walk(&request->walk, false);
	case CONTROL_CHANGE:
		return is_valid_change(&request->walk.change) ? step_walk(&request->walk, true) :
								-EINVAL;
	case CONTROL_NEW_TASK:
		return new_task(&request->task);
	case CONTROL_SET_PROJECT:
		return set_project(&request->project);
	case CONTROL_GET_CONTROLS:
		return get_controls(&request->controls);
	case CONTROL_OVERRIDE_CONTROLS:
		return override_controls(&request->controls);
	case CONTROL_READ_USAGE:
		request->usage.fallbacks = fallbacks;
		request->usage.load = attached_at;
		read_throttled_loads(&request->usage);
		return read_usage(&request->usage);
	case CONTROL_READ_CPU_STAT:
		return read_cpu_stat(&request->cpu_stat);
	case CONTROL_READ_LOCKS:
		return read_locks(&request->locks);
	case CONTROL_READ_SWITCHES:
		return read_switches(&request->switches);
	case CONTROL_GIVE_FOCUS:
		return give_focus(request->focus);
	case CONTROL_PSETS:
		return serve_psets(&request->psets);
	case CONTROL_BINDING:
		return serve_binding(&request->binding, &workspace->binding);
	case CONTROL_LIMITS:
		return serve_limits(&request->limits);
	case CONTROL_RLIMITS_ARE_SET:
		return note_rlimits_are_set(&request->rlimits);
	case CONTROL_RECORDING:
		return serve_recording(&request->recording);
	case CONTROL_GET_TABLE_ROW:
		return get_table_row(&request->table);
	case CONTROL_GET_DEFAULT_CLASS:
		request->default_class = default_class;
		return 0;
	case CONTROL_SET_DEFAULT_CLASS:
		return set_default_class(request->default_class);
	default:
		return -EINVAL;
	}
}

/* Many sleepers that wake at once into new leaves would use up the DSQs that are kept ready. */
INLINE void make_leaf_ahead(u32 tid, struct thread *stand_in)
{
	struct task_struct *p = task_from_vpid(tid);

	if (!p)
		return;
	take_up_changes(p, stand_in);
	bpf_task_release(p);
}

GLOBAL int follow_changed_waiter(u32 tid)
{
	struct task_struct *p = task_from_vpid(tid);
	struct thread *t;

	if (!p)
		return 0;
	t = thread_of(p);
	if (t && may_await_lock(p, t))
		lend_afresh(p, t);
	bpf_task_release(p);
	return 0;
}

INLINE int serve_in(struct workspace *workspace)
{
	struct control_request *request = &workspace->request;
	int result;

	if (request->op == CONTROL_SET_TABLE)
		return set_table(&request->table);
	prepare_leaf_dsqs();
	bpf_rcu_read_lock();
	result = serve(workspace);
	if (!result && request->op == CONTROL_NEW_TASK)
		make_leaf_ahead(request->task.pid, &workspace->stand_in);
	else if (!result && request->op == CONTROL_CHANGE && request->walk.report.project)
		make_leaf_ahead(request->walk.report.tid, &workspace->stand_in);
	if (!result && request->op == CONTROL_CHANGE)
		follow_changed_waiter(request->walk.report.tid);
	bpf_rcu_read_unlock();
	return result;
}

SEC("syscall")
int control(struct control_request *context)
{
	struct workspace *workspace;
	int result;

	/*
	 * A descriptor cannot be revoked, so one kept from an earlier load ends here. Before we are
	 * attached only the loader has one.
	 */
	if (READ_ONCE(was_detached))
		return -ENOSYS;
	if (context->version != CONTROL_VERSION)
		return -EPROTO;
	workspace = take_workspace();
	if (!workspace) {
		count_fallback();
		return -ENOMEM;
	}
	workspace->request = *context;
	result = serve_in(workspace);
	*context = workspace->request;
	give_back_workspace(workspace);
	return result;
}
