/* SPDX-License-Identifier: GPL-2.0-only */
/* What users have set for a thread, and how fork and nice act on it. */
#pragma once

#include "base.h"

/* Who last set the class or its parameters. */
enum setter { SET_BY_NOBODY, SET_BY_USER, SET_BY_RULE, SET_BY_PRIVILEGE };

enum interactive_flag {
	MODE_IS_ON = 1 << 0,
	WAS_IN_BACKGROUND = 1 << 1, /* on its terminal, when the mode was last decided */
};

enum login_flag {
	PROJECT_OUTLASTS_LOGIN = 1 << 0, /* the next one only */
	CANNOT_LOG_IN = 1 << 1, /* it has no privilege with which to change its user */
	AWAITS_PROJECT = 1 << 2, /* the default one of its user */
	PROJECT_IS_GUESSED = 1 << 3, /* its user was not listed, and may yet be */
	OWES_RLIMITS = 1 << 4, /* the loader has yet to give it those of its project */
	TASK_IS_AUTOMATIC = 1 << 5, /* root's, and nobody chose it, so services may leave it */
	SESSION_IS_SEEN = 1 << 6, /* the one that it leads */
};

/* Pinned across restarts: a change of layout needs a new STATE_VERSION and a migration. */
struct settings {
	u8 class; /* never SYS, which is a kernel thread's nature and not a setting */
	bool class_is_chosen; /* otherwise the default class applies */
	s8 priority; /* upri, or the RT priority */
	s8 nice_limit; /* of TS, IA and FSS; kept in RT and FX, so that no detour sheds it */
	s8 fx_limit;
	s8 rt_grant; /* the highest RT priority that privilege or the rlimit has given */
	s8 seen_nice;
	u8 interactive; /* flags; the kernel allows no bit field beside a spin lock */
	u8 signal;
	bool task_is_final;
	bool project_is_assigned; /* by privilege, so that the user cannot leave it */
	u8 login; /* flags */
	s32 quantum_ticks; /* of RT and FX */
	u32 project;
	u32 task;
	u32 seen_uid; /* the user as whom the process last logged in */
	u32 usual_slack_ns; /* its timer slack when it entered RT */
	bool signal_is_privileged; /* privilege set it */
	u8 set_by;
	u8 ceiling; /* the height that a rule allows; or 0 */
	bool policy_is_users; /* it entered SCHED_FIFO or SCHED_RR without privilege */
	u16 class_rule, project_rule; /* the tags of the rules in force; or 0 */
};

_Static_assert(sizeof(struct settings) == 40, "the pinned layout is fixed");

INLINE s32 settings_limit(const struct settings *s)
{
	return s->class == CLASS_RT ? 0 : s->class == CLASS_FX ? s->fx_limit : s->nice_limit;
}

INLINE bool settings_mode(const struct settings *s)
{
	return s->interactive & MODE_IS_ON;
}

/* One scale for "lower": FX 0, then the weighted classes, then the rest of FX, then RT. */
INLINE u8 height_of(u32 class, s32 priority)
{
	if (class_follows_nice(class))
		return (u8)(62 + priority);
	return (u8)(class == CLASS_RT ? 183 + priority : priority ? 122 + priority : 1);
}

INLINE u8 settings_height(const struct settings *s)
{
	return height_of(s->class, s->priority);
}

INLINE void settings_overrule(struct settings *s)
{
	s->set_by = SET_BY_PRIVILEGE;
	s->ceiling = 0;
	s->class_rule = 0;
}

/* In what a request can set. */
INLINE bool settings_are_equal(const struct settings *a, const struct settings *b)
{
	return a->class == b->class && a->class_is_chosen == b->class_is_chosen &&
	       a->priority == b->priority && settings_limit(a) == settings_limit(b) &&
	       settings_mode(a) == settings_mode(b) && a->signal == b->signal &&
	       a->quantum_ticks == b->quantum_ticks;
}

/* Linux's own controls take a thread out of a fixed class only if it is under a rule. */
INLINE void settings_leave_fixed_class(struct settings *s, bool is_privileged)
{
	if ((s->set_by != SET_BY_RULE && !s->class_rule) || class_follows_nice(s->class) ||
	    (!is_privileged && settings_height(s) == height_of(CLASS_FX, 0)))
		return;
	s->class = CLASS_TS;
	s->priority = s->nice_limit;
}

/*
 * Many programs ask for SCHED_OTHER out of habit. From a user that gives up only a class that
 * outranks all of TS, and does not keep later rules away.
 */
INLINE void settings_follow_policy(struct settings *s, enum setter setter, bool is_lower)
{
	bool was_fixed = !class_follows_nice(s->class);

	if (setter == SET_BY_PRIVILEGE ||
	    settings_height(s) >= height_of(CLASS_FX, class_max_priority(CLASS_FX)))
		settings_leave_fixed_class(s, setter == SET_BY_PRIVILEGE);
	if (setter == SET_BY_PRIVILEGE)
		settings_overrule(s);
	else if (s->set_by != SET_BY_PRIVILEGE && class_follows_nice(s->class) &&
		 (was_fixed || is_lower))
		s->set_by = SET_BY_USER;
}

