/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel can give each session a task group, for its threads that are under no cpu controller.
 * Nothing tells the loader of these, so a group is made when a thread is first seen in one, and
 * retired when a walk finds no process in it.
 */
#pragma once

#include "kernel/task.h"
#include "questions.h"
#include "shares/registry.h"

#define SPARE_AUTOGROUPS 64
#define MAX_AUTOGROUPS 4096

static s32 autogroups_until_walk = SPARE_AUTOGROUPS;

INLINE struct group_name name_of_autogroup(const struct task_struct *p)
{
	return (struct group_name){ .id = autogroup_of(p),
				    .parent = GLOBAL_TS,
				    .kind = KIND_AUTOGROUP };
}

INLINE u32 weight_of_autogroup(const struct task_struct *p)
{
	return task_group_shares(p->sched_task_group) * KERNEL_WEIGHT;
}

/* 0 if there are too many, which any user can arrange. */
INLINE u16 find_autogroup(const struct task_struct *p)
{
	struct group_name name = name_of_autogroup(p);
	const u32 *known = bpf_map_lookup_elem(&groups_by_name, &name);
	s32 until_walk;

	if (known)
		return (u16)*known;
	until_walk = atomic_add(&autogroups_until_walk, -1) - 1;
	if (until_walk <= 0 && !((u32)until_walk % SPARE_AUTOGROUPS))
		ask_loader(ASK_TO_COLLECT, 0, 0);
	return READ_ONCE(autogroup_count) < MAX_AUTOGROUPS ?
		       (u16)find_or_make_group(&name, weight_of_autogroup(p)) :
		       0;
}

/* Nor does anything tell of a write to /proc/PID/autogroup. Returns whether there has been one. */
INLINE bool follow_autogroup_nice(const struct task_struct *p, u16 leaf)
{
	u16 group = groups[leaf].parent;

	return records[group].name.kind == KIND_AUTOGROUP &&
	       records[group].name.id == autogroup_of(p) &&
	       groups[group].weight != weight_of_autogroup(p) &&
	       set_group_weight(group, weight_of_autogroup(p));
}

INLINE bool has_many_new_autogroups(void)
{
	return READ_ONCE(autogroups_until_walk) <= 0;
}

INLINE void note_autogroup_in_use(const struct task_struct *p)
{
	struct group_name name = name_of_autogroup(p);
	const u32 *group = name.id ? bpf_map_lookup_elem(&groups_by_name, &name) : NULL;

	if (group)
		records[(u16)*group].is_in_use = true;
}

/* After a walk. The next is due when there may be twice as many. */
INLINE void retire_unused_autogroups(void)
{
	u32 id;

	exchange(&autogroups_until_walk, SPARE_AUTOGROUPS);
	for_each_group(id) {
		struct group_record *record = &records[(u16)id];

		if (life_of(id) != GROUP_LIVE || record->name.kind != KIND_AUTOGROUP)
			continue;
		if (record->is_in_use)
			atomic_add(&autogroups_until_walk, 1);
		else
			retire_group((u16)id);
		record->is_in_use = false;
	}
}
