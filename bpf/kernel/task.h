/* SPDX-License-Identifier: GPL-2.0-only */
/* What we read from the kernel's task_struct. */
#pragma once

#include "machine.h"

/* The result can be read but is not trusted: no kfunc or task storage takes it. */
#define task_of_node(node, member)                                                        \
	bpf_core_cast((char *)(node) - bpf_core_field_offset(struct task_struct, member), \
		      struct task_struct)

INLINE s32 task_cpu(const struct task_struct *p)
{
	return (s32)p->thread_info.cpu;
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
	if (task_cpu(p) == cpu)
		return true;
	return bpf_cpumask_test_cpu(cpu, p->cpus_ptr) &&
	       (!p->migration_disabled || p->pid == (s32)bpf_get_current_pid_tgid());
}

/* We run on that CPU, in a system call of its thread or in an interrupt of one. */
INLINE bool is_in_system_call_on(u32 cpu)
{
	const struct pt_regs___x86 *registers;

	if (!bpf_core_field_exists(struct pt_regs___x86, orig_ax) ||
	    bpf_get_smp_processor_id() != cpu)
		return false;
	registers = (void *)bpf_task_pt_regs(bpf_get_current_task_btf());
	return registers->orig_ax >= 0;
}

/* The DSQ that holds a waiting task, or 0. */
INLINE u64 dsq_of(const struct task_struct *p)
{
	const struct scx_dispatch_q *dsq = p->scx.dsq;

	return dsq ? dsq->id : 0;
}

INLINE bool is_movable(const struct task_struct *p)
{
	return p->nr_cpus_allowed > 1;
}

INLINE bool may_run_anywhere(const struct task_struct *p)
{
	return p->nr_cpus_allowed >= (s32)cpu_count;
}

/* SCHED_FIFO and SCHED_RR threads belong to the kernel, but read as RT. */
INLINE bool is_kernel_rt(const struct task_struct *p)
{
	return p->policy == SCHED_FIFO || p->policy == SCHED_RR;
}

INLINE bool has_sibling_threads(const struct task_struct *p)
{
	return p->signal->nr_threads > 1;
}
