/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's functions that we call. */
#pragma once

#include "types.h"

struct bpf_iter_scx_dsq {
	u64 opaque[6];
} __attribute__((aligned(8)));

s32 scx_bpf_create_dsq(u64 id, s32 node) __ksym;
s32 scx_bpf_dsq_nr_queued(u64 id) __ksym;
void scx_bpf_dsq_insert(struct task_struct *p, u64 id, u64 slice, u64 flags) __ksym;
void scx_bpf_dsq_insert_vtime(struct task_struct *p, u64 id, u64 slice, u64 vtime, u64 flags)
	__ksym;
bool scx_bpf_dsq_move_to_local(u64 id) __ksym;
bool scx_bpf_dsq_move(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 id, u64 flags) __ksym;
bool scx_bpf_dsq_move_vtime(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 id, u64 flags)
	__ksym;
void scx_bpf_dsq_move_set_vtime(struct bpf_iter_scx_dsq *it, u64 vtime) __ksym;
int bpf_iter_scx_dsq_new(struct bpf_iter_scx_dsq *it, u64 id, u64 flags) __ksym;
struct task_struct *bpf_iter_scx_dsq_next(struct bpf_iter_scx_dsq *it) __ksym;
void bpf_iter_scx_dsq_destroy(struct bpf_iter_scx_dsq *it) __ksym;
s32 scx_bpf_select_cpu_dfl(struct task_struct *p, s32 previous, u64 flags, bool *is_idle) __ksym;
s32 scx_bpf_pick_idle_cpu_node(const struct cpumask *allowed, int first_node, u64 flags) __ksym;
int scx_bpf_cpu_node(s32 cpu) __ksym;
void scx_bpf_kick_cpu(s32 id, u64 flags) __ksym;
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
