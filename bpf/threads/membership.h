/* SPDX-License-Identifier: GPL-2.0-only */
/* What a thread's cgroup, project and user decide for it: its leaf, caps, class and project. */
#pragma once

#include "settings.h"
#include "shares/controls.h"
#include "stats/totals.h"

struct counters {
	u32 last_task;
	u32 room[15]; /* zero, for later fields */
};

ARRAY(kept_counters, struct counters, 1); /* the loader pins it */

/* The loader fills these. */
HASH(cgroup_policies, u32, struct cgroup_policy, MAX_CGROUP_POLICIES);
LRU_HASH(default_projects, u32, u32, 16384); /* by uid */

/* When it moves, every thread's leaf and caps are in doubt. */
static u32 layout_generation CACHE_ALIGNED;

INLINE void outdate_memberships(void)
{
	atomic_add(&layout_generation, 1);
}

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

/* 0 if the groups have run out. */
INLINE u16 find_leaf(const struct thread *t, u16 zone_group, u32 project, u32 weight)
{
	struct group_name leaf = { .kind = KIND_LEAF };
	u16 group = child_group(zone_group, KIND_OWN, 0, SHARE_WEIGHT);
	bool is_fss = t->class.class == CLASS_FSS && weight;

	if (group)
		group = child_group(group, is_fss ? KIND_FSS : KIND_TS, 0, SHARE_WEIGHT);
	if (group && is_fss)
		group = child_group(group, KIND_PROJECT, project, weight);
	if (!group)
		return 0;
	leaf.parent = group;
	if (t->member.is_capped)
		leaf.caps = t->member.caps;
	return (u16)find_or_make_group(&leaf, WEIGHT_ONE);
}

/* A dying thread holds memory and locks that others wait for: it pays, but is not throttled. */
GLOBAL int find_membership(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			   u32 project)
{
	struct membership_state *member = &t->member;
	u32 class = t->class.class;
	struct cgroup_policy policy;
	struct controls controls;

	member->caps = (struct cap_set){};
	member->is_capped = false;
	member->is_leftover = p->policy == SCHED_IDLE && !is_dying(p);
	member->leaf = DEFAULT_LEAF;
	find_cgroup_policy(p, &policy);
	member->usage = (u16)find_or_make_usage(
		&(struct usage_name){ policy.zone, project, policy.zone_group, (u16) class });
	if (class == CLASS_SYS || class == CLASS_RT)
		return 0;
	controls = project_controls(project);
	member->caps.cgroup = policy.cap;
	member->caps.project =
		controls.cap_percent ? project_account(project, controls.cap_percent) : 0;
	member->caps.global_zone = !policy.zone && accounts[GLOBAL_CAP].rate ? GLOBAL_CAP : 0;
	if (!is_dying(p)) {
		member->is_capped = !cap_set_is_empty(&member->caps);
		member->is_leftover |= class == CLASS_FX ? !t->class.priority :
							   policy.is_idle || (class == CLASS_FSS &&
									      !controls.weight);
	}
	if (member->is_leftover || class == CLASS_FX)
		return 0;
	member->leaf = find_leaf(t, policy.is_idle ? GROUP_ROOT : policy.zone_group, project,
				 controls.weight);
	if (!member->leaf) {
		count_fallback();
		member->leaf = DEFAULT_LEAF;
		member->is_capped = false;
	}
	return 0;
}

INLINE u32 new_task_id(void)
{
	u32 zero = 0;
	struct counters *counters = bpf_map_lookup_elem(&kept_counters, &zero);

	return counters ? atomic_add(&counters->last_task, 1) % MAX_PROJECT_ID + 1 : 0;
}

/* Until the loader has named the user's project, the process stays where it is. */
GLOBAL int land_process(struct task_struct *leader __arg_trusted, struct settings *s __arg_nonnull)
{
	struct guarded_settings *kept = settings_of(leader);
	u32 uid = real_uid_of(leader), generation;
	struct settings landed;

	if (!kept)
		return 0;
	generation = read_settings(kept, s);
	if (s->seen_uid == uid)
		return 0;
	landed = *s;
	if (settings_follow_uid(&landed, uid)) {
		const u32 *project = bpf_map_lookup_elem(&default_projects, &uid);

		if (!project) {
			ask_loader(ASK_DEFAULT_PROJECT, uid, 0);
			return 0;
		}
		if (*project != NO_PROJECT) {
			landed.project = *project;
			landed.task = new_task_id();
			landed.project_is_assigned = false;
			landed.project_rule = 0;
		}
	}
	write_settings(kept, &landed, generation);
	read_settings(kept, s);
	return 0;
}

/* A change of uid is noticed when the thread next meets the scheduler or is asked about. */
GLOBAL int follow_uid(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	struct task_struct *leader;
	struct settings s = {};

	if (!kept || kept->settings.seen_uid == real_uid_of(p))
		return 0;
	bpf_rcu_read_lock();
	leader = p->group_leader;
	if (leader)
		land_process(leader, &s);
	bpf_rcu_read_unlock();
	if (s.class && p->pid != p->tgid)
		join_task_of(kept, &s);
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

INLINE void follow_uid_and_zone(struct task_struct *p)
{
	follow_uid(p);
	follow_zone(p);
}

INLINE bool has_changes(const struct task_struct *p, const struct thread *t)
{
	const struct membership_state *member = &t->member;

	return unlikely(member->pending || member->layout_generation != layout_generation ||
			member->cgroup != cgroup_id_of(p) || member->uid != real_uid_of(p) ||
			(member->is_capped | member->is_leftover && is_dying(p)));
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
	u32 pending = exchange(&t->member.pending, 0);

	t->member.layout_generation = READ_ONCE(layout_generation);
	t->member.cgroup = cgroup_id_of(p);
	t->member.uid = real_uid_of(p);
	follow_uid_and_zone(p);
	return apply_settings(p, t, pending);
}
