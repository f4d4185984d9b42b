/* SPDX-License-Identifier: GPL-2.0-only */
/* upri as a weight among TS, IA and FSS threads. */
#pragma once

#include "base.h"

#define WEIGHT_ONE 4096
#define KERNEL_WEIGHT (WEIGHT_ONE / 1024) /* one on the kernel's scale */
#define SCHED_IDLE_WEIGHT (3 * KERNEL_WEIGHT)

/* From the scale of cpu.weight. */
INLINE u32 weight_of_shares(u32 shares)
{
	return (u32)(((u64)shares * WEIGHT_ONE + SHARE_WEIGHT / 2) / SHARE_WEIGHT);
}

/* 1.25 for every 3 points, which is one step of nice. */
INLINE u32 weight_of_priority(s32 priority)
{
	u32 points = (u32)(priority < 0 ? -priority : priority);
	u64 factor = 1 << 20, power = 1129544; /* the cube root of 1.25, times 2^20 */

	for (u32 bit = 0; bit < 6; bit++) {
		factor = factor * ((1 << 20) + (points >> bit & 1) * (power - (1 << 20))) >> 20;
		power = power * power >> 20;
	}
	return (u32)(priority < 0 ? ((u64)WEIGHT_ONE << 20) / factor : WEIGHT_ONE * factor >> 20);
}
