/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether this load is the scheduler that the kernel runs. Its other programs can outlive that. */
#pragma once

#include "kernel/api.h"

static bool is_attached, was_detached;
static u64 attached_at;

INLINE void set_attached(bool attached)
{
	is_attached = attached;
	was_detached = !attached;
	if (attached)
		attached_at = clock_now();
}
