/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for the length of one request; the stack is too small.
 *
 * It comes from a pool, since Linux 6.16 at times refuses to create task storage when many threads
 * ask at once, with memory to spare. Users can exhaust the pool with callers that starve, so a
 * caller that finds it empty gets a workspace of its own.
 */
#pragma once

#include "threads/threads.h"

#define POOLED_WORKSPACES 256

struct workspace {
	struct control_request request;
	struct thread stand_in;
	struct binding binding;
	u32 is_taken;
};

ARRAY(workspace_pool, struct workspace, POOLED_WORKSPACES);
TASK_STORAGE(workspaces, struct workspace);

/* Returns its index, or one past the last. */
GLOBAL u32 take_from_pool(void)
{
	u32 first = bpf_get_smp_processor_id();

	for (u32 step = 0; step < POOLED_WORKSPACES && may_continue(); step++) {
		u32 index = (first + step) % POOLED_WORKSPACES;
		struct workspace *workspace = bpf_map_lookup_elem(&workspace_pool, &index);

		if (workspace && !exchange(&workspace->is_taken, true))
			return index;
	}
	return POOLED_WORKSPACES;
}

INLINE struct workspace *take_workspace(void)
{
	u32 index = take_from_pool();

	return bpf_map_lookup_elem(&workspace_pool, &index) ?:
		       bpf_task_storage_get(&workspaces, bpf_get_current_task_btf(), NULL,
					    BPF_LOCAL_STORAGE_GET_F_CREATE);
}

INLINE void give_back_workspace(struct workspace *workspace)
{
	exchange(&workspace->is_taken, false);
}
