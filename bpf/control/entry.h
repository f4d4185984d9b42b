/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The control entry, which anyone may run: in effect the priocntl system call. It is the security
 * boundary. It trusts nothing in the request, and judges by the caller's own credentials.
 */
#pragma once

#include "projects.h"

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
	default:
		return -EINVAL;
	}
}

/* The stack is too small for a request beside all that serves it. */
TASK_STORAGE(requests, struct control_request);

SEC("syscall")
int control(struct control_request *context)
{
	struct control_request *request;
	int result;

	/* A descriptor cannot be revoked, so one kept from an earlier load ends here. */
	if (!READ_ONCE(is_attached))
		return -ENOSYS;
	if (context->version != CONTROL_VERSION)
		return -EPROTO;
	request = bpf_task_storage_get(&requests, bpf_get_current_task_btf(), NULL,
				       BPF_LOCAL_STORAGE_GET_F_CREATE);
	if (!request)
		return -ENOMEM;
	*request = *context;
	prepare_groups();
	bpf_rcu_read_lock();
	result = serve(request);
	bpf_rcu_read_unlock();
	*context = *request;
	return result;
}
