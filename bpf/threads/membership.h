/* SPDX-License-Identifier: GPL-2.0-only */
/* What a thread's cgroup, project and user decide for it: its leaf, caps, class and project. */
#pragma once

#include "bindings.h"
#include "limits.h"
#include "logins.h"
#include "sched_idle.h"
#include "settings.h"
#include "shares/controls.h"
#include "stats/totals.h"

INLINE u32 weight_of_thread(const struct task_struct *p, const struct thread *t)
{
	return t->class.is_sched_idle && p->policy == SCHED_IDLE ?
		       SCHED_IDLE_WEIGHT :
		       weight_of_priority(t->class.priority);
}

#define RANGE_POINTS (5 * POINTS_PER_NICE)

enum { RANGE_SCHED_IDLE = 2 * MAX_USER_PRIORITY / RANGE_POINTS + 1, RANGE_LAST };

/*
 * Beside cgroups a leaf has its turns as often as its threads' weights allow, so it must not hold
 * very light ones with heavy ones. Among threads alone, SCHED_IDLE comes last whatever their nice.
 */
INLINE u32 weight_range(const struct task_struct *p, const struct thread *t, bool is_beside_cgroups)
{
	u32 points = t->class.priority + RANGE_SCHED_IDLE * RANGE_POINTS + RANGE_POINTS / 2;

	if (p->policy == SCHED_IDLE && t->class.is_sched_idle)
		return is_beside_cgroups ? RANGE_SCHED_IDLE : RANGE_LAST;
	return is_beside_cgroups ? points / RANGE_POINTS % RANGE_SCHED_IDLE : 0;
}

/* These return 0 if there is no room. */
GLOBAL u32 find_project_group(struct place *place __arg_nonnull, u32 project, u32 weight)
{
	u16 group = child_group(place->zone_group, KIND_OWN, 0, WEIGHT_ONE);

	if (!place->has_halves) {
		records[place->zone_group].has_halves = true;
		outdate_layout_of(groups[place->zone_group].user);
	}
	if (group)
		group = child_group(group, KIND_FSS, 0, WEIGHT_ONE);
	return group ? child_group(group, KIND_PROJECT, project, weight_of_shares(weight)) : 0;
}

GLOBAL u32 find_leaf(struct thread *t __arg_nonnull, u32 parent, u32 range)
{
	struct group_name leaf = { .id = range, .parent = (u16)parent, .kind = KIND_LEAF };

	if (t->member.is_capped)
		leaf.caps = t->member.caps;
	return parent ? find_or_make_group(&leaf, range == RANGE_LAST ? 0 : WEIGHT_ONE,
					   groups[leaf.caps.cgroup].user) :
			0;
}

/* A cap that there is no room for gets tighter, never looser. Returns its project's weight. */
GLOBAL u32 find_accounts(struct thread *t __arg_nonnull, struct place *place __arg_nonnull,
			 u32 project)
{
	struct controls controls = project_controls(project);
	struct cap_set *caps = &t->member.caps;
	u16 class = t->class.class;

	t->member.usage = (u16)find_or_make_usage(
		&(struct usage_name){ place->zone, project, place->zones_user, class });
	*caps = (struct cap_set){};
	if (class == CLASS_SYS || class == CLASS_RT)
		return controls.weight;
	caps->cgroup = place->cap;
	caps->project = controls.cap_percent ? project_account(project, controls.cap_percent) : 0;
	caps->global_zone = !place->zone && accounts[GLOBAL_CAP].rate ? GLOBAL_CAP : 0;
	if (place->lacks_cap || (controls.cap_percent && !caps->project)) {
		count_fallback();
		caps->global_zone = OVERFLOW_CAP;
	}
	return controls.weight;
}

INLINE bool is_leftover(const struct task_struct *p, const struct class_state *class,
			const struct place *place, u32 project_weight)
{
	if (class->class == CLASS_FX || class->class == CLASS_RT)
		return p->policy == SCHED_IDLE || (class->class == CLASS_FX && !class->priority);
	if (place->is_idle || p->policy == SCHED_IDLE)
		return class->class == CLASS_FSS || place->has_no_shares ||
		       (class->class != CLASS_SYS && sched_idle_is_leftover(place));
	return place->has_no_shares || (class->class == CLASS_FSS && !project_weight);
}

/*
 * A dying thread holds memory and locks that others wait for. It pays, but is not throttled, and
 * does not wait for the turn of a group that has next to no share.
 *
 * Any other without room for its leaf is a leftover, which gains it nothing and keeps its caps.
 */
