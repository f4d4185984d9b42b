/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The life of groups and accounts. Each is made when a thread first needs it, and found again by
 * its parent and name.
 *
 * A group that is retired cannot be found any more, but threads may still be in it. Its id is
 * freed by a later collection, once they have all left.
 */
#pragma once

#include "account.h"
#include "node.h"

enum group_kind {
	KIND_ZONE,
	KIND_CGROUP, /* that is no zone */
	KIND_AUTOGROUP,
	KIND_OWN,
	KIND_TS,
	KIND_FSS,
	KIND_PROJECT,
	KIND_LEAF,
	KIND_PROJECT_CAP,
	KIND_ZONE_CAP,
	KIND_QUOTA,
};

struct group_name {
	u32 id; /* of the cgroup, autogroup or project; of a leaf, its range of weights */
	u16 parent;
	u16 kind;
	struct cap_set caps; /* of a leaf */
	u16 padding;
};

enum group_life { GROUP_FREE, GROUP_LIVE, GROUP_JUST_RETIRED, GROUP_RETIRED };

struct group_record {
	struct group_name name;
	u32 children;
	u16 life;
	bool is_in_use; /* an autogroup that a process was seen in */
};

static struct group_record records[MAX_GROUPS];
static u32 next_group = FIRST_FREE_GROUP;
static u32 likely_leaves; /* those that exist, and one for each cgroup that has a group */
static u32 autogroup_count; /* with those that are yet to be freed */
static u32 is_short_of_memory; /* a group could not be made, but might be a moment later */

HASH(groups_by_name, struct group_name, u32, MAX_GROUPS);
FREE_LIST(free_groups, MAX_GROUPS);

#define for_each_group(group) bpf_for(group, FIRST_FREE_GROUP, min(next_group, MAX_GROUPS))

/* 0 if there is none left. */
INLINE u32 unused_group(void)
{
	u32 group;

	if (!bpf_map_pop_elem(&free_groups, &group))
		return group;
	group = READ_ONCE(next_group) < MAX_GROUPS ? atomic_add(&next_group, 1) : 0;
	return group < MAX_GROUPS ? group : 0;
}

INLINE bool brings_leaf(const struct group_name *name)
{
	return name->kind == KIND_LEAF || name->kind == KIND_ZONE || name->kind == KIND_CGROUP;
}

INLINE enum group_role role_of_kind(enum group_kind kind)
{
	return kind == KIND_LEAF      ? ROLE_LEAF :
	       kind == KIND_AUTOGROUP ? ROLE_TASK_GROUP :
					ROLE_HOLDER;
}

INLINE bool register_group(u32 group, const struct group_name *name, u32 weight)
{
	groups[(u16)group] = (struct share_group){ .weight = weight,
						   .serial = groups[(u16)group].serial + 1,
						   .parent = name->parent,
						   .role = role_of_kind(name->kind),
						   .caps = name->caps };
	group_totals[(u16)group] = (struct group_totals){};
	records[(u16)group] = (struct group_record){ .name = *name };
	if (bpf_map_update_elem(&groups_by_name, name, &group, BPF_NOEXIST))
		return false;
	atomic_add(&records[name->parent].children, 1);
	records[(u16)group].life = GROUP_LIVE;
	if (brings_leaf(name))
		atomic_add(&likely_leaves, 1);
	if (name->kind == KIND_AUTOGROUP)
		atomic_add(&autogroup_count, 1);
	return true;
}

/* 0 if there is no id left. The weight counts only for a new group. */
GLOBAL u32 find_or_make_group(struct group_name *name __arg_nonnull, u32 weight)
{
	const u32 *known = bpf_map_lookup_elem(&groups_by_name, name);
	u32 group;

	if (known)
		return *known;
	group = unused_group();
	if (!group || register_group(group, name, weight))
		return group;
	/* Another CPU was first; or, with interrupts off, the map has run out of spare memory. */
	bpf_map_push_elem(&free_groups, &group, 0);
	known = bpf_map_lookup_elem(&groups_by_name, name);
	if (known)
		return *known;
	is_short_of_memory = true;
	return 0;
}

INLINE u16 child_group(u16 parent, enum group_kind kind, u32 id, u32 weight)
{
	struct group_name name = { .id = id, .parent = parent, .kind = kind };

	return (u16)find_or_make_group(&name, weight);
}

INLINE s32 create_global_groups(void)
{
	struct group_name own = { .kind = KIND_OWN },
			  ts = { .parent = GLOBAL_OWN, .kind = KIND_TS };
	struct group_name leaf = { .parent = GLOBAL_TS, .kind = KIND_LEAF };

	return register_group(GLOBAL_OWN, &own, WEIGHT_ONE) &&
			       register_group(GLOBAL_TS, &ts, WEIGHT_ONE) &&
			       register_group(DEFAULT_LEAF, &leaf, WEIGHT_ONE) ?
		       0 :
		       -ENOMEM;
}

/* Returns whether that is a change. The CPUs take it up when they next classify its threads. */
INLINE bool set_group_weight(u16 group, u32 weight)
{
	return exchange(&groups[group].weight, weight) != weight;
}

INLINE bool zone_exists(u16 group, u32 cgroup)
{
	return !group || (records[group].life == GROUP_LIVE && records[group].name.id == cgroup &&
			  records[group].name.kind == KIND_ZONE);
}

INLINE void retire_group(u16 group)
{
	if (records[group].life != GROUP_LIVE)
		return;
	bpf_map_delete_elem(&groups_by_name, &records[group].name);
	records[group].life = GROUP_JUST_RETIRED;
	if (brings_leaf(&records[group].name))
		atomic_add(&likely_leaves, -1);
	account_close(group);
}

/* Its nodes may outlive it: their serial shows that they are out of date. */
GLOBAL bool is_vacant(u32 group)
{
	u32 cpu;

	if (groups[(u16)group].role != ROLE_LEAF)
		return !records[(u16)group].children;
	bpf_for(cpu, 0, cpu_count) {
		u32 id = find_node(cpu, (u16)group);

		if (id && node_at(id)->load)
			return false;
	}
	return true;
}

/* Read this before the name, which may else be that of the id's last holder. */
INLINE u32 life_of(u32 group)
{
	u32 life = records[(u16)group].life;

	full_barrier();
	return life;
}

/* Takes a group one step toward being free. Returns whether it has further to go. */
GLOBAL bool collect_group(u32 group)
{
	struct group_record *record = &records[(u16)group];

	switch (life_of(group)) {
	case GROUP_LIVE:
		if (records[record->name.parent].life <= GROUP_LIVE &&
		    records[record->name.caps.cgroup].life <= GROUP_LIVE)
			return false;
		retire_group((u16)group);
		return true;
	case GROUP_JUST_RETIRED:
		record->life = GROUP_RETIRED; /* a CPU may have looked it up just before */
		return true;
	case GROUP_RETIRED:
		if (!is_vacant(group))
			return true;
		atomic_add(&records[record->name.parent].children, -1);
		if (record->name.kind == KIND_AUTOGROUP)
			atomic_add(&autogroup_count, -1);
		record->life = GROUP_FREE;
		groups[(u16)group].parent = GROUP_ROOT;
		bpf_map_push_elem(&free_groups, &group, 0);
		return false;
	default:
		return false;
	}
}
