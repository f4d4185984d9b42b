/* SPDX-License-Identifier: GPL-2.0-only */
/* Counts for the whole scheduler. The loader prints them when it exits. */
#pragma once

#include "kernel/api.h"

LOADER_SEES __u64 fallbacks; /* failed lookups and allocations, each survived with a safe default */
LOADER_SEES __u64 reserve_slices, reserve_used_ns;

INLINE void count_fallback(void)
{
	atomic_add(&fallbacks, 1);
}

INLINE void count_reserve_slice(s64 used_ns)
{
	atomic_add(&reserve_used_ns, used_ns);
	atomic_add(&reserve_slices, 1);
}
