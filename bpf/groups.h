/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The stock of groups. Each is made when a thread first needs it, and found again by its parent
 * and name. That can happen where no DSQ can be created, so some crowds are always kept ready.
 *
 * A group that is retired cannot be found any more, but threads may still be in it. It returns
 * to the stock in a later collection, once they have all left.
 */
#pragma once

#include "turns.h"

#define READY_CROWDS 32

enum group_kind {
	KIND_ZONE,
	KIND_OWN,
	KIND_TS,
	KIND_FSS,
	KIND_PROJECT,
	KIND_CROWD,
	KIND_PROJECT_CAP,
	KIND_CGROUP_CAP,
	KIND_LEDGER,
};

/* The global zone's, made at the start. The crowd is also where a thread goes if the stock fails.
 */
enum { GLOBAL_OWN = 1, GLOBAL_TS, GLOBAL_CROWD, GLOBAL_CAP, FIRST_FREE_GROUP };

struct group_name {
	u32 id; /* of the cgroup or project */
	u16 parent;
	u16 kind;
	struct cap_set caps; /* of a crowd */
	u16 class; /* of a ledger */
};

enum group_life { IN_STOCK, IN_USE, JUST_RETIRED, RETIRED };

struct group_record {
	struct group_name name;
	u32 children;
	u32 life;
};

static struct group_record records[MAX_GROUPS];
static s32 ready_crowd_count;
static s32 expected_crowds; /* of new zones and caps, whose threads may all come at once */
static u32 next_group = FIRST_FREE_GROUP;
static u32 has_asked_for_groups;

HASH(groups_by_name, struct group_name, u32, MAX_GROUPS);
STOCK(ready_crowds, MAX_GROUPS);
STOCK(spare_groups, MAX_GROUPS);

INLINE s32 create_leaf_queues(u16 leaf)
{
	u32 domain;

	bpf_for(domain, 0, domain_count) {
		s32 error = create_queue(QUEUE_LEAF, domain, leaf);

		if (error)
			return error;
	}
	return 0;
}

/* 0 if there is none left. */
INLINE u32 unused_group(void)
{
	u32 group;

	if (!bpf_map_pop_elem(&spare_groups, &group))
		return group;
	group = READ_ONCE(next_group) < MAX_GROUPS ? atomic_add(&next_group, 1) : 0;
	return group < MAX_GROUPS ? group : 0;
}

INLINE void return_to_stock(u32 group, bool has_queues)
{
	if (!has_queues)
		bpf_map_push_elem(&spare_groups, &group, 0);
	else if (!bpf_map_push_elem(&ready_crowds, &group, 0))
		atomic_add(&ready_crowd_count, 1);
}

/* May sleep. */
INLINE void prepare_crowds(void)
{
	while (READ_ONCE(ready_crowd_count) < READY_CROWDS + max(expected_crowds, 0) &&
	       may_continue()) {
		u32 group = unused_group();

		if (!group || create_leaf_queues((u16)group))
			return;
		return_to_stock(group, true);
		has_asked_for_groups = false;
	}
}

INLINE u32 take_from_stock(bool is_crowd)
{
	u32 group = 0;

	if (!is_crowd)
		return unused_group();
	if (expected_crowds > 0)
		atomic_add(&expected_crowds, -1);
	if (!bpf_map_pop_elem(&ready_crowds, &group))
		atomic_add(&ready_crowd_count, -1);
	else if (!exchange(&has_asked_for_groups, true))
		ask_loader(ASK_FOR_UPKEEP, 0, 0);
	return group;
}

INLINE bool brings_crowd(const struct group_name *name)
{
	return name->kind == KIND_ZONE || name->kind == KIND_CGROUP_CAP;
}

INLINE bool register_group(u32 group, const struct group_name *name, u32 weight)
{
	groups[(u16)group] = (struct share_group){ .parent = name->parent,
						   .weight = weight,
						   .is_crowd = name->kind == KIND_CROWD };
	records[(u16)group] = (struct group_record){ .name = *name };
	if (bpf_map_update_elem(&groups_by_name, name, &group, BPF_NOEXIST))
		return false;
	atomic_add(&records[name->parent].children, 1);
	records[(u16)group].life = IN_USE;
	if (brings_crowd(name))
		atomic_add(&expected_crowds, 1);
	return true;
}

