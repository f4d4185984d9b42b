/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's constants and functions that we use, and every difference between kernels. */
#pragma once

#include <linux/bpf.h>
#include <linux/capability.h>
#include <linux/errno.h>
#include <linux/sched.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "kernel_types.h"

#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define BPF_FOR_EACH_ITER (&___it) /* the iterator that bpf_for_each() declares */
#define exchange(pointer, value) __sync_lock_test_and_set(pointer, value)
#define atomic_add(pointer, value) __sync_fetch_and_add(pointer, value)

/* A global function is verified once, apart from its callers. It must return a scalar. */
#define GLOBAL __noinline __weak

#define OP(name, ...) SEC("struct_ops/" #name) BPF_PROG(name, ##__VA_ARGS__)
#define SLEEPABLE_OP(name, ...) SEC("struct_ops.s/" #name) BPF_PROG(name, ##__VA_ARGS__)

#define TASK_NEW 0x00000800
#define PF_EXITING 0x00000004
#define PF_KTHREAD 0x00200000
#define RLIMIT_NICE 13
#define RLIMIT_RTPRIO 14
#define RLIMIT_RTTIME 15
#define SIGKILL 9
#define SIGXCPU 24
#define CLOCK_MONOTONIC 1
#define NICE_ZERO_PRIO 120
#define POLICY_EXT 7 /* SCHED_EXT, which older headers lack */

#define SCX_OPS_KEEP_BUILTIN_IDLE (1ULL << 0)
#define SCX_OPS_ENQ_LAST (1ULL << 1)
#define SCX_OPS_ENQ_EXITING (1ULL << 2)
#define SCX_OPS_ENQ_MIGRATION_DISABLED (1ULL << 4)
#define SCX_OPS_ALLOW_QUEUED_WAKEUP (1ULL << 5)
#define SCX_OPS_BUILTIN_IDLE_PER_NODE (1ULL << 6)
#define SCX_ENQ_WAKEUP 1ULL
#define SCX_ENQ_PREEMPT (1ULL << 32)
#define SCX_ENQ_REENQ (1ULL << 40)
#define SCX_ENQ_LAST (1ULL << 41)
#define SCX_WAKE_SYNC 16ULL
#define SCX_KICK_IDLE 1
#define SCX_KICK_PREEMPT 2
#define SCX_TASK_QUEUED 1
#define SCX_DSQ_BUILTIN (1ULL << 63)
#define SCX_DSQ_GLOBAL (SCX_DSQ_BUILTIN | 1)
#define SCX_DSQ_LOCAL (SCX_DSQ_BUILTIN | 2)

struct bpf_iter_scx_dsq {
	u64 opaque[6];
} __attribute__((aligned(8)));

s32 scx_bpf_create_dsq(u64 dsq, s32 node) __ksym;
s32 scx_bpf_dsq_nr_queued(u64 dsq) __ksym;
void scx_bpf_dsq_insert(struct task_struct *p, u64 dsq, u64 slice, u64 flags) __ksym;
void scx_bpf_dsq_insert_vtime(struct task_struct *p, u64 dsq, u64 slice, u64 vtime, u64 flags)
	__ksym;
bool scx_bpf_dsq_move_to_local(u64 dsq) __ksym;
bool scx_bpf_dsq_move(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 dsq, u64 flags)
	__ksym;
bool scx_bpf_dsq_move_vtime(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 dsq, u64 flags)
	__ksym;
void scx_bpf_dsq_move_set_vtime(struct bpf_iter_scx_dsq *it, u64 vtime) __ksym;
int bpf_iter_scx_dsq_new(struct bpf_iter_scx_dsq *it, u64 dsq, u64 flags) __ksym;
struct task_struct *bpf_iter_scx_dsq_next(struct bpf_iter_scx_dsq *it) __ksym;
void bpf_iter_scx_dsq_destroy(struct bpf_iter_scx_dsq *it) __ksym;
s32 scx_bpf_select_cpu_dfl(struct task_struct *p, s32 cpu, u64 flags, bool *is_idle) __ksym;
s32 scx_bpf_pick_idle_cpu_node(const struct cpumask *allowed, int first_node, u64 flags) __ksym;
int scx_bpf_cpu_node(s32 cpu) __ksym;
void scx_bpf_kick_cpu(s32 cpu, u64 flags) __ksym;
s32 scx_bpf_task_cpu(const struct task_struct *p) __ksym;
bool scx_bpf_task_running(const struct task_struct *p) __ksym;
u64 scx_bpf_now(void) __ksym;
void scx_bpf_dump_bstr(char *format, unsigned long long *values, u32 size) __ksym;

/* libbpf drops the last "___" suffix. It tells the loader that a kernel may lack the function. */
u32 scx_bpf_reenqueue_local___weak(void) __ksym __weak; /* only in ops.cpu_release */
void scx_bpf_reenqueue_local___v2___weak(void) __ksym __weak; /* anywhere, from 6.19 */
struct rq *scx_bpf_locked_rq___weak(void) __ksym __weak; /* from 6.18 */
struct rq *scx_bpf_cpu_rq___weak(s32 cpu) __ksym __weak; /* until 7.2 */

bool bpf_cpumask_test_cpu(u32 cpu, const struct cpumask *mask) __ksym;
struct task_struct *bpf_task_from_pid(s32 pid) __ksym;
struct task_struct *bpf_task_from_vpid(s32 pid) __ksym;
void bpf_task_release(struct task_struct *p) __ksym;
void bpf_rcu_read_lock(void) __ksym;
void bpf_rcu_read_unlock(void) __ksym;
int bpf_send_signal_task(struct task_struct *p, int signal, enum pid_type type, u64 value) __ksym;

