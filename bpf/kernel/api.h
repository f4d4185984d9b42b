/* SPDX-License-Identifier: GPL-2.0-only */
/* How a BPF program is written. The simulator replaces this file, and no other. */
#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "constants.h"
#include "kfuncs.h"

#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define BPF_FOR_EACH_ITER (&___it) /* the iterator that bpf_for_each() declares */
#define exchange(pointer, value) __sync_lock_test_and_set(pointer, value)
#define compare_exchange(pointer, old, new) \
	(__sync_val_compare_and_swap(pointer, old, new) == (old))
#define atomic_add(pointer, value) __sync_fetch_and_add(pointer, value)
#define atomic_or(pointer, value) __sync_fetch_and_or(pointer, value)
#define atomic_and(pointer, value) __sync_fetch_and_and(pointer, value)

/* A global function is verified once, apart from its callers. It must return a scalar. */
#define GLOBAL __noinline __weak

#define OP(name, ...) SEC("struct_ops/" #name) BPF_PROG(name, ##__VA_ARGS__)
#define SLEEPABLE_OP(name, ...) SEC("struct_ops.s/" #name) BPF_PROG(name, ##__VA_ARGS__)

/* Being weak keeps the compiler from folding the value, yet lets it read it only once. */
#define LOADER_SETS const __weak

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
