/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where ops cannot allocate, a thread gets all its storage at birth. If that fails the timekeeper
 * tries again, and the thread's next enqueue takes up what it has got.
 */
#pragma once

#include "birth.h"
#include "limits.h"

#define STORAGE_RETRY_NS (100 * MILLISECOND)

static u64 storage_tried_at;

/* The state comes last, so that a new thread which has it has the rest too. */
GLOBAL bool preallocate(struct task_struct *p __arg_trusted)
{
	struct guarded_settings unclaimed = { .generation = UNCLAIMED_GENERATION };

	if (bpf_task_storage_get(&turnstiles, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE) &&
	    bpf_task_storage_get(&counted_lwps, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE) &&
	    bpf_task_storage_get(&kept_settings, p, &unclaimed, BPF_LOCAL_STORAGE_GET_F_CREATE))
		return true;
	want_storage(p);
	return false;
}

/* Returns false if memory is still short. */
GLOBAL bool serve_wanting_slot(u32 slot)
{
	s32 pid = (s32)exchange((u32 *)&wanting_pids[in_range(slot, WANTING_SLOTS)], 0);
	struct task_struct *p = pid ? bpf_task_from_pid(pid) : NULL;
	bool is_served;

	if (!p)
		return true;
	is_served = preallocate(p);
	restore_binding(p);
	bpf_task_release(p);
	return is_served;
}

/* In the timekeeper. */
INLINE void serve_wanting_threads(u64 now)
{
	u32 slot;

	if (elapsed(storage_tried_at, now) < STORAGE_RETRY_NS ||
	    !exchange(&is_storage_wanted, false))
		return;
	storage_tried_at = now;
	bpf_for(slot, 0, WANTING_SLOTS) {
		if (!serve_wanting_slot(slot))
			break;
	}
}