GLOBAL int find_membership(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   u32 project)
{
	struct membership_state *member = &t->member;
	u32 class = t->class.class, project_weight;
	struct place place;
	bool lives, is_last;

	find_place(p, &place, member->layout_generation);
	member->layout_generation += place.users_generation;
	member->user = place.user;
	project_weight = find_accounts(t, &place, project);
	if (class == CLASS_SYS)
		place = (struct place){ .ts_group = GLOBAL_TS, .has_child_groups = true };
	lives = !is_dying(p);
	member->has_strayed = member->has_strayed && lives && is_astray(p);
	is_last = member->has_strayed || is_leftover(p, &t->class, &place, project_weight);
	member->is_capped = lives && !member->is_spared && !cap_set_is_empty(&member->caps);
	member->is_leftover = lives && is_last;
	class_take_linux_settings(&t->class,
				  lives && !is_last && class < CLASS_FX &&
					  (p->policy == SCHED_IDLE || place.is_idle),
				  p->se.custom_slice);
	member->leaf = DEFAULT_LEAF;
	if (is_last || class >= CLASS_FX || (!lives && place.is_idle))
		return 0;
	if (place.lacks_group)
		member->leaf = 0;
	else if (class == CLASS_FSS)
		member->leaf =
			(u16)find_leaf(t, find_project_group(&place, project, project_weight), 0);
	else
		member->leaf = (u16)find_leaf(t, place.ts_group,
					      weight_range(p, t, place.has_child_groups));
	if (member->leaf)
		return 0;
	count_fallback();
	member->leaf = DEFAULT_LEAF;
	member->is_leftover = lives && class != CLASS_SYS;
	return 0;
}

GLOBAL int follow_zone(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	const struct zone_policy *policy;
	struct settings s;
	u32 generation, class;

	if (!kept || kept->settings.class_is_chosen || is_kernel_thread(p))
		return 0;
	policy = policy_of_zone(zone_of(p));
	class = policy ? policy->default_class : CLASS_SYS;
	if (!class || class == kept->settings.class)
		return 0;
	generation = read_settings(kept, &s);
	take_default_class(&s, class);
	write_settings(kept, &s, generation);
	return 0;
}

INLINE void follow_surroundings(struct task_struct *p)
{
	follow_uid(p);
	follow_zone(p);
	follow_terminal(p);
}

INLINE bool can_wait_long(const struct thread *t)
{
	return t->member.is_capped | t->member.is_leftover | t->class.is_sched_idle;
}

INLINE bool has_outdated_layout(const struct thread *t)
{
	return t->member.layout_generation != layout_generation_of(t->member.user);
}

INLINE bool has_changes(const struct task_struct *p, const struct thread *t)
{
	const struct membership_state *member = &t->member;

	return unlikely(
		member->pending || has_outdated_layout(t) || member->groups != hash_of_groups(p) ||
		member->uid != real_uid_of(p) ||
		(t->class.class == CLASS_IA && member->saw_background != is_in_background(p)) ||
		(can_wait_long(t) &&
		 (is_dying(p) || (member->saw_fss_in_use != fss_is_in_use() &&
				  (member->is_leftover | t->class.is_sched_idle)))));
}

/* Returns its project. */
GLOBAL u32 apply_settings(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			  u32 pending)
{
	struct settings s = { .class = CLASS_TS };
	u32 class;

	if (!copy_settings_of(p, &s))
		count_fallback();
	class = is_kernel_thread(p) ? CLASS_SYS : s.class;
	class_apply(&t->class, tables(), class, &s);
	if (pending & PENDING_REFILL)
		class_refill(&t->class, tables());
	t->member.signal = s.signal;
	return s.project;
}

/* Returns whether the thread goes behind its equals. */
INLINE bool take_up_changes(struct task_struct *p, struct thread *t)
{
	u32 class = t->class.class, pending;

	t->member.layout_generation = READ_ONCE(layout_generations[0]);
	t->member.groups = hash_of_groups(p);
	t->member.saw_fss_in_use = fss_is_in_use();
	t->member.saw_background = is_in_background(p);
	t->member.may_be_counted = has_limits;
	t->member.uid = real_uid_of(p);
	/* Its barrier keeps the reads above ahead of those of what has changed. */
	pending = take_pending(t, (u16)~PENDING_LOCKS);
	follow_surroundings(p);
	find_membership(p, t, apply_settings(p, t, pending));
	return pending & PENDING_GO_TO_BACK || class != t->class.class;
}
