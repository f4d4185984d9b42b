/* SPDX-License-Identifier: GPL-2.0-only */
/* Allocation for programs, which end if it fails. */
#pragma once

#include <stdlib.h>

#include "messages.h"

__attribute__((returns_nonnull)) static inline void *checked(void *allocated)
{
	if (!allocated)
		die(1, "out of memory");
	return allocated;
}

/* For an array that grows one item at a time from null: it doubles at each power of two. */
static inline void *with_room_for_one_more(void *items, size_t count, size_t size)
{
	return count & (count - 1) ? items :
				     checked(reallocarray(items, count ? 2 * count : 1, size));
}
