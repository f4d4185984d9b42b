/* SPDX-License-Identifier: GPL-2.0-only */
/* newtask: moves a process to a new task, perhaps in another project. */
#pragma once

#include "walk.h"

#define ANSWER_LIFE_NS (2 * SECOND)

/*
 * A user's requests are paced: each costs some time, and a user can be that far ahead of the clock.
 * So nobody keeps the loader busy, pushes out others' answers, or soon runs through the task ids.
 */
#define TASK_COST_NS (10 * MILLISECOND)
#define QUESTION_COST_NS (40 * MILLISECOND)
#define MAX_ADVANCE_NS (4 * SECOND)

LRU_HASH(memberships, struct question, struct membership, 4096);
LRU_HASH(paid_until, u32, u64, 4096); /* by user */

GLOBAL bool pay(u32 user, s64 cost_ns)
{
	u64 now = bpf_ktime_get_ns(), *until;

	if (!bpf_map_lookup_elem(&paid_until, &user))
		bpf_map_update_elem(&paid_until, &user, &now, BPF_NOEXIST);
	until = bpf_map_lookup_elem(&paid_until, &user);
	if (!until) {
		count_fallback();
		return false;
	}
	if (elapsed(now, READ_ONCE(*until)) > MAX_ADVANCE_NS)
		return false;
	atomic_add(until, elapsed(READ_ONCE(*until), now) + cost_ns);
	return true;
}

/* The loader answers from the files as they are now. The caller tries again until it has. */
GLOBAL int check_membership(u32 uid, u32 project, u32 payer)
{
	struct question question = { ASK_MEMBERSHIP, { uid }, { project } };
	const struct membership *answer = bpf_map_lookup_elem(&memberships, &question);
	bool is_fresh = answer && answer->answered_at_ns &&
			elapsed(answer->answered_at_ns, bpf_ktime_get_ns()) < ANSWER_LIFE_NS;
	bool is_member = answer && answer->is_member;

	if (is_fresh && !bpf_map_delete_elem(&memberships, &question))
		return is_member ? 0 : -EPERM;
	if (!pay(payer, QUESTION_COST_NS))
		return -EAGAIN;
	/* Only an open question is answered, so no answer to a repeat lies in wait for the next. */
	bpf_map_update_elem(&memberships, &question, &(struct membership){}, BPF_NOEXIST);
	ask_loader(ASK_MEMBERSHIP, uid, project);
	return -EAGAIN;
}

INLINE bool would_shed_cap(u32 from, u32 to)
{
	u32 old = project_controls(from).cap_percent, new = project_controls(to).cap_percent;

	return old && (!new || new > old);
}

/* Rlimits need no check: Linux lets no user raise a hard one. */
GLOBAL bool would_shed_limit(u32 from, u32 to, u32 task)
{
	struct limits old, new;

	find_limits(&old, from, task);
	find_limits(&new, to, task);
	for (u32 i = 0; i < MAX_TIME_LIMITS; i++) {
		if (old.task_time[i].signal &&
		    (new.task_time[i].signal != old.task_time[i].signal ||
		     new.task_time[i].seconds > old.task_time[i].seconds))
			return true;
	}
	return new.project_lwps > old.project_lwps || new.task_lwps > old.task_lwps;
}

/* For a caller without privilege. Returns 0, EAGAIN, or EPERM with the refusal in the request. */
GLOBAL int rule_on_users_task(struct task_request *request __arg_nonnull,
			      struct settings *s __arg_nonnull, u32 user, u32 project)
{
	bool moves = project != s->project, is_limited = task_is_limited(s->project, s->task);
	int error;

	/* It must first be under the controls that it might shed. */
	if (s->login & AWAITS_PROJECT || (moves && s->login & OWES_RLIMITS && loader_sets_rlimits))
		return -EAGAIN;
	if (!moves) {
		request->refusal = is_limited ? REFUSED_LEAVE_TASK : ALLOWED;
	} else if (s->project_is_assigned) {
		request->refusal = REFUSED_LEAVE_ASSIGNED;
	} else {
		error = check_membership(user, project, s->seen_uid);
		if (error == -EAGAIN)
			return error;
		request->refusal = error			       ? REFUSED_PROJECT :
				   would_shed_cap(s->project, project) ? REFUSED_LEAVE_CAP :
				   would_shed_limit(s->project, project, s->task) ?
									 REFUSED_LEAVE_LIMIT :
				   !is_limited && has_all_their_tasks(s->seen_uid) &&
						   task_is_limited(project, s->task) ?
									 REFUSED_TASKS :
									 ALLOWED;
	}
	if (request->refusal)
		return -EPERM;
	return moves || pay(s->seen_uid, TASK_COST_NS) ? 0 : -EAGAIN;
}

/* A user's process takes a task that has limits along, with all that it has used of them. */
INLINE void start_task(struct task_request *request, struct settings *s, bool is_privileged)
{
	if (is_privileged || !task_is_limited(s->project, s->task))
		settings_start_task(s, new_task_id(),
				    is_privileged && request->flags & TASK_IS_LOGIN);
	request->task = s->task;
	s->task_is_final = request->flags & TASK_IS_FINAL;
	if (request->project == ID_OF_CALLER)
		return;
	if (is_privileged) {
		settings_choose_project(s, request->project);
		s->project_is_assigned = !(request->flags & TASK_IS_LOGIN);
		s->project_rule = 0;
	}
	s->project = request->project;
	s->login |= PROJECT_OUTLASTS_LOGIN;
}

GLOBAL int rule_on_task(struct task_struct *p __arg_trusted,
			struct task_request *request __arg_nonnull,
			struct settings *s __arg_nonnull)
{
	struct rights rights = {};
	u32 project;
	int error;

	follow_uid(p);
	if (is_kernel_thread(p) || visible_id(p, PIDTYPE_TGID) != request->pid ||
	    !view_settings(p, s))
		return -ESRCH;
	find_rights(p, &rights);
	request->refusal = target_refusal(&rights)  ?:
				   s->task_is_final ? REFUSED_FINAL_TASK :
						      ALLOWED;
	if (request->refusal)
		return -EPERM;
	project = request->project == ID_OF_CALLER ? s->project : request->project;
	error = rights.privileged ? 0 : rule_on_users_task(request, s, user_of(p, s), project);
	if (error)
		return error;
	if (project != s->project && !has_room_for_lwps(project, NO_ID, p->signal->nr_threads)) {
		request->refusal = REFUSED_LWPS;
		return -EPERM;
	}
	start_task(request, s, rights.privileged);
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
	p = task_in_sight(request->pid);
	if (!p)
		return -ESRCH;
	error = rule_on_task(p, request, &task);
	address = address_of_pid(p);
	for (; !error && address && may_continue(); address = next_thread(address))
		join_task(address, &task);
	return error;
}
