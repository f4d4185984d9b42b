// SPDX-License-Identifier: GPL-2.0-only
/*
 * The names of groups and accounts. Each is made when a thread first needs it, and found again by
 * its parent and name. So a cgroup without threads takes no room.
 *
 * A change outdates the threads of one user,
 * or as root's those of all. Each looks its groups up again when it next meets the scheduler, and a
 * sweep reaches those that wait.
 *
 * A collector goes round the groups and accounts, a few at a time. It keeps each in step with the
 * kernel, and frees those that are no longer needed. It runs in the ops, so it too does without the
 * loader.
 *
 * A group is retired when what it stands for is gone. Where room is short, so is any that has no
 * runnable thread: one that wakes makes it again. A retired group cannot be found any more, and its
 * user's threads look again. After a grace its id is freed, if they have all left.
 */
#include "shares.h"

/* For a kill, a cgroup move or a rule, whose sources cannot requeue threads themselves. */
INLINE void request_sweep(void)
{
	atomic_add(&sweep_generation, 1);
}

INLINE void outdate_layout_of(u8 user)
{
	atomic_add(&layout_generations[user], 1);
	request_sweep();
}

/* Groups, caps, tables or zones have changed. */
INLINE void apply_layout(void)
{
	outdate_layout_of(0);
}

INLINE u32 layout_generation_of(u8 user)
{
	return layout_generations[0] + layout_generations[user];
}

#define MAX_GROUPS_OF_A_USER (MAX_GROUPS / 16)
#define MAX_GROUPS_OF_USERS (MAX_GROUPS / 2)

static u32 group_count;
static struct users_parts users_groups;
static u32 is_short_of_memory; /* something could not be made, but might be a moment later */
static bool was_refused[USERS]; /* a group, for want of room */
static u32 has_refused; /* any user */
FREE_LIST(free_groups, MAX_GROUPS);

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

#define COLLECTION_STEP_NS (4 * MILLISECOND)
#define SHORTEST_PASS_NS (20 * MILLISECOND) /* how late a write that nothing reports is seen */
#define GRACE_NS (100 * MILLISECOND) /* every CPU has dispatched by then */
#define FEWEST_VISITS 32 /* in a step */
#define MOST_PASSED_OVER 1024 /* free ids, in a step */
#define MOST_STEPS 256 /* in a pass, so that one takes a second at most */

static struct {
	u64 step_due_at, pass_due_at, grace_ends_at;
	bool frees; /* this pass, which is the first after a grace */
	u32 is_busy, visits;
	u32 next; /* or 0 between passes */
} collector CACHE_ALIGNED;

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

INLINE bool is_crowded(u8 user)
{
	return user ? !has_room(&users_groups, user, MAX_GROUPS_OF_A_USER / 2,
				MAX_GROUPS_OF_USERS / 4 * 3) :
		      group_count > MAX_GROUPS / 8 * 7;
}

/* An account may have rested only because its threads are waiting for their turn. */
INLINE bool has_rested(u16 group, u64 now)
{
	if (records[group].name.kind <= KIND_LEAF)
		return is_vacant(group);
	return records[group].passes_unused > 1 && account_has_rested(group, now);
}

GLOBAL int note_accounts_in_use(u32 group)
{
	const struct cap_set *caps = &groups[(u16)group].caps;

	records[(u16)group].passes_unused = (u8)min(records[(u16)group].passes_unused + 1, 2);
	if (cap_set_is_empty(caps))
		return 0;
	records[caps->project].passes_unused = 0;
	for (u16 id = caps->cgroup; id && may_continue(); id = accounts[id].parent)
		records[id].passes_unused = 0;
	return 0;
}

/* A zone's task group may go before the zone, and another come. */
INLINE bool follow_zone_group(u16 group)
{
	u64 task_group = records[group].task_group;
	u32 zone = records[group].name.id;

	if (task_group_id(task_group) && cgroup_id(cgroup_of_task_group(task_group)) == zone)
		follow_task_group(group, task_group);
	return policy_of_zone(zone);
}

