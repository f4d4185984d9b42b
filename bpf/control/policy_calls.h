/* SPDX-License-Identifier: GPL-2.0-only */
/* What a change of Linux policy, as by chrt, means for the rules. */
#pragma once

#include "cpu/cpu.h"

/* By pid, since the verifier does not trust a traced function's arguments. */
INLINE void interrupt_cpu_of(s32 pid)
{
	struct task_struct *p = bpf_task_from_pid(pid);

	if (!p)
		return;
	preempt_cpu(cpu_of(p), FOR_CHANGE);
	bpf_task_release(p);
}

/* The current task has asked for one of the policies that we run, perhaps the one it had. */
INLINE void follow_normal_policy(struct task_struct *p, u32 policy)
{
	struct guarded_settings *kept = settings_of(p);
	enum setter setter = current_setter();
	u32 old_class;

	if (!kept || is_kernel_thread(bpf_get_current_task_btf()))
		return;
	if (kept->thread.member.awaits_policy_call || setter == SET_BY_RULE) {
		expect_policy_call(kept, false);
		return;
	}
	old_class = follow_policy(kept, setter, policy == SCHED_BATCH || policy == SCHED_IDLE);
	if (kept->settings.class == old_class)
		return;
	mark_pending(&kept->thread, PENDING_SETTINGS);
	request_sweep();
	interrupt_cpu_of(p->pid);
	if (old_class == CLASS_RT)
		ask_loader(ASK_FOLLOW_UP, p->pid, FOLLOW_UP_USUAL_SLACK);
}
