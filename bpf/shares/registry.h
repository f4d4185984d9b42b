/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The names of groups and accounts. Each is made when a thread first needs it, and found again by
 * its parent and name. So a cgroup without threads takes no room. collector.h frees them.
 */
#pragma once

#include "account.h"
#include "layout.h"
#include "node.h"

#define MAX_GROUPS_OF_A_USER (MAX_GROUPS / 16)
#define MAX_GROUPS_OF_USERS (MAX_GROUPS / 2)

enum group_kind {
	KIND_HOLDING_ZONE, /* that has shares of its own */
	KIND_ZONE, /* that has neither those nor the cpu controller */
	KIND_TASK_GROUP, /* of a cgroup, which may be a zone */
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
	u32 id; /* of the zone, task group or project; of a leaf, its range of weights */
	u16 parent;
	u16 kind;
	struct cap_set caps; /* of a leaf */
	u16 padding;
};

enum group_life { GROUP_FREE, GROUP_LIVE, GROUP_JUST_RETIRED, GROUP_RETIRED };

struct group_record {
	struct group_name name;
	u64 task_group; /* the address of the kernel's that it follows, or 0: see task_groups.h */
	u32 children;
	u8 life;
	u8 traits; /* of that task group, as last seen */
	bool has_own_shares; /* a zone that takes no weight from it */
	bool has_halves; /* a zone that has had an FSS thread */
	u8 passes_unused; /* of the collector, since it saw a leaf under this account */
};

static struct group_record records[MAX_GROUPS];
static u32 next_group = FIRST_FREE_GROUP;
static u32 group_count;
static struct users_parts users_groups;
static u32 likely_leaves; /* those that exist, and one for each of the kernel's task groups */
static u32 is_short_of_memory; /* something could not be made, but might be a moment later */
static bool was_refused[USERS]; /* a group, for want of room */
static u32 has_refused; /* any user */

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

INLINE bool has_room_for_group(u8 user)
{
	return has_room(&users_groups, user, MAX_GROUPS_OF_A_USER, MAX_GROUPS_OF_USERS);
}

INLINE enum group_role role_of_kind(enum group_kind kind)
{
	return kind == KIND_LEAF			   ? ROLE_LEAF :
	       kind >= KIND_ZONE && kind <= KIND_AUTOGROUP ? ROLE_TASK_GROUP :
							     ROLE_HOLDER;
}

INLINE bool register_group(u32 group, const struct group_name *name, u32 weight, u8 user)
{
	groups[(u16)group] = (struct share_group){ .weight = weight,
						   .serial = groups[(u16)group].serial + 1,
						   .parent = name->parent,
						   .role = role_of_kind(name->kind),
						   .user = user,
						   .caps = name->caps };
	group_totals[(u16)group] = (struct group_totals){};
	records[(u16)group] = (struct group_record){ .name = *name };
	if (bpf_map_update_elem(&groups_by_name, name, &group, BPF_NOEXIST))
		return false;
	atomic_add(&records[name->parent].children, 1);
	atomic_add(&group_count, 1);
	count_in_part(&users_groups, user, 1);
	records[(u16)group].life = GROUP_LIVE;
	if (name->kind == KIND_LEAF)
		atomic_add(&likely_leaves, 1);
	return true;
}

/* 0 if there is no room. Weight and user count only for a new group; its parent's user comes first.
 */
GLOBAL u32 find_or_make_group(struct group_name *name __arg_nonnull, u32 weight, u32 user)
{
	const u32 *known = bpf_map_lookup_elem(&groups_by_name, name);
	u32 group;

	if (known)
		return *known;
	user = groups[name->parent].user ?: user;
	group = has_room_for_group((u8)user) ? unused_group() : 0;
	if (!group) {
		was_refused[(u8)user] = true;
		exchange(&has_refused, true);
	}
	if (!group || register_group(group, name, weight, (u8)user))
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

	return (u16)find_or_make_group(&name, weight, 0);
}

INLINE s32 create_global_groups(void)
{
	struct group_name own = { .kind = KIND_OWN },
			  ts = { .parent = GLOBAL_OWN, .kind = KIND_TS };
	struct group_name leaf = { .parent = GLOBAL_TS, .kind = KIND_LEAF };

	account_set_rate(OVERFLOW_CAP, OVERFLOW_RATE, clock_now());
	return register_group(GLOBAL_OWN, &own, WEIGHT_ONE, 0) &&
			       register_group(GLOBAL_TS, &ts, WEIGHT_ONE, 0) &&
			       register_group(DEFAULT_LEAF, &leaf, WEIGHT_ONE, 0) ?
		       0 :
		       -ENOMEM;
}

/* Returns whether that is a change. The CPUs take it up when they next classify its threads. */
INLINE bool set_group_weight(u16 group, u32 weight)
{
	return READ_ONCE(groups[group].weight) != weight &&
	       exchange(&groups[group].weight, weight) != weight;
}

INLINE void follow_weight(u16 group, u32 weight)
{
	if (set_group_weight(group, weight))
		outdate_layout_of(groups[group].user);
}

/* Read this before the name, which may else be that of the id's last holder. */
INLINE u32 life_of(u32 group)
{
	u32 life = records[(u16)group].life;

	full_barrier();
	return life;
}
