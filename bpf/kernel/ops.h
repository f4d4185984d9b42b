/* SPDX-License-Identifier: GPL-2.0-only */
/* The part of sched_ext's table of ops that we fill. */
#pragma once

#include "base.h"

struct cgroup;
struct cpumask;
struct scx_cgroup_init_args;
struct task_struct;
struct scx_exit_info;
struct scx_init_task_args;
struct scx_cpu_release_args;
struct scx_exit_task_args;
struct scx_dump_ctx;

/* libbpf matches the members by name, and skips those that the loader has set to null. */
struct sched_ext_ops {
	s32 (*select_cpu)(struct task_struct *p, s32 previous_cpu, u64 wake_flags);
	void (*enqueue)(struct task_struct *p, u64 flags);
	void (*dispatch)(s32 cpu, struct task_struct *previous);
	void (*tick)(struct task_struct *p);
	void (*running)(struct task_struct *p);
	void (*stopping)(struct task_struct *p, bool runnable);
	bool (*yield)(struct task_struct *from, struct task_struct *to);
	void (*set_weight)(struct task_struct *p, u32 weight);
	void (*set_cpumask)(struct task_struct *p, const struct cpumask *mask);
	void (*update_idle)(s32 cpu, bool idle);
	void (*cpu_release)(s32 cpu, struct scx_cpu_release_args *args);
	s32 (*init_task)(struct task_struct *p, struct scx_init_task_args *args);
	void (*exit_task)(struct task_struct *p, struct scx_exit_task_args *args);
	void (*enable)(struct task_struct *p);
	void (*disable)(struct task_struct *p);
	void (*dump_cpu)(struct scx_dump_ctx *context, s32 cpu, bool idle);
	void (*dump_task)(struct scx_dump_ctx *context, struct task_struct *p);
	s32 (*cgroup_init)(struct cgroup *cgroup, struct scx_cgroup_init_args *args);
	void (*cgroup_exit)(struct cgroup *cgroup);
	void (*cgroup_set_weight)(struct cgroup *cgroup, u32 weight);
	void (*cgroup_set_bandwidth)(struct cgroup *cgroup, u64 period_us, u64 quota_us,
				     u64 burst_us);
	void (*cgroup_set_idle)(struct cgroup *cgroup, bool idle);
	void (*cpu_online)(s32 cpu);
	void (*cpu_offline)(s32 cpu);
	s32 (*init)(void);
	void (*exit)(struct scx_exit_info *info);
	u64 flags;
	u32 exit_dump_len;
	char name[128];
};