/* A kernel pointer as a plain number, to compute with or to give to a global function. */
INLINE u64 address_of(const void *pointer)
{
	u64 address = (u64)pointer;

	asm volatile("%0 = -%0; %0 = -%0" : "+r"(address)); /* the verifier then sees a scalar */
	return address;
}

/* The result can be read but is not trusted: no kfunc or task storage takes it. */
#define task_of_node(node, member)                                                        \
	bpf_core_cast((char *)(node) - bpf_core_field_offset(struct task_struct, member), \
		      struct task_struct)

/* Only for an op that holds this CPU's run queue lock. */
INLINE struct rq *locked_run_queue(s32 cpu)
{
	if (bpf_ksym_exists(scx_bpf_locked_rq___weak))
		return scx_bpf_locked_rq___weak();
	return scx_bpf_cpu_rq___weak(cpu);
}

/*
 * Where rq->next_class exists, a dispatch that ends idleness makes the kernel skip its next clock
 * update, and the thread's CPU clock loses all that it ran since the last tick. An extra pass
 * through the scheduler uses the skip up while nothing is at stake.
 */
INLINE void keep_cpu_clock_true(s32 cpu, const struct task_struct *previous)
{
	if (bpf_core_field_exists(struct rq, next_class) && !previous)
		scx_bpf_kick_cpu(cpu, 0);
}

INLINE bool step_to_runnable(const struct rq *rq, const struct list_head **node,
			     const struct task_struct **p)
{
	*node = (*node)->next;
	if (*node == &rq->scx.runnable_list)
		return false;
	*p = task_of_node(*node, scx.runnable_node);
	return true;
}

/* A CPU's runnable threads, in order of arrival. Needs its run queue lock. One walk to a block. */
#define for_each_runnable(p, rq, most)                                                            \
	const struct list_head *node = bpf_core_cast(&(rq)->scx.runnable_list, struct list_head); \
	bpf_repeat(most)                                                                          \
		if (!step_to_runnable(rq, &node, &(p)))                                           \
			break;                                                                    \
		else

INLINE bool can_recall_from_idle_cpu(void)
{
	return bpf_ksym_exists(scx_bpf_reenqueue_local___v2___weak);
}

/* Kernels that cannot, ask an idle CPU to dispatch even when a SCHED_FIFO thread is next. */
INLINE bool dispatch_is_in_vain(const struct rq *rq, const struct task_struct *previous)
{
	return !can_recall_from_idle_cpu() && !previous && rq->rt.rt_queued;
}

/*
 * A thread chosen for a CPU that one of the kernel's own classes is about to take would be stranded
 * there. Kernels that cannot pull it back from here call ops.cpu_release, unless it was idle.
 */
INLINE void recall_if_preempted(const struct rq *rq)
{
	if (can_recall_from_idle_cpu() && rq->nr_running > rq->scx.nr_running)
		scx_bpf_reenqueue_local___v2___weak();
}

/*
 * At a dispatch. From 7.0 a server lets our threads run for a moment though SCHED_FIFO wants the
 * CPU. If we leave it nothing to run it stops, and stays so for as long as any of them waits.
 */
INLINE bool is_kernel_servers_turn(const struct rq *rq)
{
	return bpf_core_field_exists(struct rq, ext_server) && rq->nr_running > rq->scx.nr_running;
}

INLINE s32 nice_of(const struct task_struct *p)
{
	return p->static_prio - NICE_ZERO_PRIO;
}

INLINE bool is_kernel_thread(const struct task_struct *p)
{
	return p->flags & PF_KTHREAD;
}

/* It was preempted inside a read-side section. Only kernels with preemptible RCU allow that. */
INLINE bool holds_up_rcu(const struct task_struct *p)
{
	return bpf_core_field_exists(p->rcu_blocked_node) && p->rcu_blocked_node;
}

/* The kernel turns every fatal signal into a SIGKILL for each thread. */
INLINE bool is_dying(const struct task_struct *p)
{
	return p->flags & PF_EXITING || p->pending.signal.sig[0] & 1UL << (SIGKILL - 1);
}

/* The kernel's own count, with the wait that is under way. 0 without CONFIG_SCHED_INFO. */
INLINE u64 total_wait_ns(const struct task_struct *p)
{
	u64 since;

	if (!bpf_core_field_exists(p->sched_info.run_delay))
		return 0;
	since = p->sched_info.last_queued;
	return p->sched_info.run_delay + (since ? elapsed(since, scx_bpf_now()) : 0);
}

INLINE bool has_capability(const struct cred *cred, u32 capability)
{
	return cred->user_ns->level == 0 && cred->cap_effective.val & 1ULL << capability;
}

INLINE bool caller_is_privileged(void)
{
	return has_capability(bpf_get_current_task_btf()->cred, CAP_SYS_NICE);
}

/* The inode number of its folder. */
INLINE u32 cgroup_id_of(const struct task_struct *p)
{
	return (u32)p->cgroups->dfl_cgrp->kn->id;
}

/* Linux lets threads differ; the first one speaks for the process. */
INLINE u32 real_uid_of(const struct task_struct *p)
{
	return p->group_leader->real_cred->uid.val;
}

/* Running a BPF program disables migration for the current task, so its count means nothing. */
INLINE bool may_run_on(const struct task_struct *p, s32 cpu)
{
	if (scx_bpf_task_cpu(p) == cpu)
		return true;
	return bpf_cpumask_test_cpu(cpu, p->cpus_ptr) &&
	       (!p->migration_disabled || p->pid == (s32)bpf_get_current_pid_tgid());
}

/* The queue that holds a waiting task, or 0. */
INLINE u64 holding_queue(const struct task_struct *p)
{
	const struct scx_dispatch_q *dsq = p->scx.dsq;

	return dsq ? dsq->id : 0;
}
