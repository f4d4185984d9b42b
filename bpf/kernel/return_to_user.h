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

static u32 preallocated_return_calls;

INLINE int schedule_return_call(struct task_struct *p, u32 slot, task_work_callback *callback)
{
	struct return_call *call = bpf_map_lookup_elem(&return_calls, &slot);

	if (!call)
		return -ENOENT;
	if (bpf_ksym_exists(bpf_task_work_schedule_resume___weak))
		return bpf_task_work_schedule_resume___weak(p, &call->work, &return_calls,
							    callback);
	if (bpf_ksym_exists(bpf_task_work_schedule_resume_impl___weak))
		return bpf_task_work_schedule_resume_impl___weak(p, &call->work, &return_calls,
								 callback, NULL);
	return -ENOSYS;
}

/* Does nothing while an earlier call for this thread, or one with the same slot, is outstanding. */
INLINE void call_at_return(struct task_struct *p, task_work_callback *callback)
{
	u32 slot = (u32)p->pid % RETURN_CALL_SLOTS;

	if (ops_can_allocate() || slot < READ_ONCE(preallocated_return_calls))
		schedule_return_call(p, slot, callback);
}

static int ignore_return(struct bpf_map *map, void *slot, void *value)
{
	return 0;
}

/* In the timekeeper. The kernel allocates at a slot's first use, and keeps that. */
INLINE void preallocate_return_calls(void)
{
	while (preallocated_return_calls < RETURN_CALL_SLOTS && may_continue() &&
	       !schedule_return_call(bpf_get_current_task_btf(), preallocated_return_calls,
				     ignore_return))
		preallocated_return_calls++;
}
