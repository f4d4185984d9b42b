/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Steps through the threads of a set, one to a request, so that the library can make its Linux
 * calls for each.
 *
 * The kernel appends new processes and threads to its lists. So a thread that is born during a
 * walk is either reached by it, or inherits from one that has already been changed.
 */
#pragma once

#include "threads.h"

#define LONGEST_FORK_NS (30 * SECOND) /* a forking thread may wait that long for a CPU */
#define MAX_VISITS (1 << 22) /* as many as there can be pids */

/* The functions below pass tasks by address, unreferenced: RCU keeps them readable. */

INLINE u64 address_of_pid(struct task_struct *p)
{
	u64 address = 0;

	if (p) {
		address = address_of(p);
		bpf_task_release(p);
	}
	return address;
}

/* The list is a ring through the idle task, whose pid is 0. */
GLOBAL u64 next_process(u64 address)
{
	const struct task_struct *next =
		task_of_node(task_at(address)->group_leader->tasks.next, tasks);

	return next->pid ? address_of(next) : 0;
}

GLOBAL u64 next_thread(u64 address)
{
	const struct task_struct *p = task_at(address);
	const struct list_head *next = p->thread_node.next;

	return next == &p->signal->thread_head ? 0 : address_of(task_of_node(next, thread_node));
}

GLOBAL u64 step_forward(u64 address, enum reach reach)
{
	if (reach == REACH_THREAD)
		return 0;
	return next_thread(address) ?: reach == REACH_MACHINE ? next_process(address) : 0;
}

/* Process 1 of the caller's namespace is older than all else in it. */
INLINE u64 first_thread(const struct thread_set *set)
{
	return address_of_pid(
		task_from_vpid(reach_of(set) == REACH_MACHINE ? 1 : (s32)set->left.id));
}

INLINE u64 find_unless_reused(u32 id, u64 start_ns)
{
	u64 address = address_of_pid(task_from_vpid(id));

	return address && task_at(address)->start_time == start_ns && caller_sees(address) ?
		       address :
		       0;
}

INLINE bool may_change(struct task_struct *p, const struct walk_request *walk)
{
	return walk->flags & WALK_INCLUDES_INIT || visible_id(p, PIDTYPE_TGID) != 1;
}

/*
 * Whether a walk whose cursor has died has yet to visit this thread. The lists are in order of
 * birth, except that forks which overlap may swap. A change looks closer at those.
 */
GLOBAL bool is_still_to_visit(u64 address, struct walk_request *walk __arg_nonnull, bool changes)
{
	const struct task_struct *listed = task_at(address);
	bool is_same_process = listed->group_leader->start_time == walk->cursor.process_start_ns;
	s64 age_ns =
		is_same_process ?
			(s64)(walk->cursor.thread_start_ns - listed->start_time) :
			(s64)(walk->cursor.process_start_ns - listed->group_leader->start_time);
	struct task_struct *p;
	bool is_missed;

	if (age_ns < 0 || !changes || age_ns > LONGEST_FORK_NS)
		return age_ns < 0;
	p = bpf_task_from_pid(listed->pid);
	if (!p)
		return false;
	is_missed = is_controllable(p) && is_in_set(p, &walk->set) && may_change(p, walk) &&
		    would_change(p, &walk->change);
	bpf_task_release(p);
	return is_missed;
}

/* The thread that follows the cursor's. */
GLOBAL u64 resume(struct walk_request *walk __arg_nonnull, bool changes)
{
	const struct walk_cursor *cursor = &walk->cursor;
	enum reach reach = reach_of(&walk->set);
	u64 address = find_unless_reused(cursor->tid, cursor->thread_start_ns);

	if (address)
		return step_forward(address, reach);
	address = find_unless_reused(cursor->pid, cursor->process_start_ns) ?:
			  first_thread(&walk->set);
	bpf_repeat(MAX_VISITS) {
		if (!address || is_still_to_visit(address, walk, changes))
			break;
		address = step_forward(address, reach);
	}
	return address;
}

INLINE bool owes_rlimits(struct task_struct *p)
{
	const struct guarded_settings *kept = settings_of(p);

	return kept && kept->settings.login & OWES_RLIMITS;
}

/* Returns 1 if the thread is in the set. */
GLOBAL int visit(struct task_struct *p __arg_trusted, struct walk_request *walk __arg_nonnull,
		 bool changes, bool is_resumed)
{
	struct settings s = {};
	bool is_shown = !changes && walk->flags & WALK_INCLUDES_KERNEL && !p->exit_state;

	if (!(is_controllable(p) || is_shown) || !is_in_set(p, &walk->set))
		return 0;
	if (walk->flags & WALK_ONLY_OWING && !owes_rlimits(p))
		return 0;
	/* Or a process that creates threads faster than the caller steps would never be done. */
	if (is_resumed && p->start_time > walk->cursor.walk_start_ns &&
	    !(changes && would_change(p, &walk->change)))
		return 0;
	if (changes && may_change(p, walk))
		return change_thread(p, &walk->change, &walk->report) ?: 1;
	/* A thread whose fork is under way may yet take newer settings from its parent. */
	if (p->__state == TASK_NEW || !view_settings(p, &s))
		return 0;
	report_thread(p, &s, &walk->report);
	report_activity(p, &walk->report);
	return 1;
}

/* A cursor never rests on a thread that the caller cannot see. */
GLOBAL int visit_address(u64 address, struct walk_request *walk __arg_nonnull, bool changes,
			 bool is_resumed, enum sight *sight __arg_nonnull)
{
	const struct task_struct *listed = task_at(address);
	u32 tid = visible_tid(listed);
	struct task_struct *p = tid && is_in_sight(address, sight) ? task_from_vpid(tid) : NULL;
	int result;

	if (!p)
		return 0;
	walk->cursor.tid = tid;
	walk->cursor.pid = visible_id(p, PIDTYPE_TGID);
	walk->cursor.thread_start_ns = listed->start_time;
	walk->cursor.process_start_ns = listed->group_leader->start_time;
	follow_surroundings(p);
	result = visit(p, walk, changes, is_resumed);
	bpf_task_release(p);
	return result;
}

/* Needs RCU. */
GLOBAL int step_walk(struct walk_request *walk __arg_nonnull, bool changes)
{
	bool is_resumed = walk->cursor.tid;
	enum sight sight = SIGHT_UNKNOWN;
	enum reach reach;
	u64 address;
	int result = 0;

	if (!set_is_valid(&walk->set) ||
	    walk->flags & ~(WALK_INCLUDES_INIT | WALK_INCLUDES_KERNEL | WALK_ONLY_OWING))
		return -EINVAL;
	resolve_caller(&walk->set.left);
	resolve_caller(&walk->set.right);
	reach = reach_of(&walk->set);
	walk->report = (struct thread_report){};
	if (!is_resumed && reach != REACH_THREAD)
		walk->cursor.walk_start_ns = bpf_ktime_get_ns();
	address = is_resumed ? resume(walk, changes) : first_thread(&walk->set);
	bpf_repeat(MAX_VISITS) {
		if (!address || result)
			break;
		result = visit_address(address, walk, changes, is_resumed, &sight);
		address = step_forward(address, reach);
	}
	/* Or the last thread in sight would tell whether hidden ones follow it. */
	if (!address && (!result || reach != REACH_MACHINE))
		walk->flags |= WALK_FINISHED;
	return result < 0 ? result : 0;
}
