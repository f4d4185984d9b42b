/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's functions that we call. */
#pragma once

#include "types.h"

struct bpf_iter_scx_dsq {
	u64 opaque[6];
} __attribute__((aligned(8)));

struct bpf_task_work {
	u64 opaque;
} __attribute__((aligned(8)));

struct bpf_map {
	u64 opaque;
};

struct scx_bpf_dsq_insert_vtime_args {
	u64 dsq_id, slice, vtime, enq_flags;
};

typedef int task_work_callback(struct bpf_map *map, void *key, void *value);

s32 scx_bpf_create_dsq(u64 id, s32 node) __ksym;
s32 scx_bpf_dsq_nr_queued(u64 id) __ksym;
int bpf_iter_scx_dsq_new(struct bpf_iter_scx_dsq *it, u64 id, u64 flags) __ksym;
struct task_struct *bpf_iter_scx_dsq_next(struct bpf_iter_scx_dsq *it) __ksym;
void bpf_iter_scx_dsq_destroy(struct bpf_iter_scx_dsq *it) __ksym;
s32 scx_bpf_select_cpu_dfl(struct task_struct *p, s32 previous, u64 flags, bool *is_idle) __ksym;
bool scx_bpf_test_and_clear_cpu_idle(s32 cpu) __ksym;
void scx_bpf_kick_cpu(s32 id, u64 flags) __ksym;
const struct cpumask *scx_bpf_get_online_cpumask(void) __ksym;
void scx_bpf_put_cpumask(const struct cpumask *mask) __ksym;
bool scx_bpf_task_running(const struct task_struct *p) __ksym;
u32 scx_bpf_cpuperf_cap(s32 cpu) __ksym;
u32 scx_bpf_cpuperf_cur(s32 cpu) __ksym;
void scx_bpf_cpuperf_set(s32 cpu, u32 target) __ksym;
void scx_bpf_dump_bstr(char *format, unsigned long long *values, u32 size) __ksym;

/* libbpf drops the last "___" suffix. It tells the loader that a kernel may lack the function. */
u32 scx_bpf_reenqueue_local___weak(void) __ksym __weak; /* only in ops.cpu_release */
void scx_bpf_reenqueue_local___v2___weak(void) __ksym __weak; /* anywhere, from 6.19 */
struct rq *scx_bpf_locked_rq___weak(void) __ksym __weak; /* from 6.18 */
struct rq *scx_bpf_cpu_rq___weak(s32 cpu) __ksym __weak; /* until 7.2 */

u64 scx_bpf_now___weak(void) __ksym __weak; /* from 6.14 */
s32 scx_bpf_pick_idle_cpu___weak(const struct cpumask *allowed, u64 flags) __ksym __weak;
const struct cpumask *scx_bpf_get_idle_cpumask___weak(void) __ksym __weak;
const struct cpumask *scx_bpf_get_idle_smtmask___weak(void) __ksym __weak;
void scx_bpf_put_idle_cpumask___weak(const struct cpumask *mask) __ksym __weak;

/* The successors of those that 7.3 marks for removal: the first two from 6.19, the rest from 7.1.
 */
bool scx_bpf_dsq_insert___v2___weak(struct task_struct *p, u64 id, u64 slice, u64 flags) __ksym
__weak;
bool __scx_bpf_dsq_insert_vtime___weak(struct task_struct *p,
				       struct scx_bpf_dsq_insert_vtime_args *args) __ksym __weak;
bool scx_bpf_dsq_move_to_local___v2___weak(u64 id, u64 flags) __ksym __weak;
void scx_bpf_dsq_reenq___weak(u64 id, u64 flags) __ksym __weak;

/* From 6.15. */
s32 scx_bpf_pick_idle_cpu_node___weak(const struct cpumask *allowed, int first_node, u64 flags)
	__ksym __weak;
int scx_bpf_cpu_node___weak(s32 cpu) __ksym __weak;

/* From 6.13. */
struct task_struct *bpf_task_from_vpid___weak(s32 pid) __ksym __weak;
int bpf_send_signal_task___weak(struct task_struct *p, int signal, enum pid_type type, u64 value)
	__ksym __weak;

/* Each under its name from 6.13, and that in 6.12. */
#define RENAMED(type, newer, older, ...)                \
	type newer##___weak(__VA_ARGS__) __ksym __weak; \
	type older##___weak(__VA_ARGS__) __ksym __weak

RENAMED(void, scx_bpf_dsq_insert, scx_bpf_dispatch, struct task_struct *p, u64 id, u64 slice,
	u64 flags);
RENAMED(void, scx_bpf_dsq_insert_vtime, scx_bpf_dispatch_vtime, struct task_struct *p, u64 id,
	u64 slice, u64 vtime, u64 flags);
RENAMED(bool, scx_bpf_dsq_move_to_local, scx_bpf_consume, u64 id);
RENAMED(bool, scx_bpf_dsq_move, scx_bpf_dispatch_from_dsq, struct bpf_iter_scx_dsq *it,
	struct task_struct *p, u64 id, u64 flags);
RENAMED(bool, scx_bpf_dsq_move_vtime, scx_bpf_dispatch_vtime_from_dsq, struct bpf_iter_scx_dsq *it,
	struct task_struct *p, u64 id, u64 flags);
RENAMED(void, scx_bpf_dsq_move_set_vtime, scx_bpf_dispatch_from_dsq_set_vtime,
	struct bpf_iter_scx_dsq *it, u64 vtime);

/* From 7.0; and in 6.18 and 6.19. Later kernels list the second too, with another signature. */
int bpf_task_work_schedule_resume___weak(struct task_struct *p, struct bpf_task_work *request,
					 void *map, task_work_callback *callback) __ksym __weak;
int bpf_task_work_schedule_resume_impl___weak(struct task_struct *p, struct bpf_task_work *request,
					      void *map, task_work_callback *callback,
					      void *program) __ksym __weak;

bool bpf_cpumask_test_cpu(u32 cpu, const struct cpumask *mask) __ksym;
struct task_struct *bpf_task_from_pid(s32 pid) __ksym;
void bpf_task_release(struct task_struct *p) __ksym;
struct cgroup *bpf_cgroup_from_id(u64 id) __ksym;
void bpf_cgroup_release(struct cgroup *cgroup) __ksym;
void bpf_preempt_disable(void) __ksym;
void bpf_preempt_enable(void) __ksym;
void bpf_rcu_read_lock(void) __ksym;
void bpf_rcu_read_unlock(void) __ksym;
