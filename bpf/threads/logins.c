// SPDX-License-Identifier: GPL-2.0-only
/*
 * The project and the task in which a process lands when it logs in.
 *
 * A login is a change of user that was made with privilege in the initial user namespace. Nothing
 * tells us of the change itself; it is noticed when the process next meets the scheduler, forks or
 * execs. But only an exec gains privilege, so it is enough to note at each exec and each login
 * whether the process has any left.
 *
 * A login needs its user's project from the loader, and that project's rlimits. These must not wait
 * behind users' questions. So each stays on record until it is done, and a bell of its own says
 * that there is something new.
 *
 * Each of root's services has a task of its own. A service is a cgroup, as systemd's units are; or
 * in the root cgroup a session, as a daemon makes for itself. Other users' services get their tasks
 * by logging in, so no user can leave a task by making a cgroup or a session.
 */
#include "threads.h"

/* By uid. The loader removes those that it has listed. */
HASH(awaited_users, u32, struct awaited_user, MAX_KNOWN_USERS);
RING_BUFFER(errand_bell, 1 << 16); /* a page on any machine */

LOADER_SEES __u32 rlimits_are_owed; /* by some thread; the loader clears it before it looks */

INLINE void ring_errand_bell(void)
{
	u32 nothing = 0;

	bpf_ringbuf_output(&errand_bell, &nothing, sizeof(nothing),
			   may_wake_reader() ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP);
}

/* Returns whether that is on record. */
INLINE bool await_user(u32 uid)
{
	static const struct awaited_user untried;
	const struct awaited_user *record = bpf_map_lookup_elem(&awaited_users, &uid);

	if (record && !record->tries)
		return true;
	if (!may_wake_reader() || bpf_map_update_elem(&awaited_users, &uid, &untried, BPF_ANY)) {
		count_fallback();
		return false;
	}
	ring_errand_bell();
	return true;
}

/* After the thread's settings say that it owes them. */
INLINE void call_for_rlimits(void)
{
	if (!exchange(&rlimits_are_owed, true))
		ring_errand_bell();
}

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
	} else if (!leads_session(p) && !limits_from(LIVE_OF_TASK, s.task)) {
		/* A leader is left to follow_session(). */
		settings_start_task(&s, new_task_id(), true);
	}
	write_settings(kept, &s, generation);
	return 0;
}

/* By uid. The loader fills it, and fills in again what is pushed out. */
LRU_HASH(default_projects, u32, struct default_project, MAX_KNOWN_USERS);

/* That of a user without a name. A login is in it until the loader has answered. */
LOADER_SEES __u32 provisional_project;

/* Whom rules and memberships judge. Root vouches for the ids in a namespace that it has made. */
INLINE u32 user_of(const struct task_struct *p, const struct settings *s)
{
	u32 user = READ_ONCE(s->seen_uid);

	return !user && answerable_user(p) == NO_USER ? real_uid_of(p) : user;
}

/* Nobody becomes root without privilege, even if we have missed the exec that gave it. */
INLINE bool has_logged_in(const struct settings *s, u32 user)
{
	return user != s->seen_uid && user != NO_USER && (!user || !(s->login & CANNOT_LOG_IN));
}

/* For a process that no program of ours has put in its project. */
INLINE void owe_rlimits(struct settings *s)
{
	const struct limits *limits = limits_from(FROM_FILE, s->project);

	if (limits && limits->given & LIMITS_PROCESSES && loader_sets_rlimits)
		s->login |= OWES_RLIMITS;
}

/* The task starts at once, so that children which are born before the project is known share it. */
GLOBAL int follow_login(struct task_struct *leader __arg_trusted, struct settings *s __arg_nonnull)
{
	u32 user = answerable_user(leader);

	if (!has_logged_in(s, user))
		return 0;
	if (settings_log_in(s, user, can_become_anyone(leader)))
		settings_start_task(s, new_task_id(), !user);
	return 0;
}

/* Returns false if the loader could not be asked. */
GLOBAL bool land_in_default_project(struct settings *s __arg_nonnull)
{
	const struct default_project *project;

	if (!(s->login & (AWAITS_PROJECT | PROJECT_IS_GUESSED)))
		return true;
	project = bpf_map_lookup_elem(&default_projects, &s->seen_uid);
	if (!project) {
		settings_land(s,
			      (struct default_project){ provisional_project, USER_IS_UNANSWERED });
		return await_user(s->seen_uid);
	}
	if (settings_land(s, *project))
		owe_rlimits(s);
	return true;
}

INLINE bool is_unsettled(const struct task_struct *p, const struct settings *s)
{
	return s->login & (AWAITS_PROJECT | PROJECT_IS_GUESSED) ||
	       (s->seen_uid != real_uid_of(p) && has_logged_in(s, answerable_user(p))) ||
	       has_new_session(p, s);
}

/* The first thread decides, and the others take after it. What fails is tried at the next switch.
 */
GLOBAL int follow_uid(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p), *leaders;
	struct task_struct *leader;
	struct settings s = {};
	u32 generation, project;
	bool is_done = false;

	if (!kept || !is_unsettled(p, &kept->settings))
		return 0;
	project = kept->settings.project;
	bpf_rcu_read_lock();
	leader = p->group_leader;
	leaders = leader ? settings_of(leader) : NULL;
	if (leaders) {
		generation = read_settings(leaders, &s);
		follow_login(leader, &s);
		follow_session(leader, &s);
		is_done = land_in_default_project(&s);
		is_done &= write_settings(leaders, &s, generation);
		read_settings(leaders, &s);
	}
	bpf_rcu_read_unlock();
	if (s.class && p->pid != p->tgid)
		join_task_of(kept, &s);
	if (s.login & OWES_RLIMITS)
		call_for_rlimits();
	if (!is_done || kept->settings.project != project)
		mark_pending(&kept->thread, PENDING_SETTINGS);
	return 0;
}

/*
 * At an exec, and at a load, which has missed some. A process that has changed its user without
 * privilege does not make a login of that by running a setuid program afterwards.
 */
GLOBAL int follow_privilege(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	bool may_log_in;

	if (!kept)
		return 0;
	follow_uid(p);
	may_log_in = kept->settings.seen_uid == real_uid_of(p) && can_become_anyone(p);
	/* The first means that a race has put off the login. */
	if (has_logged_in(&kept->settings, answerable_user(p)) ||
	    may_log_in == !(kept->settings.login & CANNOT_LOG_IN))
		return 0;
	change_login_flags(kept, may_log_in ? 0 : CANNOT_LOG_IN, CANNOT_LOG_IN);
	return 0;
}
