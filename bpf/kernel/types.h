/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's structs, with only the fields that we read. CO-RE finds them at load, so a build
 * needs no kernel image.
 */
#pragma once

#include "base.h"
#include "cgroup_types.h"
#include "ops.h"

enum pid_type { PIDTYPE_PID, PIDTYPE_TGID, PIDTYPE_PGID, PIDTYPE_SID, PIDTYPE_MAX };
enum proc_hidepid { HIDEPID_OFF, HIDEPID_NOT_PTRACEABLE = 4 };
enum task_dumpable { TASK_DUMPABLE_OFF };
enum scx_exit_kind { SCX_EXIT_NONE };

#ifdef __bpf__
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
#endif

struct list_head {
	struct list_head *next, *prev;
};

struct rb_node {
	struct rb_node *rb_right, *rb_left;
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
	struct rb_node *rb_leftmost;
};

typedef struct {
	s64 counter;
} atomic_long_t;

/* Each waiter begins with its node. */
struct mutex_waiter {
	struct list_head list;
	struct task_struct *task;
};

struct rwsem_waiter {
	struct list_head list;
	struct task_struct *task;
};

struct rt_mutex_waiter {
	struct rb_node tree;
	struct task_struct *task;
	struct rt_mutex_base *lock;
};

struct mutex {
	atomic_long_t owner;
	struct list_head wait_list;
	struct mutex_waiter *first_waiter;
};

struct rw_semaphore {
	atomic_long_t count, owner;
	struct list_head wait_list;
	struct rwsem_waiter *first_waiter;
};

struct rt_mutex_base {
	struct rb_root_cached waiters;
	struct task_struct *owner;
};

struct cpumask {
	unsigned long bits[1];
};

struct scx_dispatch_q {
	u64 id;
};

struct sched_ext_entity {
	struct scx_dispatch_q *dsq;
	u32 flags;
	struct list_head runnable_node;
	unsigned long runnable_at; /* in ticks; the watchdog's own measure of a wait */
	u64 slice;
	u64 dsq_vtime;
};

struct scx_rq {
	struct list_head runnable_list;
	u32 nr_running;
};

struct rt_rq {
	int rt_queued;
};

struct sched_dl_entity {
	u64 dl_runtime;
};

struct rq {
	unsigned int nr_running;
	u64 clock;
	unsigned long calc_load_update;
	struct rt_rq rt;
	struct scx_rq scx;
	const struct sched_class *next_class;
	struct sched_dl_entity ext_server;
};

struct scx_init_task_args {
	bool fork;
};

struct scx_exit_info {
	enum scx_exit_kind kind;
	const char *reason;
	char *msg, *dump;
};

typedef struct {
	u32 val;
} kuid_t;

typedef struct {
	u32 val;
} kgid_t;

typedef struct {
	u64 val;
} kernel_cap_t;

struct uid_gid_extent {
	u32 first, lower_first, count;
};

struct uid_gid_map {
	struct uid_gid_extent extent[5];
	u32 nr_extents;
	struct uid_gid_extent *forward;
};

struct user_namespace {
	struct uid_gid_map uid_map, gid_map;
	struct user_namespace *parent;
	int level;
	kuid_t owner;
};

struct group_info {
	int ngroups;
	kgid_t gid[];
};

struct cred {
	kuid_t uid, suid, euid, fsuid;
	kgid_t gid, sgid, egid, fsgid;
	kernel_cap_t cap_permitted, cap_effective;
	struct user_namespace *user_ns;
	struct group_info *group_info;
};

struct xa_node {
	unsigned char shift;
	void *slots[1];
};

struct xarray {
	void *xa_head;
};

struct idr {
	struct xarray idr_rt;
};

struct pid_namespace {
	struct idr idr;
	unsigned int level;
};

struct upid {
	int nr;
	struct pid_namespace *ns;
};

struct pid {
	unsigned int level;
	struct upid numbers[];
};

struct rlimit {
	unsigned long rlim_cur, rlim_max;
};

struct tty_struct {
	struct {
		struct pid *pgrp;
	} ctrl;
};

struct task_delay_info {
	u64 swapin_delay, thrashing_delay;
};

