/* SPDX-License-Identifier: GPL-2.0-only */
/* What a change of Linux policy, as by chrt, means for the rules. */
#pragma once

#include "surroundings.h"

/* The thread is leaving for one of the kernel's own classes, at the current task's request. */
INLINE void follow_kernel_policy(struct task_struct *p)
{
	struct guarded_settings *kept = settings_of(p);
	bool is_users = !caller_is_privileged();

	if (!kept || p->flags & PF_EXITING || is_kernel_thread(bpf_get_current_task_btf()))
		return;
	bpf_spin_lock(&kept->lock);
	kept->settings.policy_is_users = is_users;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	if (is_users && kept->settings.class_rule)
		ask_loader(ASK_FOLLOW_UP, p->pid, FOLLOW_UP_POLICY);
}

/* By pid, since the verifier does not trust a traced function's arguments. */
INLINE void interrupt_cpu_of(s32 pid)
{
	struct task_struct *p = bpf_task_from_pid(pid);

	if (!p)
		return;
	scx_bpf_kick_cpu(scx_bpf_task_cpu(p), SCX_KICK_PREEMPT);
	bpf_task_release(p);
}

/* The current task has asked for one of the policies that we run, perhaps the one it had. */
INLINE void follow_normal_policy(struct task_struct *p, u32 policy)
{
	struct guarded_settings *kept = settings_of(p);
	enum setter setter = current_setter();
	u8 old_class, class;

	if (!kept || is_kernel_thread(bpf_get_current_task_btf()))
		return;
	if (kept->thread.awaits_policy_call || setter == SET_BY_RULE) {
		kept->thread.awaits_policy_call = false;
		return;
	}
	bpf_spin_lock(&kept->lock);
	old_class = kept->settings.class;
	settings_follow_policy(&kept->settings, setter,
			       policy == SCHED_BATCH || policy == SCHED_IDLE);
	class = kept->settings.class;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	if (class == old_class)
		return;
	leave_news(&kept->thread, NEWS_SETTINGS);
	request_sweep();
	interrupt_cpu_of(p->pid);
	if (old_class == CLASS_RT)
		ask_loader(ASK_FOLLOW_UP, p->pid, FOLLOW_UP_USUAL_SLACK);
}
