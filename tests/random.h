/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded numbers for property tests. SEED=n in the environment tries another sequence. */
#pragma once

#include <stdlib.h>

static inline long random_between(long low, long high)
{
	static unsigned int state;

	state = state ?: (unsigned int)strtoul(getenv("SEED") ?: "1", NULL, 10);
	return low + rand_r(&state) % (high - low + 1);
}

static inline int one_in(long count)
{
	return !random_between(0, count - 1);
}
