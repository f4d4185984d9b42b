/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which threads a caller may know of: those that its /proc would show it. With hidepid, or without
 * any /proc, those are the ones that it could inspect with ptrace. A hidden thread does not exist
 * for any request.
 *
 * Known weakness: what only a security module hides is not hidden here.
 */
#pragma once

#include "caller.h"
#include "kernel/procfs.h"

/* What /proc does with other users' processes. It is looked up once for a request, if at all. */
enum sight { SIGHT_UNKNOWN, SEES_ALL, SEES_OWN };

GLOBAL enum sight find_sight(void)
{
	const struct task_struct *self = bpf_get_current_task_btf();
	const struct proc_fs_info *proc;
	u64 address;

	if (caller_is_loader() || has_capability(self->cred, CAP_SYS_PTRACE))
		return SEES_ALL;
	address = callers_procfs();
	proc = bpf_core_cast((void *)address, struct proc_fs_info);
	/* A user can mount one of their own, but only for a PID namespace further in. */
	if (!address ||
	    !number_in(address_of(self->thread_pid), proc->pid_ns->level, address_of(proc->pid_ns)))
		return SEES_OWN;
	if (proc->hide_pid == HIDEPID_OFF)
		return SEES_ALL;
	if (proc->hide_pid == HIDEPID_NOT_PTRACEABLE)
		return SEES_OWN;
	return self->cred->fsgid.val == proc->pid_gid.val ||
			       has_supplementary_group(address_of(self->cred), proc->pid_gid.val) ?
		       SEES_ALL :
		       SEES_OWN;
}

INLINE bool is_in_sight(u64 address, enum sight *sight)
{
	if (*sight == SEES_ALL || may_inspect(address_of(bpf_get_current_task_btf()), address))
		return true;
	if (*sight == SIGHT_UNKNOWN)
		*sight = find_sight();
	return *sight == SEES_ALL;
}

GLOBAL bool caller_sees(u64 address)
{
	enum sight sight = SIGHT_UNKNOWN;

	return is_in_sight(address, &sight);
}

/* Its id for the caller, or 0. */
INLINE u32 tid_in_sight(u64 address)
{
	return caller_sees(address) ? visible_tid(task_at(address)) : 0;
}

/* The thread that a request names, with a reference; or null. */
INLINE struct task_struct *task_in_sight(u32 tid)
{
	struct task_struct *p = task_from_vpid(tid);

	if (!p || caller_sees(address_of(p)))
		return p;
	bpf_task_release(p);
	return NULL;
}
