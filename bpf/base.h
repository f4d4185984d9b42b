/* SPDX-License-Identifier: GPL-2.0-only */
/* Types and arithmetic for every folder. Plain C, for the kernel and the host alike. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

typedef __u8 u8;
typedef __s8 s8;
typedef __u16 u16;
typedef __u32 u32;
typedef __s32 s32;
typedef __u64 u64;
typedef __s64 s64;

#define INLINE static inline __attribute__((always_inline))

#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define MICROSECOND 1000LL
#define MILLISECOND 1000000LL
#define SECOND 1000000000LL

/* Lets the verifier accept a loop whose end it cannot prove. */
#ifdef __bpf__
#define may_continue()                                               \
	({                                                           \
		__label__ stop, done;                                \
		bool go_on = true;                                   \
		asm volatile goto("may_goto %l[stop]" : : : : stop); \
		goto done;                                           \
stop:                                                                \
		go_on = false;                                       \
done:                                                                \
		go_on;                                               \
	})
#else
#define may_continue() true
#endif

INLINE s64 min(s64 a, s64 b)
{
	return a < b ? a : b;
}

INLINE s64 max(s64 a, s64 b)
{
	return a > b ? a : b;
}

INLINE s64 clamp(s64 value, s64 low, s64 high)
{
	return min(max(value, low), high);
}

/* An index that the verifier can see is in range; the compiler must not reason the check away. */
INLINE u64 in_range(u64 index, u64 count)
{
	asm("" : "+r"(index));
	if (unlikely(index >= count))
		index = 0;
	asm("" : "+r"(index));
	return index;
}

/* Virtual times wrap, so only their differences mean anything. */
INLINE bool is_before(u64 a, u64 b)
{
	return (s64)(a - b) < 0;
}

INLINE u64 earlier(u64 a, u64 b)
{
	return is_before(a, b) ? a : b;
}

INLINE u64 later(u64 a, u64 b)
{
	return is_before(a, b) ? b : a;
}

/* Two CPUs' clocks may disagree a little. */
INLINE s64 elapsed(u64 since, u64 now)
{
	return max((s64)(now - since), 0);
}
