/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each of root's services has a task of its own. A service is a cgroup, as systemd's units are; or
 * in the root cgroup a session, as a daemon makes for itself. Other users' services get their tasks
 * by logging in, so no user can leave a task by making a cgroup or a session.
 */
#pragma once

#include "kernel/users.h"
#include "settings.h"
#include "task_ids.h"

#define MAX_SERVICES                                                                 \
	4096 /* one that is forgotten keeps its task, but later commands get another \
	      */

struct service_name {
	u32 cgroup, project;
};

LRU_HASH(kept_service_tasks, struct service_name, u32, MAX_SERVICES); /* the loader pins it */

/* Task 0 is that of process 1. A task from newtask or from a rule holds all that it starts. */
INLINE bool may_become_service(const struct task_struct *p, const struct settings *s)
{
	return !s->seen_uid && (!s->task || s->login & TASK_IS_AUTOMATIC) && !s->task_is_final &&
	       p->tgid != 1 && !is_kernel_thread(p);
}

INLINE u64 session_of(const struct task_struct *p)
{
	return address_of(p->signal->pids[PIDTYPE_SID]);
}

INLINE bool leads_session(const struct task_struct *p)
{
	return session_of(p) == address_of(p->signal->pids[PIDTYPE_TGID]);
}

INLINE bool has_new_session(const struct task_struct *p, const struct settings *s)
{
	return !(s->login & SESSION_IS_SEEN) && leads_session(p) &&
	       cgroup_id_of(p) == ROOT_CGROUP && may_become_service(p, s);
}

/* A limit that was set on a service holds for the sessions that it makes, too. */
GLOBAL int follow_session(struct task_struct *leader __arg_trusted,
			  struct settings *s __arg_nonnull)
{
	if (!has_new_session(leader, s))
		return 0;
	s->login |= SESSION_IS_SEEN;
	if (!s->task || (!limits_from(LIVE_OF_TASK, s->task) &&
			 has_capability(leader->real_cred, CAP_SYS_NICE)))
		settings_start_task(s, new_task_id(), true);
	return 0;
}

GLOBAL u32 task_of_cgroup(u32 cgroup, u32 project)
{
	struct service_name name = { cgroup, project };
	const u32 *known = bpf_map_lookup_elem(&kept_service_tasks, &name);
	u32 task;

	if (known)
		return *known;
	task = new_task_id();
	bpf_map_update_elem(&kept_service_tasks, &name, &task, BPF_NOEXIST);
	known = bpf_map_lookup_elem(&kept_service_tasks, &name);
	return known ? *known : task;
}

/* For a thread that privilege has put in its cgroup. */
GLOBAL int join_service(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	u32 cgroup = cgroup_id_of(p->group_leader), task;

	if (!kept || cgroup == ROOT_CGROUP || !may_become_service(p, &kept->settings))
		return 0;
	task = task_of_cgroup(cgroup, kept->settings.project);
	bpf_spin_lock(&kept->lock);
	if (!kept->settings.task || kept->settings.login & TASK_IS_AUTOMATIC)
		settings_start_task(&kept->settings, task, true);
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	if (has_limits)
		mark_pending(&kept->thread, PENDING_SETTINGS);
	return 0;
}

/* No tracepoint tells of a process that is born into another cgroup than its parent's. */
INLINE void follow_service_at_exec(struct task_struct *p)
{
	if (cgroup_id_of(p) != cgroup_id_of(p->real_parent) &&
	    has_capability(p->real_cred, CAP_SYS_NICE))
		join_service(p);
}

/* For a thread whose start nobody saw. Its elders have been through this. */
GLOBAL int find_service(struct task_struct *p __arg_trusted)
{
	const struct task_struct *elder = task_at(p->pid == p->tgid ? address_of(p->real_parent) :
								      address_of(p->group_leader));
	struct guarded_settings *kept = settings_of(p);
	struct settings s, elders = {};
	u32 generation;

	if (!kept || !may_become_service(p, &kept->settings))
		return 0;
	if (cgroup_id_of(p->group_leader) != ROOT_CGROUP &&
	    (!kept->settings.task || cgroup_id_of(p) != cgroup_id_of(elder)))
		return join_service(p);
	generation = read_settings(kept, &s);
	bpf_rcu_read_lock();
	if (p->pid == p->tgid)
		copy_settings_of(p->real_parent, &elders);
	else
		copy_settings_of(p->group_leader, &elders);
	bpf_rcu_read_unlock();
	if (session_of(p) == session_of(elder)) {
		if (!s.task && elders.login & TASK_IS_AUTOMATIC && elders.project == s.project)
			settings_start_task(&s, elders.task, true);
		if (p->pid != p->tgid)
			s.login |= elders.login & SESSION_IS_SEEN;
	} else if (!s.task && !leads_session(p)) { /* a leader is left to follow_session() */
		settings_start_task(&s, new_task_id(), true);
	}
	write_settings(kept, &s, generation);
	return 0;
}
