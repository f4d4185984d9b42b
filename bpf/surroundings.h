/* SPDX-License-Identifier: GPL-2.0-only */
/* What a thread's cgroup, project and user decide for it: its leaf, caps, class and project. */
#pragma once

#include "ledgers.h"
#include "settings.h"

HASH(places, u32, struct place, MAX_PLACES); /* by cgroup; the loader fills it */

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 16384);
	__type(key, u32);
	__type(value, u32);
} default_projects SEC(".maps"); /* by uid; the loader fills it */

/* A cgroup that the loader has not seen yet is treated like its parent. */
GLOBAL int find_place(struct task_struct *p __arg_trusted, struct place *place __arg_nonnull)
{
	const struct cgroup *cgroup = bpf_core_cast(p->cgroups->dfl_cgrp, struct cgroup);

	*place = (struct place){};
	while (may_continue()) {
		u32 id = (u32)cgroup->kn->id;
		const struct place *found = bpf_map_lookup_elem(&places, &id);

		if (found)
			*place = *found;
		if (found || id <= ROOT_CGROUP)
			break;
		cgroup = cgroup->self.parent->cgroup;
	}
	return 0;
}

/* A project that nobody has defined has one share, as on Solaris. */
INLINE struct controls project_controls(u32 id)
{
	const struct kept_controls *kept = bpf_map_lookup_elem(&kept_projects, &id);

	return kept ? controls_in_force(kept->configured, kept) :
		      (struct controls){ .weight = SHARE_WEIGHT };
}

INLINE u16 project_cap(u32 project, u32 percent)
{
	u16 account = child_group(GROUP_ROOT, KIND_PROJECT_CAP, project, 0);

	if (account) {
		caps[account].parent = 0;
		cap_set_rate(&caps[account], percent * CAP_UNITS_PER_PERCENT, scx_bpf_now());
	}
	return account;
}

/* 0 if the stock is empty. */
GLOBAL u32 find_crowd(struct thread *t __arg_nonnull, u32 zone_group, u32 project, u32 weight)
{
	struct group_name crowd = { .kind = KIND_CROWD };
	u16 group = child_group((u16)zone_group, KIND_OWN, 0, SHARE_WEIGHT);
	bool is_fss = t->standing.class == CLASS_FSS && weight;

	if (group)
		group = child_group(group, is_fss ? KIND_FSS : KIND_TS, 0, SHARE_WEIGHT);
	if (group && is_fss)
		group = child_group(group, KIND_PROJECT, project, weight);
	if (!group)
		return 0;
	crowd.parent = group;
	if (t->is_capped)
		crowd.caps = t->caps;
	return find_or_make_group(&crowd, WEIGHT_ONE);
}

/* A dying thread holds memory and locks that others wait for: it pays, but is not held back. */
GLOBAL int settle_thread(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull,
			 u32 project)
{
	u32 class = t->standing.class;
	struct controls controls;
	struct place place;

	t->caps = (struct cap_set){};
	t->is_capped = false;
	t->is_leftover = p->policy == SCHED_IDLE && !is_dying(p);
	t->leaf = GLOBAL_CROWD;
	find_place(p, &place);
	t->ledger = (u16)find_ledger(place.zone_group, project, class);
	if (class == CLASS_SYS || class == CLASS_RT)
		return 0;
	controls = project_controls(project);
	t->caps.cgroup = place.cap;
	t->caps.project = controls.cap_percent ? project_cap(project, controls.cap_percent) : 0;
	t->caps.global_zone = !place.zone && caps[GLOBAL_CAP].rate ? GLOBAL_CAP : 0;
	if (!is_dying(p)) {
		t->is_capped = !cap_set_is_empty(&t->caps);
		t->is_leftover |= class == CLASS_FX ?
					  !t->standing.priority :
					  place.is_idle || (class == CLASS_FSS && !controls.weight);
	}
	if (t->is_leftover || class == CLASS_FX)
		return 0;
	t->leaf = (u16)find_crowd(t, place.is_idle ? GROUP_ROOT : place.zone_group, project,
				  controls.weight);
	if (!t->leaf) {
		count_fallback();
		t->leaf = GLOBAL_CROWD;
		t->is_capped = false;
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
	if (!s.class || p->pid == p->tgid)
		return 0;
	bpf_spin_lock(&kept->lock);
	settings_take_task(&kept->settings, &s);
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	return 0;
}

GLOBAL int follow_zone(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	struct settings s;
	struct place place;
	u32 generation;

	if (!kept || kept->settings.class_is_chosen || is_kernel_thread(p))
		return 0;
	find_place(p, &place);
	if (!place.default_class || place.default_class == kept->settings.class)
		return 0;
	generation = read_settings(kept, &s);
	take_default_class(&s, place.default_class);
	write_settings(kept, &s, generation);
	return 0;
}

INLINE void follow_surroundings(struct task_struct *p)
{
	follow_uid(p);
	follow_zone(p);
}

INLINE bool has_news(const struct task_struct *p, const struct thread *t)
{
	return t->news || t->layout_generation != layout_generation ||
	       t->cgroup != cgroup_id_of(p) || t->uid != real_uid_of(p) ||
	       ((t->is_capped || t->is_leftover) && is_dying(p));
}

GLOBAL int read_news(struct task_struct *p __arg_trusted, struct thread *t __arg_nonnull, u64 now)
{
	struct settings s = { .class = CLASS_TS };
	u32 news = exchange(&t->news, 0);
	u32 class;

	t->layout_generation = READ_ONCE(layout_generation);
	t->cgroup = cgroup_id_of(p);
	t->uid = real_uid_of(p);
	follow_surroundings(p);
	if (!copy_settings_of(p, &s))
		count_fallback();
	class = is_kernel_thread(p) ? CLASS_SYS : s.class;
	if (class != t->standing.class)
		news |= NEWS_GO_TO_BACK;
	class_apply(&t->standing, tables(), class, &s);
	if (news & NEWS_REFILL)
		class_refill(&t->standing, tables());
	if (news & NEWS_GO_TO_BACK) {
		t->ticket = new_ticket(now);
		t->gives_way = true;
	}
	if (t->signal != s.signal)
		t->signals_owed = 0;
	t->signal = s.signal;
	t->fair.weight = weight_of_priority(s.priority);
	return settle_thread(p, t, s.project);
}
