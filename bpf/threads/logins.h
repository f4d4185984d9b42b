/* SPDX-License-Identifier: GPL-2.0-only */
/* The project and the task in which a process lands when it changes its user. */
#pragma once

#include "limits.h"
#include "settings.h"

struct counters {
	u32 last_task;
	u32 room[15]; /* zero, for later fields */
};

ARRAY(kept_counters, struct counters, 1); /* the loader pins it */

LRU_HASH(default_projects, u32, u32, 16384); /* by uid; the loader fills it */

INLINE u32 new_task_id(void)
{
	u32 zero = 0;
	struct counters *counters = bpf_map_lookup_elem(&kept_counters, &zero);

	return counters ? atomic_add(&counters->last_task, 1) % MAX_PROJECT_ID + 1 : 0;
}

/*
 * Returns whether it has started a new task. Until the loader has named the user's project, the
 * process stays where it is.
 */
GLOBAL bool land_process(struct task_struct *leader __arg_trusted, struct settings *s __arg_nonnull)
{
	struct guarded_settings *kept = settings_of(leader);
	u32 uid = real_uid_of(leader), generation;
	struct settings landed;
	bool has_moved;

	if (!kept)
		return false;
	generation = read_settings(kept, s);
	if (s->seen_uid == uid)
		return false;
	landed = *s;
	if (settings_follow_uid(&landed, uid)) {
		const u32 *project = bpf_map_lookup_elem(&default_projects, &uid);

		if (!project) {
			ask_loader(ASK_DEFAULT_PROJECT, uid, 0);
			return false;
		}
		if (*project != NO_PROJECT) {
			landed.project = *project;
			landed.task = new_task_id();
			landed.project_is_assigned = false;
			landed.project_rule = 0;
		}
	}
	has_moved = write_settings(kept, &landed, generation) && landed.task != s->task;
	read_settings(kept, s);
	return has_moved;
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
	if (leader && land_process(leader, &s))
		ask_for_rlimits(p->tgid, s.project);
	bpf_rcu_read_unlock();
	if (s.class && p->pid != p->tgid)
		join_task_of(kept, &s);
	return 0;
}
