/* SPDX-License-Identifier: GPL-2.0-only */
/* What we read from the kernel's task_struct. */
#pragma once

#include "versions.h"

/* The result can be read but is not trusted: no kfunc or task storage takes it. */
#define task_of_node(node, member)                                                        \
	bpf_core_cast((char *)(node) - bpf_core_field_offset(struct task_struct, member), \
		      struct task_struct)

/* Likewise. */
INLINE const struct task_struct *task_at(u64 address)
{
	return bpf_core_cast((void *)address, struct task_struct);
}

/* With a reference, or null if no living task has that address. */
INLINE struct task_struct *acquire_task_at(u64 address)
{
	struct task_struct *p = address ? bpf_task_from_pid(task_at(address)->pid) : NULL;

	if (!p || address_of(p) == address)
		return p;
	bpf_task_release(p);
	return NULL;
}

/* Or about to be. */
INLINE bool is_asleep(const struct task_struct *p)
{
	return READ_ONCE(p->__state) & ~TASK_WAKING;
}

/* Still true when it has woken. */
INLINE bool slept_uninterruptibly(const struct task_struct *task)
{
	return BPF_CORE_READ_BITFIELD(task, sched_contributes_to_load);
}

INLINE bool is_in_exec(const struct task_struct *task)
{
	return BPF_CORE_READ_BITFIELD(task, in_execve);
}

INLINE bool is_in_page_fault(const struct task_struct *task)
{
	return bpf_core_field_exists(task->in_lru_fault) &&
	       BPF_CORE_READ_BITFIELD(task, in_lru_fault);
}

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

/* A fatal signal becomes a SIGKILL for each thread, which takes that before it begins to exit. */
INLINE bool is_dying(const struct task_struct *p)
{
	return p->flags & PF_EXITING || p->signal->flags & SIGNAL_GROUP_EXIT ||
	       p->pending.signal.sig[0] & 1UL << (SIGKILL - 1);
}

/* Still true when it starts to run again. */
INLINE bool is_in_iowait(const struct task_struct *task)
{
	return BPF_CORE_READ_BITFIELD(task, in_iowait);
}

/* The kernel's own count, with the wait that is under way. 0 without CONFIG_SCHED_INFO. */
INLINE u64 total_wait_ns(const struct task_struct *p)
{
	u64 since;

	if (!bpf_core_field_exists(p->sched_info.run_delay))
		return 0;
	since = p->sched_info.last_queued;
	return p->sched_info.run_delay + (since ? elapsed(since, run_queue_clock(task_cpu(p))) : 0);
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

/* Changes with its cgroup, and with its autogroup. */
INLINE u32 hash_of_groups(const struct task_struct *p)
{
	u32 hash = cgroup_id_of(p) * 0x9e3779b1U;

	return bpf_core_field_exists(p->sched_task_group) ?
		       hash + (u32)address_of(p->sched_task_group) :
		       hash;
}

/* Linux lets threads differ; the first one speaks for the process. */
INLINE u32 real_uid_of(const struct task_struct *p)
{
	return p->group_leader->real_cred->uid.val;
}

/* Running a BPF program disables migration for the current task, so its count means nothing. */
INLINE bool may_migrate(const struct task_struct *p)
{
	return !p->migration_disabled || p->pid == (s32)bpf_get_current_pid_tgid();
}

INLINE bool may_run_on(const struct task_struct *p, s32 cpu)
{
	return task_cpu(p) == cpu || (bpf_cpumask_test_cpu(cpu, p->cpus_ptr) && may_migrate(p));
}

INLINE bool is_outside_affinity(const struct task_struct *p)
{
	return !bpf_cpumask_test_cpu(task_cpu(p), affinity_of(p));
}

/* It has a new affinity, and cannot be moved until it has run. */
INLINE bool awaits_migration(const struct task_struct *p)
{
	return p->migration_pending && p->migration_disabled;
}

INLINE bool registers_show_system_calls(void)
{
	return bpf_core_field_exists(struct pt_regs___x86, orig_ax) ||
	       bpf_core_field_exists(struct pt_regs___arm64, syscallno);
}

/* It has last entered the kernel by one. */
INLINE bool has_made_system_call(struct task_struct *p)
{
	if (bpf_core_field_exists(struct pt_regs___x86, orig_ax))
		return ((const struct pt_regs___x86 *)bpf_task_pt_regs(p))->orig_ax >= 0;
	return registers_show_system_calls() &&
	       ((const struct pt_regs___arm64 *)bpf_task_pt_regs(p))->syscallno >= 0;
}

INLINE bool is_in_sched_yield(struct task_struct *p)
{
	if (bpf_core_field_exists(struct pt_regs___x86, orig_ax))
		return ((const struct pt_regs___x86 *)bpf_task_pt_regs(p))->orig_ax ==
		       SCHED_YIELD_X86;
	return registers_show_system_calls() &&
	       ((const struct pt_regs___arm64 *)bpf_task_pt_regs(p))->syscallno ==
		       SCHED_YIELD_ARM64;
}

/* We run on that CPU, in a system call of its thread or in an interrupt of one. */
INLINE bool is_in_system_call_on(u32 cpu)
{
	return bpf_get_smp_processor_id() == cpu &&
	       has_made_system_call(bpf_get_current_task_btf());
}

/* In a system call or a page fault. Where the registers cannot tell, any thread may be. */
INLINE bool is_in_kernel(struct task_struct *p)
{
	if (!registers_show_system_calls() || is_in_page_fault(p))
		return true;
	return has_made_system_call(p) &&
	       (!bpf_core_field_exists(struct pt_regs___x86, orig_ax) ||
		((const struct pt_regs___x86 *)bpf_task_pt_regs(p))->ax == -ENOSYS);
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

/* By its policy, or because the kernel has passed such a priority on to it. */
INLINE bool is_in_kernel_class(const struct task_struct *p)
{
	return p->prio < MAX_RT_PRIO;
}

INLINE bool has_sibling_threads(const struct task_struct *p)
{
	return p->signal->nr_threads > 1;
}

/* Its terminal has another process group in the foreground. */
INLINE bool is_in_background(const struct task_struct *p)
{
	const struct tty_struct *terminal = p->signal->tty;

	return bpf_core_field_exists(terminal->ctrl.pgrp) && terminal && terminal->ctrl.pgrp &&
	       terminal->ctrl.pgrp != p->signal->pids[PIDTYPE_PGID];
}

/* The address of its affinity, for those who read it by the word. */
INLINE u64 allowed_cpus_of(const struct task_struct *p)
{
	return address_of(affinity_of(p));
}

/* The address of the mask that sched_setaffinity() was last given, or 0. */
INLINE u64 asked_cpus_of(const struct task_struct *p)
{
	return address_of(p->user_cpus_ptr);
}
