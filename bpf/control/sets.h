/* SPDX-License-Identifier: GPL-2.0-only */
/* Which threads a set names. */
#pragma once

#include "sight.h"

INLINE bool id_type_is_valid(u32 type)
{
	return type <= ID_PGID || (type >= ID_PPID && type <= ID_CGROUP) || type == ID_THREAD;
}

INLINE bool set_is_valid(const struct thread_set *set)
{
	return set->op <= SET_XOR && id_type_is_valid(set->left.type) &&
	       id_type_is_valid(set->right.type);
}

/* Kernel threads, SCHED_DEADLINE threads and zombies are in no set. */
INLINE bool is_controllable(const struct task_struct *p)
{
	return !is_kernel_thread(p) && p->policy != SCHED_DEADLINE && !p->exit_state;
}

/* User and group ids are the kernel's; the others are as the caller sees them. */
GLOBAL u32 id_of(struct task_struct *p __arg_trusted, u32 type)
{
	struct settings s = {};

	switch (type) {
	case ID_PID:
		return visible_id(p, PIDTYPE_TGID);
	case ID_PGID:
		return visible_id(p, PIDTYPE_PGID);
	case ID_SID:
		return visible_id(p, PIDTYPE_SID);
	case ID_PPID:
		return visible_id(p->real_parent, PIDTYPE_TGID);
	case ID_OWN_THREAD:
		return p->tgid == bpf_get_current_task_btf()->tgid ? visible_tid(p) : NO_ID;
	case ID_THREAD:
		return visible_tid(p);
	case ID_UID:
		return p->real_cred->euid.val;
	case ID_GID:
		return p->real_cred->egid.val;
	case ID_CGROUP:
		return cgroup_id_of(p);
	case ID_ZONE:
		return zone_of(p);
	case ID_CLASS:
	case ID_TASK:
	case ID_PROJECT:
		if (!view_settings(p, &s))
			return NO_ID;
		return type == ID_CLASS ? s.class : type == ID_TASK ? s.task : s.project;
	default:
		return 0;
	}
}

INLINE bool is_credential(u32 type)
{
	return type == ID_UID || type == ID_GID;
}

/* Credentials stay unresolved in the request, since the kernel's ids are not the caller's. */
INLINE void resolve_caller(struct selector *selector)
{
	struct task_struct *self = bpf_get_current_task_btf();

	if (selector->id != ID_OF_CALLER || is_credential(selector->type))
		return;
	follow_surroundings(self);
	selector->id = id_of(self, selector->type);
}

GLOBAL bool is_selected(struct task_struct *p __arg_trusted, u32 type, u32 id)
{
	if (type == ID_ALL)
		return true;
	if (is_credential(type))
		id = id == ID_OF_CALLER ? id_of(bpf_get_current_task_btf(), type) :
					  kernel_id(id, type == ID_GID);
	return id != NO_ID && id_of(p, type) == id;
}

INLINE bool is_in_set(struct task_struct *p, const struct thread_set *set)
{
	bool left = is_selected(p, set->left.type, set->left.id);
	bool right = is_selected(p, set->right.type, set->right.id);

	switch (set->op) {
	case SET_DIFFERENCE:
		return left && !right;
	case SET_AND:
		return left && right;
	case SET_OR:
		return left || right;
	default:
		return left != right;
	}
}

enum reach { REACH_THREAD, REACH_PROCESS, REACH_MACHINE };

INLINE enum reach reach_of(const struct thread_set *set)
{
	if (set->op != SET_AND && set->op != SET_DIFFERENCE)
		return REACH_MACHINE;
	if (set->left.type == ID_THREAD || set->left.type == ID_OWN_THREAD)
		return REACH_THREAD;
	return set->left.type == ID_PID ? REACH_PROCESS : REACH_MACHINE;
}
