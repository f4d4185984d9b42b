/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The functions that not every kernel has, and what we do without them. The verifier drops the
 * branch that does not apply. user/loader/kernel_features.c is the loader's side of this.
 */
#pragma once

#include "machine.h"

#define LONGEST_TICK_NS (10 * MILLISECOND)
#define XA_CHUNK_SIZE (bpf_core_field_size(struct xa_node, slots) / (u32)sizeof(void *))
#define XA_NODE_TAG 2ULL
#define MAX_PID_TREE_DEPTH 6 /* for the highest pid_max, with the smallest nodes */

LOADER_SETS bool has_timers = true; /* PREEMPT_RT has none for BPF */
LOADER_SETS bool can_call_at_return = true;
LOADER_SETS bool records_readers = true;

/*
 * On PREEMPT_RT the allocator can wake a thread as it unlocks. Under a run queue's lock, that
 * deadlocks. threads/birth.c makes up for it.
 */
INLINE bool ops_can_allocate(void)
{
	return has_timers;
}

/* The flags for task storage that an op may be the first to need. */
INLINE u64 create_if_ops_can(void)
{
	return ops_can_allocate() ? BPF_LOCAL_STORAGE_GET_F_CREATE : 0;
}

#define EITHER(newer, older, ...)                                               \
	({                                                                      \
		bpf_ksym_exists(newer##___weak) ? newer##___weak(__VA_ARGS__) : \
						  older##___weak(__VA_ARGS__);  \
	})

/* 6.13 renamed these. */
#define dsq_move(...) EITHER(scx_bpf_dsq_move, scx_bpf_dispatch_from_dsq, __VA_ARGS__)
#define dsq_move_vtime(...) \
	EITHER(scx_bpf_dsq_move_vtime, scx_bpf_dispatch_vtime_from_dsq, __VA_ARGS__)
#define dsq_move_set_vtime(...) \
	EITHER(scx_bpf_dsq_move_set_vtime, scx_bpf_dispatch_from_dsq_set_vtime, __VA_ARGS__)

/* These have successors as well. */
INLINE void dsq_insert(struct task_struct *p, u64 id, u64 slice, u64 flags)
{
	if (bpf_ksym_exists(scx_bpf_dsq_insert___v2___weak))
		scx_bpf_dsq_insert___v2___weak(p, id, slice, flags);
	else
		EITHER(scx_bpf_dsq_insert, scx_bpf_dispatch, p, id, slice, flags);
}

INLINE void dsq_insert_vtime(struct task_struct *p, u64 id, u64 slice, u64 vtime, u64 flags)
{
	if (bpf_ksym_exists(__scx_bpf_dsq_insert_vtime___weak))
		__scx_bpf_dsq_insert_vtime___weak(
			p, &(struct scx_bpf_dsq_insert_vtime_args){ id, slice, vtime, flags });
	else
		EITHER(scx_bpf_dsq_insert_vtime, scx_bpf_dispatch_vtime, p, id, slice, vtime,
		       flags);
}

INLINE bool dsq_move_to_local(u64 id)
{
	if (bpf_ksym_exists(scx_bpf_dsq_move_to_local___v2___weak))
		return scx_bpf_dsq_move_to_local___v2___weak(id, 0);
	return EITHER(scx_bpf_dsq_move_to_local, scx_bpf_consume, id);
}

/* Before 6.14 the run queues' clock can be read only under their locks, so all go by another. */
INLINE bool goes_by_run_queue_clock(void)
{
	return bpf_ksym_exists(scx_bpf_now___weak);
}

INLINE u64 clock_now(void)
{
	return goes_by_run_queue_clock() ? scx_bpf_now___weak() : bpf_ktime_get_ns();
}

/* To compare with the kernel's own stamps. On those kernels it is as of that CPU's last event. */
INLINE u64 run_queue_clock(s32 cpu)
{
	return goes_by_run_queue_clock() ? scx_bpf_now___weak() : scx_bpf_cpu_rq___weak(cpu)->clock;
}

/* From 6.15. In 6.12 its search for an idle CPU does not even know of caches. */
INLINE bool has_idle_masks_by_node(void)
{
	return bpf_ksym_exists(scx_bpf_pick_idle_cpu_node___weak);
}

/* The nearest NUMA node first, where the kernel can. Negative if there is none. */
INLINE s32 claim_idle_cpu(const struct cpumask *allowed, s32 near)
{
	if (!has_idle_masks_by_node())
		return scx_bpf_pick_idle_cpu___weak(allowed, 0);
	return scx_bpf_pick_idle_cpu_node___weak(allowed, scx_bpf_cpu_node___weak(near), 0);
}

/* The first namespace's number for one of the caller's, from that namespace's radix tree; or 0. */
GLOBAL s32 look_up_vpid(u32 number)
{
	const struct pid *own = bpf_get_current_task_btf()->thread_pid;
	u64 numbers = bpf_core_field_offset(struct pid, numbers), entry;
	const struct upid *upid =
		bpf_core_cast((void *)(address_of(own) + numbers +
				       (u64)own->level * bpf_core_type_size(struct upid)),
			      struct upid);

	if (!own->level)
		return (s32)number;
	entry = word_at(address_of(upid->ns) +
				bpf_core_field_offset(struct pid_namespace, idr.idr_rt.xa_head),
			0);
	for (u32 depth = 0; depth < MAX_PID_TREE_DEPTH && (entry & 3) == XA_NODE_TAG; depth++) {
		u32 shift = bpf_core_cast((void *)(entry - XA_NODE_TAG), struct xa_node)->shift;

		if (!depth && number >> shift >= XA_CHUNK_SIZE)
			return 0;
		entry = word_at(entry - XA_NODE_TAG + bpf_core_field_offset(struct xa_node, slots),
				number >> shift & (XA_CHUNK_SIZE - 1));
	}
	return entry && !(entry & 3) ? bpf_core_cast((void *)(entry + numbers), struct upid)->nr :
				       0;
}

/* By its id in the caller's PID namespace, with a reference. */
INLINE struct task_struct *task_from_vpid(u32 number)
{
	if (bpf_ksym_exists(bpf_task_from_vpid___weak))
		return bpf_task_from_vpid___weak((s32)number);
	return bpf_task_from_pid(look_up_vpid(number));
}

/* In 6.12 no op can, and a tracing program only to the current task. */
INLINE bool ops_can_send_signals(void)
{
	return bpf_ksym_exists(bpf_send_signal_task___weak);
}

enum signal_sender { FROM_OP, FROM_TRACEPOINT };

INLINE long send_signal(enum signal_sender sender, struct task_struct *p, int signal,
			enum pid_type type)
{
	if (sender == FROM_TRACEPOINT)
		return type == PIDTYPE_PID ? bpf_send_signal_thread(signal) :
					     bpf_send_signal(signal);
	return ops_can_send_signals() ? bpf_send_signal_task___weak(p, signal, type, 0) : -EBUSY;
}
