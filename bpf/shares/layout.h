/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When threads look up their groups and accounts again. A change outdates the threads of one user,
 * or as root's those of all. Each looks when it next meets the scheduler, and a sweep reaches those
 * that wait.
 */
#pragma once

#include "kernel/machine.h"

static u32 layout_generations[USERS] CACHE_ALIGNED;

/* When it moves, each CPU looks for changes among its waiting threads. */
static u32 sweep_generation CACHE_ALIGNED;

/* For a kill, a cgroup move or a rule, whose sources cannot requeue threads themselves. */
INLINE void request_sweep(void)
{
	atomic_add(&sweep_generation, 1);
}

INLINE void outdate_layout_of(u8 user)
{
	atomic_add(&layout_generations[user], 1);
	request_sweep();
}

/* Groups, caps, tables or zones have changed. */
INLINE void apply_layout(void)
{
	outdate_layout_of(0);
}

INLINE u32 layout_generation_of(u8 user)
{
	return layout_generations[0] + layout_generations[user];
}