/* Returns whether what it stands for still exists. */
GLOBAL bool follow_group(u32 id)
{
	const struct group_record *record = &records[(u16)id];
	const struct group_name *name = &record->name;
	u64 task_group = record->task_group;

	if (records[name->parent].life > GROUP_LIVE ||
	    records[name->caps.cgroup].life > GROUP_LIVE ||
	    records[name->caps.project].life > GROUP_LIVE)
		return false;
	if (name->kind <= KIND_ZONE || name->kind == KIND_ZONE_CAP)
		return follow_zone_group((u16)id);
	if (!task_group)
		return true;
	if (task_group_id(task_group) != name->id)
		return false;
	if (name->kind == KIND_QUOTA) {
		follow_quota((u16)id, task_group);
	} else {
		follow_task_group(id, task_group);
		follow_cpuset((u16)id, task_group);
	}
	return true;
}

INLINE void retire_group(u16 group)
{
	bpf_map_delete_elem(&groups_by_name, &records[group].name);
	records[group].life = GROUP_JUST_RETIRED;
	if (records[group].name.kind == KIND_LEAF)
		atomic_add(&likely_leaves, -1);
	outdate_layout_of(groups[group].user);
}

INLINE void free_group(u32 group)
{
	struct group_record *record = &records[(u16)group];

	account_close((u16)group);
	atomic_add(&records[record->name.parent].children, -1);
	atomic_add(&group_count, -1);
	count_in_part(&users_groups, groups[(u16)group].user, -1);
	record->life = GROUP_FREE;
	groups[(u16)group].parent = GROUP_ROOT;
	bpf_map_push_elem(&free_groups, &group, 0);
}

/* Takes it one step toward being free, if it is to go. */
GLOBAL int visit_group(u32 group, u64 now)
{
	switch (life_of(group)) {
	case GROUP_LIVE:
		if (collector.frees)
			note_accounts_in_use(group);
		if (!follow_group(group) ||
		    (collector.frees && is_crowded(groups[(u16)group].user) &&
		     has_rested((u16)group, now)))
			retire_group((u16)group);
		break;
	case GROUP_JUST_RETIRED:
		/* A CPU may have looked it up just before. */
		if (collector.frees)
			records[(u16)group].life = GROUP_RETIRED;
		break;
	case GROUP_RETIRED:
		if (collector.frees && is_vacant(group))
			free_group(group);
		break;
	default:
		break;
	}
	return 0;
}

/* After a pass there may be room for them. */
GLOBAL int retry_refused_user(u32 user)
{
	if (!was_refused[(u8)user])
		return 0;
	if (group_count >= MAX_GROUPS - FIRST_FREE_GROUP || !has_room_for_group((u8)user)) {
		has_refused = true;
		return 0;
	}
	was_refused[(u8)user] = false;
	outdate_layout_of((u8)user);
	return 0;
}

GLOBAL int take_collection_step(u64 now)
{
	u32 end = (u32)min(next_group, MAX_GROUPS), id;

	collector.step_due_at = now + COLLECTION_STEP_NS;
	if (exchange(&is_short_of_memory, false))
		apply_layout();
	if (!collector.next) {
		if (collector.pass_due_at && is_before(now, collector.pass_due_at))
			return 0;
		collector.pass_due_at = now + SHORTEST_PASS_NS;
		collector.next = FIRST_FREE_GROUP;
		collector.frees =
			!collector.grace_ends_at || !is_before(now, collector.grace_ends_at);
	}
	collector.visits = 0;
	bpf_repeat(MOST_PASSED_OVER) {
		if (collector.next >= end ||
		    collector.visits >= FEWEST_VISITS + group_count / MOST_STEPS)
			break;
		if (records[(u16)collector.next].life != GROUP_FREE) {
			collector.visits++;
			visit_group(collector.next, now);
		}
		collector.next++;
	}
	if (collector.next < end)
		return 0;
	collector.next = 0;
	if (!collector.frees)
		return 0;
	collector.grace_ends_at = now + GRACE_NS;
	if (!exchange(&has_refused, false))
		return 0;
	bpf_for(id, 0, USERS)
		retry_refused_user(id);
	return 0;
}

/* At a tick, and where throttled threads keep a CPU from having one. */
INLINE void collect_groups(u64 now)
{
	if ((collector.step_due_at && is_before(now, collector.step_due_at)) || !may_interrupt() ||
	    exchange(&collector.is_busy, true))
		return;
	take_collection_step(now);
	exchange(&collector.is_busy, false);
}
