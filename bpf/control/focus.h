/* SPDX-License-Identifier: GPL-2.0-only */
/* A desktop names the program that has the focus, and the IA mode follows. */
#pragma once

#include "walk.h"

struct focus {
	s32 pid;
	u32 uid;
};

GLOBAL bool descends_from(u64 address, s32 pid)
{
	while (task_at(address)->tgid > 1 && task_at(address)->tgid != pid && may_continue())
		address = address_of(task_at(address)->real_parent);
	return task_at(address)->tgid == pid;
}

/* One that has a terminal follows that, unless the whole desktop was started from it. */
GLOBAL bool follows_focus(u64 address, struct focus *focus __arg_nonnull)
{
	const struct task_struct *self = bpf_get_current_task_btf(), *p = task_at(address);
	u64 terminal = address_of(p->signal->tty);

	return real_uid_of(p) == focus->uid && (p->tgid != self->tgid || p->tgid == focus->pid) &&
	       (!terminal || terminal == address_of(self->signal->tty)) && visible_tid(p);
}

GLOBAL bool may_touch(struct task_struct *p __arg_trusted)
{
	struct rights rights = {};

	find_rights(p, &rights);
	return !target_refusal(&rights);
}

GLOBAL int set_ia_mode_at(u64 address, bool is_on)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);
	struct guarded_settings *kept;

	if (!p)
		return 0;
	follow_terminal(p);
	kept = settings_of(p);
	if (kept && kept->settings.class == CLASS_IA && may_touch(p) && set_ia_mode(kept, is_on))
		apply_change(p, PENDING_SETTINGS);
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. */
GLOBAL int give_focus(u32 pid)
{
	struct task_struct *p = task_in_sight(
		pid == ID_OF_CALLER ? visible_id(bpf_get_current_task_btf(), PIDTYPE_TGID) : pid);
	struct focus focus;
	int error;

	if (!p)
		return -ESRCH;
	focus = (struct focus){ p->tgid, real_uid_of(p) };
	error = !is_controllable(p) ? -ESRCH : may_touch(p) ? 0 : -EPERM;
	bpf_task_release(p);
	if (error)
		return error;
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = step_forward(address, REACH_MACHINE)) {
		if (follows_focus(address, &focus))
			set_ia_mode_at(address, descends_from(address, focus.pid));
	}
	return 0;
}
