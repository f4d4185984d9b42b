/* SPDX-License-Identifier: GPL-2.0-only */
/* Stands in for bpf/kernel/api.h, so that the scheduler's sources compile for the host. */
#pragma once

#define bpf_task_work bpf_task_work_of_headers
#include <linux/bpf.h>
#undef bpf_task_work

#define __arg_nonnull
#define __arg_trusted
#define __ksym
#define __weak

#include "kernel/constants.h"
#include "kernel/kfuncs.h"

#define GLOBAL static
#define LOADER_SETS static
#define LOADER_SEES
#define SEC(name)
#define BPF_PROG(name, ...) name(__VA_ARGS__)
#define OP(name, ...) static name(__VA_ARGS__)
#define SLEEPABLE_OP OP

/* One op runs at a time, so these need not be atomic. */
#define READ_ONCE(x) (x)
#define UPDATE(pointer, operator, value)                 \
	({                                               \
		typeof(pointer) target = pointer;        \
		typeof(*target) earlier_value = *target; \
		*target operator(value);                 \
		earlier_value;                           \
	})
#define exchange(pointer, value) UPDATE(pointer, =, value)
#define atomic_add(pointer, value) UPDATE(pointer, +=, value)
#define atomic_or(pointer, value) UPDATE(pointer, |=, value)
#define atomic_and(pointer, value) UPDATE(pointer, &=, value)
#define atomic_xor(pointer, value) UPDATE(pointer, ^=, value)
#define compare_exchange(pointer, old, new) (*(pointer) == (old) && (*(pointer) = (new), true))
#define barrier_var(variable)
#define full_barrier() ((void)0)
#define bpf_spin_lock(lock)
#define bpf_spin_unlock(lock)

/* The model is of a kernel that has everything. */
#define bpf_ksym_exists(function) true
#define bpf_core_field_exists(...) true
#define bpf_core_type_exists(type) true
#define affinity_of(p) ((p)->cpus_ptr)
#define bpf_core_field_offset(type, field) offsetof(type, field)
#define bpf_core_field_size(type, field) sizeof(((type *)0)->field)
#define bpf_core_enum_value_exists(type, name) true
#define bpf_core_enum_value(type, name) (name)
#define bpf_core_type_size(type) sizeof(type)
#define bpf_core_cast(pointer, type) ((type *)(pointer))
#define bpf_core_read bpf_probe_read_kernel
#define BPF_CORE_READ_BITFIELD(pointer, field) ((pointer)->field)
#define BPF_CORE_READ(pointer, field, ...) ((pointer)->field __VA_OPT__(->__VA_ARGS__))

#define bpf_for(i, from, end) for ((i) = (from); (i) < (end); (i)++)
#define bpf_repeat(times) for (s64 times_left = (times); times_left > 0; times_left--)
#define BPF_FOR_EACH_ITER (&iterator)
#define bpf_for_each(kind, p, dsq, flags)                                                         \
	for (struct bpf_iter_scx_dsq iterator __attribute__((cleanup(bpf_iter_scx_dsq_destroy))), \
	     *is_open = (bpf_iter_scx_dsq_new(&iterator, dsq, flags), &iterator);                 \
	     ((p) = bpf_iter_scx_dsq_next(is_open));)

struct map {
	enum bpf_map_type type;
	u32 key_size, value_size, max_entries;
	void *contents;
	u32 first, count;
};

#define MAP(name, map_type, flags, key_type, value_type, entries)                                 \
	static struct map name = { BPF_MAP_TYPE_##map_type, sizeof(key_type), sizeof(value_type), \
				   entries }
#define FREE_LIST(name, entries) MAP(name, QUEUE, 0, u32, u32, entries)
#define ARRAY_SLOT(name, value_type) MAP(name, HASH, 0, u32, value_type, 1)
#define RING_BUFFER(name, bytes) MAP(name, RINGBUF, 0, u32, u32, bytes)
#define SIZED_ARRAY(type, name) static type *name

/* The kernel would take the first element for a bad index. Here that is a failure. */
#define element(array, index, length) (&(array)[checked_index(index, length)])

_Noreturn void index_is_out_of_range(u64 index, u64 length);

INLINE u64 checked_index(u64 index, u64 length)
{
	if (index >= length)
		index_is_out_of_range(index, length);
	return index;
}

INLINE u64 address_of(const void *pointer)
{
	return (u64)pointer;
}

void *bpf_map_lookup_elem(struct map *map, const void *key);
long bpf_map_update_elem(struct map *map, const void *key, const void *value, u64 flags);
long bpf_map_delete_elem(struct map *map, const void *key);
long bpf_map_push_elem(struct map *map, const u32 *value, u64 flags);
long bpf_map_pop_elem(struct map *map, u32 *value);
void *bpf_task_storage_get(struct map *map, struct task_struct *p, void *value, u64 flags);
long bpf_ringbuf_output(struct map *map, void *data, u64 size, u64 flags);
#define bpf_ringbuf_reserve(map, size, flags) ((void)(map), NULL)
#define bpf_ringbuf_submit(data, flags)

typedef int timer_callback(void *map, const u32 *key, void *value);
long bpf_timer_init(struct bpf_timer *timer, struct map *map, u64 clock);
long bpf_timer_set_callback(struct bpf_timer *timer, void *function);
long bpf_timer_start(struct bpf_timer *timer, u64 ns, u64 flags);

struct task_struct *bpf_get_current_task_btf(void);
u64 bpf_get_current_pid_tgid(void);
u32 bpf_get_smp_processor_id(void);
long bpf_task_pt_regs(struct task_struct *p);
u32 bpf_get_prandom_u32(void);
long bpf_probe_read_kernel(void *to, u32 size, const void *from);
long bpf_probe_read_kernel_str(void *to, u32 size, const void *from);
#define bpf_send_signal(signal) (-EPERM)
#define bpf_send_signal_thread(signal) (-EPERM)
#define bpf_copy_from_user bpf_probe_read_kernel
#define bpf_ktime_get_ns scx_bpf_now___weak
