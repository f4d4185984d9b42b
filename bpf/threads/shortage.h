/* SPDX-License-Identifier: GPL-2.0-only */
/* Threads that lack storage where ops cannot allocate it. preallocation.h serves them. */
#pragma once

#include "kernel/task.h"

#define WANTING_SLOTS 256

static s32 wanting_pids[WANTING_SLOTS]; /* one that loses its slot asks again at its next need */
static u32 is_storage_wanted;

INLINE void want_storage(const struct task_struct *p)
{
	if (ops_can_allocate())
		return;
	wanting_pids[in_range((u32)p->pid % WANTING_SLOTS, WANTING_SLOTS)] = p->pid;
	exchange(&is_storage_wanted, true);
}
