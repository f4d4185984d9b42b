/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where a thread stands in the share tree, and under which caps. That is found by walking down from
 * the root cgroup to its own. Each level may have a task group of the kernel's, and be a zone of
 * the loader's. The walk makes the groups and accounts that it needs.
 *
 * Say user.slice has cpu.max, and the zones file gives shares to a container below it. The
 * container's group then stands directly in the global zone, and its threads are still charged to
 * the account of user.slice.
 */
#pragma once

#include "shares/controls.h"
#include "shares/task_groups.h"

struct place {
	u64 task_group; /* of the level at hand, or 0 */
	u32 level;
	u32 zone; /* the id of the nearest zone's cgroup, or 0 */
	u32 users_generation; /* of the layout, read before that user's groups */
	u16 group; /* of the level at hand, or 0 */
	u16 zone_group;
	u16 ts_group; /* for TS and IA threads, and for the cgroups below */
	u16 cap; /* the account of the nearest capped cgroup, or 0 */
	u8 user; /* to whom the cgroups from here on are delegated, or whose autogroup it is */
	u8 zones_user;
	u8 depth; /* in groups */
	bool is_idle : 1; /* by cpu.idle, here or above */
	bool has_quota : 1, is_zone : 1; /* the level at hand */
	bool has_no_shares : 1;
	bool has_child_groups : 1;
	bool has_configured_zones : 1; /* the machine has */
	bool has_halves : 1; /* the zone's group divides between TS and FSS */
	bool lacks_group : 1, lacks_cap : 1; /* there was no room */
};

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
