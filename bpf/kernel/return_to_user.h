/* SPDX-License-Identifier: GPL-2.0-only */
/* A call when a thread next returns to user space. Kernels before 6.18 cannot make it. */
#pragma once

#include "task.h"

#define RETURN_CALL_SLOTS 1024

struct return_call {
	struct bpf_task_work work;
	u64 parked_after_ns; /* the thread's CPU time when a call last parked it */
};

ARRAY(return_calls, struct return_call, RETURN_CALL_SLOTS);

/* Does nothing while an earlier call for this thread, or one with the same slot, is outstanding. */
INLINE void call_at_return(struct task_struct *p, task_work_callback *callback)
{
	u32 slot = (u32)p->pid % RETURN_CALL_SLOTS;
	struct return_call *call = bpf_map_lookup_elem(&return_calls, &slot);

	if (!call)
		return;
	if (bpf_ksym_exists(bpf_task_work_schedule_resume___weak))
		bpf_task_work_schedule_resume___weak(p, &call->work, &return_calls, callback);
	else if (bpf_ksym_exists(bpf_task_work_schedule_resume_impl___weak))
		bpf_task_work_schedule_resume_impl___weak(p, &call->work, &return_calls, callback,
							  NULL);
}