/*
 * Returns whether anything changed. A nice value that matches the limit is our own echo. Where
 * the setter is not known, only privilege can have made it negative.
 */
INLINE bool settings_follow_nice(struct settings *s, s32 nice, enum setter setter)
{
	bool is_privileged = setter ? setter == SET_BY_PRIVILEGE : nice < 0;
	s32 limit = -POINTS_PER_NICE * nice;

	if (nice == s->seen_nice)
		return false;
	s->seen_nice = (s8)nice;
	if (nice == nice_of_priority(s->nice_limit) || setter == SET_BY_RULE)
		return true;
	if (is_privileged || nice > 0)
		settings_leave_fixed_class(s, is_privileged);
	if (is_privileged)
		settings_overrule(s);
	else if (s->set_by != SET_BY_PRIVILEGE && class_follows_nice(s->class))
		s->set_by = SET_BY_USER;
	s->nice_limit = (s8)(s->ceiling ? min(limit, s->nice_limit) : limit);
	if (class_follows_nice(s->class))
		s->priority = s->nice_limit;
	return true;
}

/* It lasts until the thread is found in the other place on its terminal. */
INLINE void settings_set_mode(struct settings *s, bool is_on, bool is_in_background)
{
	s->interactive = (is_on ? MODE_IS_ON : 0) | (is_in_background ? WAS_IN_BACKGROUND : 0);
}

/* Returns whether it has changed places. */
INLINE bool settings_follow_terminal(struct settings *s, bool is_in_background)
{
	if (s->class != CLASS_IA || !!(s->interactive & WAS_IN_BACKGROUND) == is_in_background)
		return false;
	settings_set_mode(s, !is_in_background, is_in_background);
	return true;
}

INLINE void settings_start_task(struct settings *s, u32 task, bool is_automatic)
{
	s->task = task;
	s->login = (s->login & ~TASK_IS_AUTOMATIC) | (is_automatic ? TASK_IS_AUTOMATIC : 0);
}

INLINE bool settings_keep_project(const struct settings *s)
{
	return s->login & PROJECT_OUTLASTS_LOGIN || s->task_is_final;
}

/* Returns whether the process is to leave its task, for the user's default project. */
INLINE bool settings_log_in(struct settings *s, u32 uid, bool keeps_privilege)
{
	bool stays = settings_keep_project(s);

	s->seen_uid = uid;
	s->login &= ~(PROJECT_OUTLASTS_LOGIN | CANNOT_LOG_IN | PROJECT_IS_GUESSED);
	s->login |= (keeps_privilege ? 0 : CANNOT_LOG_IN) | (stays ? 0 : AWAITS_PROJECT);
	return !stays;
}

/*
 * For a process that awaits its project or is in a guessed one. Returns whether it is now due that
 * project's rlimits. It is not while the directory gives no answer, since they cannot be undone.
 */
INLINE bool settings_land(struct settings *s, struct default_project project)
{
	bool is_awaited = s->login & AWAITS_PROJECT, moves = project.id != s->project;

	if (!is_awaited && project.listing != USER_IS_LISTED)
		return false;
	if (project.id != NO_PROJECT) {
		s->project = project.id;
		s->project_is_assigned = false;
		s->project_rule = 0;
	}
	if (project.listing == USER_IS_UNANSWERED)
		return false;
	s->login &= ~(AWAITS_PROJECT | PROJECT_IS_GUESSED);
	s->login |= project.listing == USER_IS_UNLISTED ? PROJECT_IS_GUESSED : 0;
	return project.id != NO_PROJECT && (is_awaited || moves);
}

/* Privilege or a rule has chosen the project, so the user's default one no longer matters. */
INLINE void settings_choose_project(struct settings *s, u32 project)
{
	if (project != s->project)
		s->login &= ~OWES_RLIMITS;
	s->login &= ~(AWAITS_PROJECT | PROJECT_IS_GUESSED);
	s->project = project;
}

/* What belongs to the whole process. */
INLINE void settings_take_task(struct settings *s, const struct settings *from)
{
	s->project = from->project;
	s->task = from->task;
	s->task_is_final = from->task_is_final;
	s->project_is_assigned = from->project_is_assigned;
	s->login = from->login;
	s->project_rule = from->project_rule;
	s->seen_uid = from->seen_uid;
}

/* SCHED_FLAG_RESET_ON_FORK: the child loses what was raised and keeps what was lowered. */
INLINE void settings_reset_on_fork(struct settings *s)
{
	s->nice_limit = (s8)min(s->nice_limit, 0);
	if (s->ceiling == height_of(CLASS_FX, 0))
		return;
	if (!class_follows_nice(s->class)) {
		s->class = CLASS_TS;
		s->class_is_chosen = false;
		s->priority = s->nice_limit;
	}
	s->priority = (s8)min(s->priority, s->nice_limit);
	s->fx_limit = 0;
	s->rt_grant = 0;
	s->signal = 0;
}
