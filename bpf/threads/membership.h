/* SPDX-License-Identifier: GPL-2.0-only */
/* What a thread's cgroup, project and user decide for it: its leaf, caps, class and project. */
#pragma once

#include "autogroups.h"
#include "bindings.h"
#include "limits.h"
#include "logins.h"
#include "sched_idle.h"
#include "settings.h"
#include "shares/controls.h"
#include "stats/totals.h"

/* The loader fills it. */
HASH(cgroup_policies, u32, struct cgroup_policy, MAX_CGROUP_POLICIES + MAX_PLAIN_CGROUPS);

/* A cgroup that the loader has not seen yet is treated like its parent. */
GLOBAL int find_cgroup_policy(struct task_struct *p __arg_trusted,
			      struct cgroup_policy *policy __arg_nonnull)
{
	const struct cgroup *cgroup = bpf_core_cast(p->cgroups->dfl_cgrp, struct cgroup);

	*policy = (struct cgroup_policy){};
	while (may_continue()) {
		u32 id = (u32)cgroup->kn->id;
		const struct cgroup_policy *found = bpf_map_lookup_elem(&cgroup_policies, &id);

		if (found)
			*policy = *found;
		if (found || id <= ROOT_CGROUP)
			break;
		cgroup = cgroup->self.parent->cgroup;
	}
	return 0;
}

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

/* These return 0 if the groups have run out. */

GLOBAL u32 find_project_group(struct cgroup_policy *policy __arg_nonnull, u32 project, u32 weight)
{
	u16 group = child_group(policy->zone_group, KIND_OWN, 0, WEIGHT_ONE);

	if (policy->zone && !policy->has_halves)
		ask_loader(ASK_FOR_HALVES, policy->zone, 0);
	if (group)
		group = child_group(group, KIND_FSS, 0, WEIGHT_ONE);
	return group ? child_group(group, KIND_PROJECT, project, weight_of_shares(weight)) : 0;
}

INLINE u16 find_leaf(const struct thread *t, u16 parent, u32 range)
{
	struct group_name leaf = { .id = range, .parent = parent, .kind = KIND_LEAF };

	if (t->member.is_capped)
		leaf.caps = t->member.caps;
	return parent ? (u16)find_or_make_group(&leaf, range == RANGE_LAST ? 0 : WEIGHT_ONE) : 0;
}

GLOBAL u32 find_time_sharing_leaf(struct task_struct *p __arg_trusted,
				  struct thread *t __arg_nonnull,
				  struct cgroup_policy *policy __arg_nonnull)
{
	u16 parent = policy->ts_group ?: GLOBAL_TS;
	u16 autogroup = parent == GLOBAL_TS && autogroup_of(p) ? find_autogroup(p) : 0;

	return find_leaf(t, autogroup ?: parent,
			 weight_range(p, t, !autogroup && policy->has_child_groups));
}

/* Returns its project's weight. */
GLOBAL u32 find_accounts(struct thread *t __arg_nonnull, struct cgroup_policy *policy __arg_nonnull,
			 u32 project)
{
	struct controls controls = project_controls(project);
	struct cap_set *caps = &t->member.caps;
	u16 class = t->class.class;

	t->member.usage = (u16)find_or_make_usage(
		&(struct usage_name){ policy->zone, project, policy->zone_group, class });
	*caps = (struct cap_set){};
	if (class == CLASS_SYS || class == CLASS_RT)
		return controls.weight;
	caps->cgroup = policy->cap;
	caps->project = controls.cap_percent ? project_account(project, controls.cap_percent) : 0;
	caps->global_zone = !policy->zone && accounts[GLOBAL_CAP].rate ? GLOBAL_CAP : 0;
	return controls.weight;
}

INLINE bool is_leftover(const struct task_struct *p, const struct class_state *class,
			const struct cgroup_policy *policy, u32 project_weight)
{
	if (class->class == CLASS_FX || class->class == CLASS_RT)
		return p->policy == SCHED_IDLE || (class->class == CLASS_FX && !class->priority);
	if (policy->is_idle || p->policy == SCHED_IDLE)
		return class->class == CLASS_FSS || policy->has_no_shares ||
		       (class->class != CLASS_SYS && sched_idle_is_leftover(policy));
	return policy->has_no_shares || (class->class == CLASS_FSS && !project_weight);
}

