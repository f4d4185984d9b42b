// SPDX-License-Identifier: GPL-2.0-only
/* Processor sets: which exist, and which CPUs each has. threads/bindings.c has their threads. */
#include "shares.h"

ARRAY(kept_psets, struct psets, 1); /* the loader pins it */
static u32 pset_sizes[MAX_PSETS]; /* by offset; the first is the sum of the others */

INLINE struct psets *psets(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&kept_psets, &zero);
}

INLINE bool pset_exists(const struct psets *sets, u32 pset)
{
	return pset == DEFAULT_PSET || (pset < MAX_PSETS && sets->existing >> pset & 1);
}

INLINE u32 *pset_of_cpu(struct psets *sets, u32 cpu)
{
	return &sets->of_cpu[in_range(cpu, PSET_CPUS)];
}

/* One word of the mask of all CPUs that the machine could have. */
INLINE u64 possible_word(u32 index)
{
	return cpu_count <= 64 * index	    ? 0 :
	       cpu_count - 64 * index >= 64 ? ~0ULL :
					      (1ULL << cpu_count % 64) - 1;
}

INLINE u64 pset_word(const struct psets *sets, u32 pset, u32 index)
{
	u64 word = sets->cpus[in_range(pset, MAX_PSETS)][in_range(index, PSET_WORDS)];

	return (pset == DEFAULT_PSET ? ~word : word) & possible_word(index);
}

/*
 * Shares divide each set by itself, so a group has totals for each. Groups' ids are small, and a
 * set's totals begin in the widest gap of the array: at a half, then at quarters, then at eighths.
 * With more groups than fit a gap, two may share their totals, and get less exact shares.
 */
INLINE u32 totals_offset_of(u32 pset)
{
	u32 offset = 0;

	for (u32 bit = 0; 1U << bit < MAX_PSETS; bit++)
		offset |= (pset >> bit & 1) * (MAX_GROUPS / 2 >> bit);
	return offset;
}

INLINE u32 *size_at(u16 totals_offset)
{
	return &pset_sizes[totals_offset / (MAX_GROUPS / MAX_PSETS)];
}

/* Of so many that are online. */
INLINE s64 cpus_in_pset_of(u32 cpu, u32 online)
{
	u16 offset = totals_offsets[cpu % MAX_CPUS];
	s64 size = *size_at(offset);

	return offset ? min(size, online) : online - size;
}

INLINE void count_cpu_in(u32 pset, u32 cpu, s32 change)
{
	u16 offset = (u16)totals_offset_of(pset);

	if (pset == DEFAULT_PSET)
		return;
	totals_offsets[cpu % MAX_CPUS] = change > 0 ? offset : 0;
	atomic_add(size_at(offset), change);
	atomic_add(size_at(0), change);
}

INLINE void flip_cpu_in(struct psets *sets, u32 pset, u32 cpu)
{
	u64 index = in_range(cpu / 64, PSET_WORDS), bit = 1ULL << cpu % 64;

	if (pset == DEFAULT_PSET)
		return;
	atomic_xor(&sets->cpus[in_range(pset, MAX_PSETS)][index], bit);
	atomic_xor(&sets->cpus[DEFAULT_PSET][index], bit);
}

/* Returns the set that it was in. */
GLOBAL u32 assign_cpu(u32 cpu, u32 pset)
{
	struct psets *sets = psets();
	u32 old;

	if (!sets)
		return DEFAULT_PSET;
	old = exchange(pset_of_cpu(sets, cpu), pset);
	if (old == pset)
		return old;
	flip_cpu_in(sets, old, cpu);
	flip_cpu_in(sets, pset, cpu);
	count_cpu_in(old, cpu, -1);
	count_cpu_in(pset, cpu, 1);
	return old;
}

/* Returns the lowest id that is free, or 0. */
GLOBAL u32 create_pset(void)
{
	struct psets *sets = psets();

	for (u32 pset = 1; sets && pset < MAX_PSETS && may_continue(); pset++) {
		if (!(atomic_or(&sets->existing, 1ULL << pset) >> pset & 1)) {
			has_psets = true;
			return pset;
		}
	}
	return 0;
}

GLOBAL int destroy_pset(u32 pset)
{
	struct psets *sets = psets();
	u32 cpu;

	if (!sets)
		return 0;
	atomic_and(&sets->existing, ~(1ULL << pset % MAX_PSETS));
	bpf_for(cpu, 0, min(cpu_count, PSET_CPUS)) {
		if (*pset_of_cpu(sets, cpu) == pset)
			assign_cpu(cpu, DEFAULT_PSET);
	}
	return 0;
}

/* At the load. */
GLOBAL int restore_psets(void)
{
	struct psets *sets = psets();
	u32 cpu;

	if (!sets || !sets->existing)
		return 0;
	has_psets = true;
	bpf_for(cpu, 0, min(cpu_count, PSET_CPUS))
		count_cpu_in(*pset_of_cpu(sets, cpu), cpu, 1);
	return 0;
}
