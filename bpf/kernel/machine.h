/* SPDX-License-Identifier: GPL-2.0-only */
/* The machine's CPUs, sets of them, and the kinds of map that we use. */
#pragma once

#include "kernel/api.h"

#define ARRAY(name, value_type, entries) MAP(name, ARRAY, 0, u32, value_type, entries)
#define HASH(name, key_type, value_type, entries) \
	MAP(name, HASH, BPF_F_NO_PREALLOC, key_type, value_type, entries)
#define LRU_HASH(name, key_type, value_type, entries) \
	MAP(name, LRU_HASH, 0, key_type, value_type, entries)
#define TASK_STORAGE(name, value_type) \
	MAP(name, TASK_STORAGE, BPF_F_NO_PREALLOC, int, value_type, 0)

#define CACHE_ALIGNED __attribute__((aligned(64)))
#define MASK_WORDS (MAX_CPUS / 64)
#define NO_CPU (-1)

LOADER_SETS __u32 cpu_count = 1;
LOADER_SETS __u8 domain_of_cpu[MAX_CPUS]; /* its last-level cache */
LOADER_SETS __u8 node_of_domain[MAX_DOMAINS]; /* NUMA */

struct cpu_mask {
	u64 words[MASK_WORDS];
};

INLINE u32 mask_words(void)
{
	return (cpu_count + 63) / 64;
}

INLINE u64 *mask_word(struct cpu_mask *mask, u32 cpu)
{
	return &mask->words[in_range(cpu / 64, MASK_WORDS)];
}

INLINE bool mask_has(struct cpu_mask *mask, u32 cpu)
{
	return READ_ONCE(*mask_word(mask, cpu)) >> cpu % 64 & 1;
}

/* May say no in error, on a large machine. */
INLINE bool mask_is_plainly_empty(const struct cpu_mask *mask)
{
	return cpu_count <= 64 && !READ_ONCE(mask->words[0]);
}

INLINE void mask_add(struct cpu_mask *mask, u32 cpu)
{
	atomic_or(mask_word(mask, cpu), 1ULL << cpu % 64);
}

INLINE void mask_remove(struct cpu_mask *mask, u32 cpu)
{
	atomic_and(mask_word(mask, cpu), ~(1ULL << cpu % 64));
}

/* By address, so that the mask may be one of the kernel's or of ours. */
INLINE u64 word_at(u64 mask, u32 index)
{
	return bpf_core_cast((void *)(mask + 8ULL * index), struct cpumask)->bits[0];
}

/* The lowest CPU in both masks, from one CPU up to but not including another. */
GLOBAL s32 lowest_cpu_in(struct cpu_mask *mask __arg_nonnull, u64 within, u32 from, u32 end)
{
	for (u32 cpu = from; cpu < end && may_continue(); cpu = (cpu | 63) + 1) {
		u64 bits = READ_ONCE(*mask_word(mask, cpu)) >> cpu % 64;

		if (bits)
			bits &= word_at(within, cpu / 64) >> cpu % 64;
		if (bits) {
			cpu += __builtin_ctzll(bits);
			return cpu < end ? (s32)cpu : NO_CPU;
		}
	}
	return NO_CPU;
}

INLINE s32 next_cpu_in(struct cpu_mask *mask, u64 within, u32 first, s32 last)
{
	bool has_wrapped = last != NO_CPU && (u32)last < first;
	s32 cpu = has_wrapped ?
			  NO_CPU :
			  lowest_cpu_in(mask, within, last == NO_CPU ? first : last + 1, cpu_count);

	return cpu != NO_CPU ? cpu : lowest_cpu_in(mask, within, has_wrapped ? last + 1 : 0, first);
}

/* The CPUs that are in both masks, once around from the given one. */
#define for_each_cpu_in(cpu, mask, within, first)                                                 \
	for ((cpu) = next_cpu_in(mask, within, first, NO_CPU); (cpu) != NO_CPU && may_continue(); \
	     (cpu) = next_cpu_in(mask, within, first, cpu))
