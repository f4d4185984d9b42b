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

/* The current task has asked for one of the policies that we run, perhaps the one it had. */
INLINE void follow_normal_policy(struct task_struct *p, u32 policy)
{
	struct guarded_settings *kept = settings_of(p);
	enum setter setter = current_setter();
	bool was_rt, is_rt;

	if (!kept || is_kernel_thread(bpf_get_current_task_btf()))
		return;
	if (kept->thread.awaits_policy_call || setter == SET_BY_RULE) {
		kept->thread.awaits_policy_call = false;
		return;
	}
	bpf_spin_lock(&kept->lock);
	was_rt = kept->settings.class == CLASS_RT;
	settings_follow_policy(&kept->settings, setter, policy != SCHED_NORMAL);
	is_rt = kept->settings.class == CLASS_RT;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	leave_news(&kept->thread, NEWS_SETTINGS);
	request_sweep();
	if (was_rt && !is_rt)
		ask_loader(ASK_FOLLOW_UP, p->pid, FOLLOW_UP_USUAL_SLACK);
}
