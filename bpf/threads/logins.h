/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The project and the task in which a process lands when it logs in.
 *
 * A login is a change of user that was made with privilege in the initial user namespace. Nothing
 * tells us of the change itself; it is noticed when the process next meets the scheduler, forks or
 * execs. But only an exec gains privilege, so it is enough to note at each exec and each login
 * whether the process has any left.
 */
#pragma once

#include "errands.h"
#include "services.h"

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
