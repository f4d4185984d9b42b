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

/* How many entries of a table each user holds. The first is that of all but root. */
struct users_parts {
	u32 held[USERS];
};

INLINE bool has_room(const struct users_parts *parts, u8 user, u32 for_each, u32 for_all)
{
	return !user || (parts->held[user] < for_each && parts->held[0] < for_all);
}

INLINE void count_in_part(struct users_parts *parts, u8 user, s32 change)
{
	if (!user)
		return;
	atomic_add(&parts->held[user], change);
	atomic_add(&parts->held[0], change);
}
