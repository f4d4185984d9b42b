/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <time.h>

static inline long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static inline long long now_ms(void)
{
	return now_ns() / 1000000;
}