/* 0 if the stock is empty. The weight counts only for a new group. */
GLOBAL u32 find_or_make_group(struct group_name *name __arg_nonnull, u32 weight)
{
	const u32 *known = bpf_map_lookup_elem(&groups_by_name, name);
	u32 group;

	if (known)
		return *known;
	group = take_from_stock(name->kind == KIND_CROWD);
	if (!group || register_group(group, name, weight))
		return group;
	/* Another CPU was first. */
	return_to_stock(group, name->kind == KIND_CROWD);
	known = bpf_map_lookup_elem(&groups_by_name, name);
	return known ? *known : 0;
}

INLINE u16 child_group(u16 parent, enum group_kind kind, u32 id, u32 weight)
{
	struct group_name name = { .id = id, .parent = parent, .kind = kind };

	return (u16)find_or_make_group(&name, weight);
}

INLINE s32 create_global_groups(void)
{
	if (!register_group(GLOBAL_OWN, &(struct group_name){ .kind = KIND_OWN }, SHARE_WEIGHT) ||
	    !register_group(GLOBAL_TS,
			    &(struct group_name){ .parent = GLOBAL_OWN, .kind = KIND_TS },
			    SHARE_WEIGHT) ||
	    !register_group(GLOBAL_CROWD,
			    &(struct group_name){ .parent = GLOBAL_TS, .kind = KIND_CROWD },
			    WEIGHT_ONE))
		return -ENOMEM;
	return create_leaf_queues(GLOBAL_CROWD);
}

/* A debt run up at the old weight is cut to what the new one allows. */
GLOBAL int reweigh_group(u32 group, u32 weight)
{
	u32 domain;

	if (exchange(&groups[(u16)group].weight, weight) == weight)
		return 0;
	bpf_for(domain, 0, domain_count)
		charge_leaf(domain, group, 0);
	return 0;
}

INLINE void retire_group(u16 group)
{
	if (records[group].life != IN_USE)
		return;
	bpf_map_delete_elem(&groups_by_name, &records[group].name);
	records[group].life = JUST_RETIRED;
	if (brings_crowd(&records[group].name) && expected_crowds > 0)
		atomic_add(&expected_crowds, -1);
	caps[group].rate = 0;
}

GLOBAL bool is_vacant(u32 group)
{
	u32 domain;

	bpf_for(domain, 0, domain_count) {
		const struct share_node *node = node_of(domain, (u16)group);

		if (!node)
			continue;
		if (groups[(u16)group].is_crowd) {
			if (node->waiting || node->runnable_weight || node->is_held)
				return false;
			deactivate_leaf(domain, group);
		}
		if (node->linked)
			return false;
	}
	return !records[(u16)group].children;
}

/* The next group to get this id starts without a past. */
INLINE void clear_nodes(u16 group)
{
	u32 domain;

	bpf_for(domain, 0, domain_count) {
		struct share_node *node = node_of(domain, group);

		if (node)
			node->vtime = node->vtime_before_charge = node->horizon = node->clock = 0;
	}
}

/* Takes a group one step toward the stock. Returns whether it has further to go. */
GLOBAL bool collect_group(u32 group)
{
	struct group_record *record = &records[(u16)group];

	switch (record->life) {
	case IN_USE:
		if (records[record->name.parent].life <= IN_USE &&
		    records[record->name.caps.cgroup].life <= IN_USE)
			return false;
		retire_group((u16)group);
		return true;
	case JUST_RETIRED:
		record->life = RETIRED; /* a CPU may have looked it up just before */
		return true;
	case RETIRED:
		if (!is_vacant(group))
			return true;
		atomic_add(&records[record->name.parent].children, -1);
		record->life = IN_STOCK;
		clear_nodes((u16)group);
		groups[(u16)group].parent = GROUP_ROOT;
		return_to_stock(group, record->name.kind == KIND_CROWD);
		return false;
	default:
		return false;
	}
}
