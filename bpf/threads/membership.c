// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a thread's cgroup, project and user decide for it: its leaf, caps, class and project.
 *
 * Its place in the share tree, and its caps, are found by walking down from
 * the root cgroup to its own. Each level may have a task group of the kernel's, and be a zone of
 * the loader's. The walk makes the groups and accounts that it needs.
 *
 * Say user.slice has cpu.max, and the zones file gives shares to a container below it. The
 * container's group then stands directly in the global zone, and its threads are still charged to
 * the account of user.slice.
 *
 * On Linux, SCHED_IDLE and cpu.idle give way only to siblings, and the groups above keep their
 * parts. Beside FSS or a configured zone, one idle thread would then claim a whole half or share.
 * So while either is in use, such threads are leftovers.
 */
#include "threads.h"

/* The id of the nearest zone's cgroup, or 0. */
GLOBAL u32 zone_of(struct task_struct *p __arg_trusted)
{
	const struct cgroup *cgroup = bpf_core_cast(p->cgroups->dfl_cgrp, struct cgroup);

	while (cgroup->level > 0 && may_continue()) {
		u32 id = (u32)cgroup->kn->id;

		if (policy_of_zone(id))
			return id;
		cgroup = cgroup->self.parent->cgroup;
	}
	return 0;
}

/* The shares and the cap of the global zone are only those of its own threads. */
GLOBAL int enter_global_zone(struct place *place __arg_nonnull, u64 root)
{
	const struct zone_policy *policy = policy_of_zone(0);
	struct controls controls =
		policy ? zone_controls(0, policy) : (struct controls){ .weight = SHARE_WEIGHT };

	*place = (struct place){ .ts_group = GLOBAL_TS,
				 .users_generation = place->users_generation,
				 .has_no_shares = !controls.weight,
				 .has_configured_zones = policy && policy->has_configured_zones,
				 .has_halves = true };
	follow_weight(GLOBAL_OWN, weight_of_shares(controls.weight));
	if (controls.cap_percent * CAP_UNITS_PER_PERCENT != accounts[GLOBAL_CAP].rate)
		account_set_rate(GLOBAL_CAP, controls.cap_percent * CAP_UNITS_PER_PERCENT,
				 clock_now());
	place->has_child_groups =
		follow_traits(GLOBAL_TS, has_child_task_groups(root) ? HAS_CHILD_GROUPS : 0);
	return 0;
}

INLINE void take_user(struct place *place, u8 user)
{
	if (place->user || !user)
		return;
	place->user = user;
	place->users_generation = READ_ONCE(layout_generations[user]);
	full_barrier();
}

/* Returns the account, which now starts the chain; or 0. */
INLINE u16 add_account(struct place *place, enum group_kind kind, u32 id, u8 user)
{
	u16 account =
		(u16)find_or_make_group(&(struct group_name){ .id = id, .kind = kind }, 0, user);

	place->lacks_cap |= !account;
	if (!account)
		return 0;
	account_set_parent(account, place->cap);
	place->cap = account;
	return account;
}

/*
 * Into the level's group, which may be 0 for want of room. Weights below the deepest level count
 * for nothing, and so divide only what is their user's.
 */
INLINE void step_into(struct place *place, u16 group)
{
	u64 task_group = place->task_group;
	u32 traits = !task_group ? 0 :
		     group	 ? follow_task_group(group, task_group) :
				   (quota_us_of(task_group) ? HAS_QUOTA : 0);

	place->group = group;
	place->has_quota = traits & HAS_QUOTA;
	place->is_idle |= (traits & IS_IDLE) != 0;
	place->lacks_group |= !group;
	if (!group || place->depth >= MAX_CGROUP_DEPTH)
		return;
	place->depth++;
	place->ts_group = group;
	place->has_child_groups = traits & HAS_CHILD_GROUPS;
}

/* The user counts if none has yet. */
GLOBAL int enter_task_group(struct place *place __arg_nonnull, enum group_kind kind, u32 user)
{
	struct group_name name = { .id = task_group_id(place->task_group),
				   .parent = place->ts_group,
				   .kind = kind };
	u16 group = 0;

	user = place->user ?: user;
	if (!place->lacks_group)
		group = (u16)find_or_make_group(&name, weight_of_task_group(place->task_group),
						user);
	take_user(place, group ? groups[group].user : (u8)user);
	step_into(place, group);
	return 0;
}

/* It stands directly in the zone around it. */
GLOBAL int enter_holding_zone(struct place *place __arg_nonnull, u32 zone)
{
	const struct zone_policy *policy = policy_of_zone(zone);
	const struct kept_controls *kept = bpf_map_lookup_elem(&kept_zones, &zone);
	bool is_overridden = kept && kept->overrides & OVERRIDES_WEIGHT;
	u32 weight = weight_of_shares(is_overridden ? kept->live.weight :
				      policy	    ? policy->controls.weight :
						      SHARE_WEIGHT);
	bool has_own_shares =
		is_overridden || !place->task_group || (policy && policy->has_own_shares);
	u16 group = place->lacks_group ?
			    0 :
			    child_group(place->zone_group, KIND_HOLDING_ZONE, zone, weight);

	if (group && records[group].has_own_shares != has_own_shares)
		records[group].has_own_shares = has_own_shares;
	if (group && has_own_shares)
		follow_weight(group, weight);
	place->depth = 0;
	step_into(place, group);
	place->has_no_shares = !weight || place->is_idle || (place->has_no_shares && place->zone);
	return 0;
}

