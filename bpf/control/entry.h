/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The control entry, which anyone may run: in effect the priocntl system call. It is the security
 * boundary. It trusts nothing in the request, and judges by the caller's own credentials.
 */
#pragma once

#include "administration.h"
#include "attachment.h"
#include "controls.h"
#include "tasks.h"
#include "workspaces.h"

GLOBAL bool is_valid_change(struct change *change __arg_nonnull)
{
	return change_is_valid(change);
}

INLINE int serve(struct control_request *request)
{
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
		return read_usage(&request->usage);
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
	struct task_struct *p = bpf_task_from_vpid((s32)tid);

	if (!p)
		return;
	take_up_changes(p, stand_in);
	bpf_task_release(p);
}

INLINE int serve_in(struct workspace *workspace)
{
	struct control_request *request = &workspace->request;
	int result;

	if (request->op == CONTROL_SET_TABLE)
		return set_table(&request->table);
	prepare_leaf_dsqs();
	bpf_rcu_read_lock();
	result = serve(request);
	if (!result && request->op == CONTROL_NEW_TASK)
		make_leaf_ahead(request->task.pid, &workspace->stand_in);
	else if (!result && request->op == CONTROL_CHANGE && request->walk.report.project)
		make_leaf_ahead(request->walk.report.tid, &workspace->stand_in);
	bpf_rcu_read_unlock();
	return result;
}

SEC("syscall")
int control(struct control_request *context)
{
	struct workspace *workspace;
	int result;

	/* A descriptor cannot be revoked, so one kept from an earlier load ends here. */
	if (!READ_ONCE(is_attached))
		return -ENOSYS;
	if (context->version != CONTROL_VERSION)
		return -EPROTO;
	workspace = take_workspace();
	if (!workspace)
		return -ENOMEM;
	workspace->request = *context;
	result = serve_in(workspace);
	*context = workspace->request;
	give_back_workspace(workspace);
	return result;
}
