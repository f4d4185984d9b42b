/* SPDX-License-Identifier: GPL-2.0-only */
/* newtask: moves a process to a new task, perhaps in another project. */
#pragma once

#include "walk.h"

#define ANSWER_LIFE_NS (2 * SECOND)

LRU_HASH(memberships, struct question, struct membership, 1024);

/* The loader answers from the files as they are now. The caller tries again until it has. */
INLINE int check_membership(u32 uid, u32 project)
{
	struct question question = { ASK_MEMBERSHIP, { uid }, { project } };
	const struct membership *answer = bpf_map_lookup_elem(&memberships, &question);
	bool is_fresh =
		answer && elapsed(answer->answered_at_ns, bpf_ktime_get_ns()) < ANSWER_LIFE_NS;
	bool is_member = answer && answer->is_member;

	if (is_fresh && !bpf_map_delete_elem(&memberships, &question))
		return is_member ? 0 : -EPERM;
	ask_loader(ASK_MEMBERSHIP, uid, project);
	return -EAGAIN;
}

INLINE bool would_shed_cap(u32 from, u32 to)
{
	u32 old = project_controls(from).cap_percent, new = project_controls(to).cap_percent;

	return old && (!new || new > old);
}

GLOBAL int rule_on_task(struct task_struct *p __arg_trusted,
			struct task_request *request __arg_nonnull,
			struct settings *s __arg_nonnull)
{
	bool names_project = request->project != ID_OF_CALLER;
	struct rights rights = {};
	int error = 0;

	follow_uid(p);
	if (is_kernel_thread(p) || visible_id(p, PIDTYPE_TGID) != request->pid ||
	    !view_settings(p, s))
		return -ESRCH;
	find_rights(p, &rights);
	request->refusal = target_refusal(&rights)  ?:
				   s->task_is_final ? REFUSED_FINAL_TASK :
						      ALLOWED;
	if (!request->refusal && !rights.privileged && names_project &&
	    request->project != s->project) {
		error = s->project_is_assigned ? 0 :
						 check_membership(real_uid_of(p), request->project);
		request->refusal = s->project_is_assigned ? REFUSED_LEAVE_ASSIGNED :
				   error == -EPERM	  ? REFUSED_PROJECT :
				   !error && would_shed_cap(s->project, request->project) ?
						     REFUSED_LEAVE_CAP :
						     ALLOWED;
	}
	if (!request->refusal && !error && names_project && request->project != s->project &&
	    !has_room_for_lwps(request->project, p->signal->nr_threads))
		request->refusal = REFUSED_LWPS;
	if (request->refusal || error)
		return request->refusal ? -EPERM : error;
	if (names_project) {
		s->project = request->project;
		if (rights.privileged) {
			s->project_is_assigned = !(request->flags & TASK_IS_LOGIN);
			s->project_rule = 0;
		}
		s->project_outlasts_next_uid = true;
		s->seen_uid = real_uid_of(p);
	}
	s->task = request->task = new_task_id();
	s->task_is_final = request->flags & TASK_IS_FINAL;
	return 0;
}

GLOBAL int join_task(u64 address, struct settings *task __arg_nonnull)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);
	struct guarded_settings *kept;

	if (!p)
		return 0;
	kept = settings_of(p);
	if (kept) {
		join_task_of(kept, task);
		if (has_limits)
			count_lwp(p, false);
		apply_change(p, PENDING_SETTINGS);
	}
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. */
GLOBAL int new_task(struct task_request *request __arg_nonnull)
{
	struct settings task = {};
	struct task_struct *p;
	u64 address;
	int error;

	if (request->flags & ~(TASK_IS_FINAL | TASK_IS_LOGIN) ||
	    (request->project > MAX_PROJECT_ID && request->project != ID_OF_CALLER))
		return -EINVAL;
	if (request->pid == ID_OF_CALLER)
		request->pid = visible_id(bpf_get_current_task_btf(), PIDTYPE_TGID);
	p = task_from_vpid(request->pid);
	if (!p)
		return -ESRCH;
	error = rule_on_task(p, request, &task);
	address = address_of_pid(p);
	for (; !error && address && may_continue(); address = next_thread(address))
		join_task(address, &task);
	return error;
}
