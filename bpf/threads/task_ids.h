/* SPDX-License-Identifier: GPL-2.0-only */
/* The ids of tasks. */
#pragma once

#include "limits.h"

struct counters {
	u32 last_task;
	u32 room[15]; /* zero, for later fields */
};

ARRAY(kept_counters, struct counters, 1); /* the loader pins it */

INLINE struct counters *counters(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&kept_counters, &zero);
}

/* Ids wrap. One whose task has a limit is passed over, or the new task would share that. */
INLINE u32 new_task_id(void)
{
	struct counters *all = counters();
	u32 id;

	if (!all)
		return 0;
	do
		id = atomic_add(&all->last_task, 1) % MAX_PROJECT_ID + 1;
	while (count_of(COUNT_OF_TASK, id) && may_continue());
	return id;
}