struct signal_struct {
	unsigned int flags;
	int nr_threads;
	struct tty_struct *tty;
	unsigned long nvcsw, nivcsw;
	struct list_head thread_head;
	struct pid *pids[PIDTYPE_MAX];
	struct rlimit rlim[16];
};

struct kernfs_iattrs {
	kuid_t ia_uid;
	kgid_t ia_gid;
};

struct kernfs_node {
	const char *name;
	unsigned short mode;
	u64 id;
	struct kernfs_iattrs *iattr; /* null reads as root's */
};

struct qstr {
	const unsigned char *name;
};

struct dentry {
	struct dentry *d_parent;
	struct qstr d_name;
};

struct proc_fs_info {
	struct pid_namespace *pid_ns;
	kgid_t pid_gid;
	enum proc_hidepid hide_pid;
};

struct super_block {
	unsigned long s_magic;
	void *s_fs_info;
};

struct vfsmount {
	struct dentry *mnt_root;
	struct super_block *mnt_sb;
};

struct mount {
	struct mount *mnt_parent;
	struct dentry *mnt_mountpoint;
	struct vfsmount mnt;
	struct list_head mnt_mounts, mnt_child;
};

struct path {
	struct vfsmount *mnt;
	struct dentry *dentry;
};

struct file {
	struct path f_path;
};

struct fs_struct {
	struct path root;
};

struct mm_struct {
	struct file *exe_file;
	unsigned long flags;
	struct user_namespace *user_ns;
};

struct mm_struct___bitmap {
	struct {
		unsigned long __mm_flags[1];
	} flags;
};

/* Newer kernels keep these apart from the memory. */
struct task_exec_state {
	enum task_dumpable dumpable;
	struct user_namespace *user_ns;
};

struct sched_entity {
	unsigned char custom_slice;
	u64 sum_exec_runtime, slice;
};

struct sched_info {
	unsigned long long run_delay, last_queued;
};

struct sigpending {
	struct {
		unsigned long sig[1];
	} signal;
};

struct css_set {
	struct cgroup *dfl_cgrp;
};

struct sched_attr {
	u32 sched_policy;
};

struct linux_binprm {
	unsigned int secureexec : 1;
};

struct pt_regs___x86 {
	long ax; /* -ENOSYS until a system call has its result */
	long orig_ax; /* the number of the system call, or -1 */
};

struct pt_regs___arm64 {
	s32 syscallno; /* or -1 */
};

struct thread_info {
	u32 cpu;
};

struct task_struct {
	struct thread_info thread_info;
	unsigned int flags;
	unsigned int __state; /* 0 while it is runnable */
	int prio, static_prio;
	struct rcu_node *rcu_blocked_node;
	struct sched_entity se;
	struct task_group *sched_task_group;
	struct sched_info sched_info;
	struct mm_struct *mm;
	struct task_exec_state *exec_state;
	struct fs_struct *fs;
	char comm[16];
	unsigned int rt_priority;
	struct sched_ext_entity scx;
	unsigned int policy;
	int nr_cpus_allowed;
	const struct cpumask *cpus_ptr, *user_cpus_ptr;
	struct cpumask cpus_mask;
	void *migration_pending;
	unsigned short migration_disabled;
	struct list_head tasks;
	int exit_state;
	unsigned int sched_reset_on_fork : 1;
	unsigned int sched_contributes_to_load : 1;
	unsigned int in_execve : 1;
	unsigned int in_iowait : 1;
	unsigned int in_lru_fault : 1;
	int pid, tgid;
	struct task_struct *real_parent, *group_leader;
	struct pid *thread_pid;
	struct list_head thread_node;
	unsigned long nvcsw, nivcsw;
	struct task_delay_info *delays;
	u64 start_time;
	u64 self_exec_id;
	u64 timer_slack_ns;
	const struct cred *real_cred, *cred;
	struct signal_struct *signal;
	struct sigpending pending;
	struct css_set *cgroups;
	struct task_struct *pi_top_task;
	struct rt_mutex_waiter *pi_blocked_on;
};

#ifdef __bpf__
#pragma clang attribute pop
#endif

struct kernel_siginfo;
