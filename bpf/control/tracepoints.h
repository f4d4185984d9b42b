/* SPDX-License-Identifier: GPL-2.0-only */
/* Events that change a thread, and of which no op hears. */
#pragma once

#include "exec.h"
#include "policy_calls.h"
#include "rules.h"

/* A call may ask for the policy that the thread already has. */
SEC("fexit/__sched_setscheduler")
int BPF_PROG(on_policy_call, struct task_struct *p, const struct sched_attr *asked, bool is_users,
	     bool inherits, int error)
{
	u32 policy = asked->sched_policy;

	if (is_attached && is_users && !error &&
	    (policy == SCHED_NORMAL || policy == SCHED_BATCH || policy == SCHED_IDLE ||
	     policy == POLICY_EXT))
		follow_normal_policy(p, policy);
	return 0;
}

/* A throttled thread, or a leftover, must not take seconds to die. */
SEC("tp_btf/signal_generate")
int BPF_PROG(on_signal, int signal, struct kernel_siginfo *info, struct task_struct *p)
{
	const struct thread *t = is_dying(p) ? thread_of(p) : NULL;

	if (t && (can_wait_long(t) || has_sibling_threads(p)))
		request_sweep();
	return 0;
}

GLOBAL int join_service_at(u64 address)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);

	if (!p)
		return 0;
	follow_uid(p);
	join_service(p);
	bpf_task_release(p);
	return 0;
}

SEC("tp_btf/cgroup_attach_task")
int BPF_PROG(on_cgroup_move, struct cgroup *to, const char *path, struct task_struct *p)
{
	if (is_attached && p->pid == p->tgid && caller_is_privileged()) {
		for (u64 address = address_of(p); address && may_continue();
		     address = next_thread(address))
			join_service_at(address);
	}
	if (is_attached && rule_book()->conditions & (MATCHES_CGROUP | MATCHES_UNIT))
		rule_process(address_of(p), caller_is_privileged() ? AT_PRIVILEGED_MOVE : AT_MOVE);
	request_sweep();
	return 0;
}

/* No op hears of a change to the affinity of a SCHED_FIFO thread. */
SEC("tp_btf/sched_migrate_task")
int BPF_PROG(on_migration, struct task_struct *p)
{
	if (unlikely(has_psets) && is_attached && is_kernel_rt(p) && is_astray(p))
		ask_loader(ASK_TO_FIT, p->pid, 0);
	return 0;
}

/* Older kernels call ops.exit_task only long after the parent has seen the exit. */
SEC("tp_btf/sched_process_exit")
int BPF_PROG(on_thread_exit, struct task_struct *p)
{
	if (unlikely(has_limits))
		count_lwp(p, true);
	return 0;
}
