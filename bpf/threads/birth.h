/* SPDX-License-Identifier: GPL-2.0-only */
/* A thread's first state: after a fork, at a load, or once there is memory for it. */
#pragma once

#include "logins.h"
#include "turnstile.h"

static bool has_adopted_any, is_first_load;

/* The caller gives it settings. */
INLINE struct thread *make_thread(struct task_struct *p)
{
	struct guarded_settings *kept =
		bpf_task_storage_get(&kept_settings, p, NULL, create_if_ops_can());

	if (!kept) {
		count_fallback();
		return NULL;
	}
	kept->thread = (struct thread){
		.entity.weight = WEIGHT_ONE,
		.member.execs = (u8)p->self_exec_id,
		.member.pending = PENDING_SETTINGS | PENDING_GO_TO_BACK | PENDING_REFILL,
	};
	if (is_unclaimed(kept))
		exchange(&kept->generation, 0);
	return &kept->thread;
}

/* It ran before we did, or without state. */
INLINE struct thread *adopt_thread(struct task_struct *p)
{
	struct thread *t = make_thread(p);

	if (t)
		restore_settings(p);
	return t;
}

/*
 * At the first load every process is taken to have logged in as the user that it is,
 * since its parent may have given up privilege after the fork.
 */
GLOBAL int restore_identity(struct task_struct *p __arg_trusted, bool is_new)
{
	struct guarded_settings *kept = settings_of(p);
	const struct counters *all = counters();

	if (!kept || !all)
		return 0;
	if (!has_adopted_any)
		is_first_load = is_new && !all->last_task;
	has_adopted_any = true;
	if (is_first_load && is_new)
		change_login_flags(kept, 0, CANNOT_LOG_IN);
	if (is_new || !kept->settings.task)
		find_service(p);
	/* State 1 of the first release took a change of user inside a namespace for a login. */
	if (kept->settings.seen_uid == real_uid_of(p) &&
	    has_logged_in(&kept->settings, answerable_user(p)))
		kept->settings.seen_uid = NO_USER;
	follow_privilege(p);
	if (kept->settings.login & OWES_RLIMITS)
		call_for_rlimits();
	return 0;
}

/* Parents come first, so that each login is followed before a child takes after it. */
INLINE struct thread *adopt_with_identity(struct task_struct *p)
{
	bool is_new = !settings_of(p);
	struct thread *t = adopt_thread(p);

	if (t)
		restore_identity(p, is_new);
	return t;
}

/* Its leaf is made now, while DSQs can be made for it. It has yet to be classified. */
INLINE void adopt_at_load(struct task_struct *p)
{
	struct thread *t = adopt_with_identity(p);

	restore_binding(p);
	if (t) {
		restore_count(p);
		take_up_changes(p, t);
		mark_pending(t, PENDING_SETTINGS | PENDING_GO_TO_BACK);
	}
}

/* Runs in the parent. */
INLINE void fork_thread(struct task_struct *p)
{
	struct task_struct *parent = bpf_get_current_task_btf();
	struct thread *t = make_thread(p);
	const struct thread *elder = own_thread_of(parent);

	inherit_binding(p, parent);
	if (!t)
		return;
	follow_uid(parent);
	inherit_settings(p, parent);
	if (elder) {
		t->member.execs = elder->member.execs;
		class_forked(&t->class, &elder->class);
		entity_inherit(&t->entity, &elder->entity);
	}
	/* A child of the kernel's own classes is not enabled at birth, but perhaps much later. */
	t->member.is_newborn = !is_kernel_rt(p);
	t->member.creator = parent->pid;
}

/* A child is in the thread lists by now. Until then a walk could have passed its parent only. */
INLINE void finish_fork(struct task_struct *p, const struct thread *t)
{
	struct task_struct *parent = bpf_get_current_task_btf();

	if (t->member.is_newborn && t->member.creator == parent->pid)
		inherit_settings(p, parent);
}

INLINE void end_infancy(struct thread *t)
{
	t->member.is_newborn = false;
}
