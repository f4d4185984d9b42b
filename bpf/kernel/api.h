/* SPDX-License-Identifier: GPL-2.0-only */
/* How a BPF program is written. The simulator replaces this file, and no other. */
#pragma once

/* Only newer headers have it, so we declare it ourselves. */
#define bpf_task_work bpf_task_work_of_headers
#include <linux/bpf.h>
#undef bpf_task_work

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "constants.h"
#include "kfuncs.h"

#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define affinity_of(p) (&(p)->cpus_mask) /* cpus_ptr is another while migration is disabled */
#define BPF_FOR_EACH_ITER (&___it) /* the iterator that bpf_for_each() declares */
#define exchange(pointer, value) __sync_lock_test_and_set(pointer, value)
#define compare_exchange(pointer, old, new) \
	(__sync_val_compare_and_swap(pointer, old, new) == (old))
#define atomic_add(pointer, value) ordered(__sync_fetch_and_add(pointer, value))
#define atomic_or(pointer, value) ordered(__sync_fetch_and_or(pointer, value))
#define atomic_and(pointer, value) ordered(__sync_fetch_and_and(pointer, value))
#define atomic_xor(pointer, value) ordered(__sync_fetch_and_xor(pointer, value))

/* If its result went unused, clang would choose an instruction that orders nothing on arm64. */
#define ordered(operation)                               \
	({                                               \
		typeof(operation) fetched = (operation); \
		asm volatile("" : : "r"(fetched));       \
		fetched;                                 \
	})

/* BPF has no instruction for it. docs/hot-paths.md lists what relies on which order. */
#define full_barrier()                                    \
	({                                                \
		u32 word = 0, *at = &word;                \
		asm volatile("" : "+r"(at) : : "memory"); \
		exchange(at, 0);                          \
	})

/* A global function is verified once, apart from its callers. It must return a scalar. */
#define GLOBAL __noinline __weak

#define OP(name, ...) SEC("struct_ops/" #name) BPF_PROG(name, ##__VA_ARGS__)
#define SLEEPABLE_OP(name, ...) SEC("struct_ops.s/" #name) BPF_PROG(name, ##__VA_ARGS__)

/* Being weak keeps the compiler from folding the value, yet lets it read it only once. */
#define LOADER_SETS const __weak

/* The loader maps only this section. Older kernels count all of a mapping as its memory. */
#define LOADER_SEES SEC(".bss.seen")

#define MAP(name, map_type, flags, key_type, value_type, entries) \
	struct {                                                  \
		__uint(type, BPF_MAP_TYPE_##map_type);            \
		__uint(map_flags, flags);                         \
		__uint(max_entries, entries);                     \
		__type(key, key_type);                            \
		__type(value, value_type);                        \
	} name SEC(".maps")

#define FREE_LIST(name, entries)                  \
	struct {                                  \
		__uint(type, BPF_MAP_TYPE_QUEUE); \
		__uint(max_entries, entries);     \
		__type(value, u32);               \
	} name SEC(".maps")

/* Holds one array, of any length, or none. The loader makes that only while it is needed. */
#define ARRAY_SLOT(name, value_type)                                    \
	struct {                                                        \
		__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);               \
		__uint(max_entries, 1);                                 \
		__type(key, u32);                                       \
		__array(                                                \
			values, struct {                                \
				__uint(type, BPF_MAP_TYPE_ARRAY);       \
				__uint(map_flags, BPF_F_INNER_MAP);     \
				__uint(max_entries, 1);                 \
				__uint(key_size, sizeof(u32));          \
				__uint(value_size, sizeof(value_type)); \
			});                                             \
	} name SEC(".maps")

#define RING_BUFFER(name, bytes)                    \
	struct {                                    \
		__uint(type, BPF_MAP_TYPE_RINGBUF); \
		__uint(max_entries, bytes);         \
	} name SEC(".maps")

/* The loader gives it its length. Unlike a lookup in a map, taking an element cannot fail. */
#define SIZED_ARRAY(type, name) static type name[1] SEC(".bss." #name)

#define element(array, index, length)              \
	({                                         \
		typeof(&(array)[0]) first = array; \
		asm("" : "+r"(first));             \
		&first[in_range(index, length)];   \
	})

/* A kernel pointer as a plain number, to compute with or to give to a global function. */
INLINE u64 address_of(const void *pointer)
{
	u64 address = (u64)pointer;

	asm volatile("%0 = -%0; %0 = -%0" : "+r"(address)); /* the verifier then sees a scalar */
	return address;
}