INLINE u32 id_at_level(const struct task_struct *p, const struct place *place)
{
	u64 cgroup = ancestor_of(address_of(p->cgroups->dfl_cgrp), place->level);

	return cgroup ? cgroup_id(cgroup) : 0;
}

/*
 * Goes into the next level's group. Returns whether there was one. The cpu controller has a path of
 * its own in version 1, and for a moment during a move.
 */
GLOBAL bool descend(struct task_struct *p __arg_trusted, struct place *place __arg_nonnull)
{
	u64 path = cgroup_of_task_group(task_group_of(p));
	u64 task_group = task_group_of_cgroup(ancestor_of(path, ++place->level));
	u32 id = id_at_level(p, place);
	const struct zone_policy *policy = id ? policy_of_zone(id) : NULL;

	/* An exiting thread can outlast its cgroup. */
	place->task_group = task_group_id(task_group) ? task_group : 0;
	place->group = 0;
	place->has_quota = false;
	place->is_zone = policy;
	if (policy && policy->is_holder)
		enter_holding_zone(place, id);
	else if (place->task_group)
		enter_task_group(place, KIND_TASK_GROUP,
				 delegate_of(ancestor_of(path, place->level - 1)));
	return id || task_group;
}

/* It holds even where there was no room for the group. */
GLOBAL int enter_quota(struct place *place __arg_nonnull)
{
	u16 account = add_account(place, KIND_QUOTA, task_group_id(place->task_group), place->user);

	if (account)
		follow_quota(account, place->task_group);
	return 0;
}

/* Halves make every path through a zone longer, so they are made only where they are needed. */
GLOBAL int enter_zone(struct place *place __arg_nonnull, u32 zone)
{
	const struct zone_policy *policy = policy_of_zone(zone);
	u32 cap_percent = policy ? zone_controls(zone, policy).cap_percent : 0;
	u16 group = place->group, account;

	if (!policy)
		return 0;
	account = cap_percent ? add_account(place, KIND_ZONE_CAP, zone, 0) : 0;
	if (account)
		account_set_rate(account, cap_percent * CAP_UNITS_PER_PERCENT, clock_now());
	if (!group && !place->lacks_group)
		group = child_group(place->ts_group, KIND_ZONE, zone, WEIGHT_ONE);
	place->zone = zone;
	place->zones_user = policy->user;
	place->zone_group = group;
	place->has_halves = policy->is_holder || policy->is_divided || records[group].has_halves;
	if (group && place->has_halves) {
		group = child_group(group, KIND_OWN, 0, WEIGHT_ONE);
		group = group ? child_group(group, KIND_TS, 0, WEIGHT_ONE) : 0;
		place->ts_group = group ?: place->ts_group;
	}
	place->lacks_group |= !group;
	return 0;
}

/* The caller has read the layout's generation for root, and passed a barrier. */
INLINE void find_place(struct task_struct *p, struct place *place, u32 roots_generation)
{
	place->users_generation = roots_generation;
	enter_global_zone(place, ancestor_of(address_of(p->cgroups->dfl_cgrp), 0));
	while (may_continue() && descend(p, place)) {
		if (place->group && place->task_group)
			follow_cpuset(place->group, place->task_group);
		if (place->has_quota)
			enter_quota(place);
		if (place->is_zone)
			enter_zone(place, id_at_level(p, place));
	}
	place->task_group = task_group_of(p);
	if (place->ts_group == GLOBAL_TS && is_autogroup(place->task_group) &&
	    task_group_id(place->task_group))
		enter_task_group(place, KIND_AUTOGROUP, user_of_task(p));
}

/*
 * At the tick, for a thread that may run on for long. A change outdates its user's threads, unless
 * there is no group to compare with. Returns false then.
 */
GLOBAL bool follow_place(struct task_struct *p __arg_trusted)
{
	struct place place;

	find_place(p, &place, 0);
	return !place.lacks_group;
}

#define FSS_MEMORY_NS (2 * SECOND)

static u64 fss_ran_at; /* roughly; 0 if that is long ago */

INLINE bool fss_is_in_use(void)
{
	return READ_ONCE(fss_ran_at);
}

/* For a thread that has the policy, or is under cpu.idle. */
INLINE bool sched_idle_is_leftover(const struct place *place)
{
	return place->has_configured_zones || fss_is_in_use();
}

/* At the tick. Returns whether those threads must look again. */
INLINE bool follow_use_of_fss(const struct thread *running, u64 now)
{
	bool is_fss = running->class.class == CLASS_FSS;
	u64 ran_at = READ_ONCE(fss_ran_at);

	if (ran_at ? elapsed(ran_at, now) < (is_fss ? FSS_MEMORY_NS / 2 : FSS_MEMORY_NS) : !is_fss)
		return false;
	return !exchange(&fss_ran_at, is_fss ? now : 0) == is_fss;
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