/* The default leaf has no caps, but those of a leftover are its own. */
INLINE void fall_back_to_default_membership(struct membership_state *member)
{
	count_fallback();
	member->leaf = DEFAULT_LEAF;
	member->is_leftover = member->is_capped;
	if (exchange(&is_short_of_memory, false))
		ask_loader(ASK_FOR_UPKEEP, 0, 0);
}

/*
 * A dying thread holds memory and locks that others wait for. It pays, but is not throttled, and
 * does not wait for the turn of a group that has next to no share.
 */
GLOBAL int find_membership(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   u32 project)
{
	struct membership_state *member = &t->member;
	struct cgroup_policy policy;
	u32 class, project_weight;
	bool lives, is_last;

	find_cgroup_policy(p, &policy);
	project_weight = find_accounts(t, &policy, project);
	class = t->class.class;
	if (class == CLASS_SYS)
		policy = (struct cgroup_policy){ .has_child_groups = true };
	lives = !is_dying(p);
	member->has_strayed = member->has_strayed && is_astray(p);
	is_last = member->has_strayed || is_leftover(p, &t->class, &policy, project_weight);
	member->is_capped = lives && !member->is_spared && !cap_set_is_empty(&member->caps);
	member->is_leftover = lives && is_last;
	class_take_linux_settings(&t->class,
				  lives && !is_last && class < CLASS_FX &&
					  (p->policy == SCHED_IDLE || policy.is_idle),
				  p->se.custom_slice);
	member->leaf = DEFAULT_LEAF;
	if (is_last || class >= CLASS_FX || (!lives && policy.is_idle))
		return 0;
	if (class == CLASS_FSS)
		member->leaf =
			find_leaf(t, (u16)find_project_group(&policy, project, project_weight), 0);
	else
		member->leaf = (u16)find_time_sharing_leaf(p, t, &policy);
	if (!member->leaf)
		fall_back_to_default_membership(member);
	return 0;
}

GLOBAL int follow_zone(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	struct settings s;
	struct cgroup_policy policy;
	u32 generation;

	if (!kept || kept->settings.class_is_chosen || is_kernel_thread(p))
		return 0;
	find_cgroup_policy(p, &policy);
	if (!policy.default_class || policy.default_class == kept->settings.class)
		return 0;
	generation = read_settings(kept, &s);
	take_default_class(&s, policy.default_class);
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

INLINE bool has_changes(const struct task_struct *p, const struct thread *t)
{
	const struct membership_state *member = &t->member;

	return unlikely(
		member->pending || member->layout_generation != layout_generation ||
		member->groups != hash_of_groups(p) || member->uid != real_uid_of(p) ||
		(t->class.class == CLASS_IA && member->saw_background != is_in_background(p)) ||
		(can_wait_long(t) &&
		 (is_dying(p) || (member->saw_fss_in_use != fss_is_in_use() &&
				  (member->is_leftover | t->class.is_sched_idle)))));
}

GLOBAL bool apply_settings(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   u32 pending)
{
	struct settings s = { .class = CLASS_TS };
	u32 class;

	if (!copy_settings_of(p, &s))
		count_fallback();
	class = is_kernel_thread(p) ? CLASS_SYS : s.class;
	if (class != t->class.class)
		pending |= PENDING_GO_TO_BACK;
	class_apply(&t->class, tables(), class, &s);
	if (pending & PENDING_REFILL)
		class_refill(&t->class, tables());
	t->member.signal = s.signal;
	find_membership(p, t, s.project);
	return pending & PENDING_GO_TO_BACK;
}

/* Returns whether the thread goes behind its equals. */
INLINE bool take_up_changes(struct task_struct *p, struct thread *t)
{
	u32 pending;

	t->member.layout_generation = READ_ONCE(layout_generation);
	t->member.groups = hash_of_groups(p);
	t->member.saw_fss_in_use = fss_is_in_use();
	t->member.saw_background = is_in_background(p);
	t->member.may_be_counted = has_limits;
	t->member.uid = real_uid_of(p);
	/* Its barrier keeps the reads above ahead of those of what has changed. */
	pending = atomic_and(&t->member.pending, PENDING_LOCKS);
	follow_surroundings(p);
	return apply_settings(p, t, pending);
}
