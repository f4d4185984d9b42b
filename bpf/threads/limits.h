/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * project.max-lwps, task.max-lwps and task.max-cpu-time. Only the threads of a project or a task
 * that has one of these are counted. Each remembers where, so that every move and exit is undone
 * exactly once, whichever CPU sees it first.
 */
#pragma once

#include "kernel/task.h"
#include "questions.h"
#include "shortage.h"
#include "stats/counters.h"
#include "thread.h"

#define MAX_COUNTED_TASKS 65536 /* each costs 32 bytes of hash buckets, used or not */
#define WHOLE_PROJECT 0xffffffffU /* in place of a task */
#define CHARGE_STEP_NS MILLISECOND

struct task_time {
	u64 used_ns;
	u64 signalled_ns; /* the limits below this have sent their signals */
};

/* The loader pins these two. */
HASH(kept_limits, struct limits_name, struct limits, 4 * MAX_PROJECTS);
HASH(kept_task_times, u32, struct task_time, MAX_COUNTED_TASKS);

struct counted_lwp {
	u64 name; /* of its task's count; or 0 */
	u64 charged_ns; /* of its CPU time */
	bool is_timed;
};

TASK_STORAGE(counted_lwps, struct counted_lwp);
HASH(lwp_counts, u64, s64, MAX_COUNTED_TASKS);

static bool has_limits; /* there has been one since the load */

INLINE u64 count_name(u32 project, u32 task)
{
	return (project + 1ULL) << 32 | task;
}

INLINE s64 lwps_in(u64 name)
{
	const s64 *count = bpf_map_lookup_elem(&lwp_counts, &name);

	return count ? READ_ONCE(*count) : 0;
}

INLINE const struct limits *limits_from(enum limits_source source, u32 id)
{
	return bpf_map_lookup_elem(&kept_limits, &(struct limits_name){ source, id });
}

INLINE void overlay_limits(struct limits *limits, const struct limits *over)
{
	if (!over)
		return;
	limits->given |= over->given;
	if (over->given & LIMITS_PROJECT_LWPS)
		limits->project_lwps = over->project_lwps;
	if (over->given & LIMITS_TASK_LWPS)
		limits->task_lwps = over->task_lwps;
	if (over->given & LIMITS_TASK_TIME)
		__builtin_memcpy(limits->task_time, over->task_time, sizeof(limits->task_time));
}

GLOBAL int find_limits(struct limits *limits __arg_nonnull, u32 project, u32 task)
{
	*limits = (struct limits){ .project_lwps = NO_LWP_LIMIT, .task_lwps = NO_LWP_LIMIT };
	overlay_limits(limits, limits_from(FROM_FILE, project));
	overlay_limits(limits, limits_from(LIVE_OF_PROJECT, project));
	overlay_limits(limits, limits_from(LIVE_OF_TASK, task));
	return 0;
}

/* For a process that no program of ours has put there. */
GLOBAL int ask_for_rlimits(u32 pid, u32 project)
{
	const struct limits *limits = has_limits ? limits_from(FROM_FILE, project) : NULL;

	if (limits && limits->given & LIMITS_PROCESSES)
		ask_loader(ASK_FOR_RLIMITS, pid, project);
	return 0;
}

GLOBAL bool has_room_for_lwps(u32 project, u32 count)
{
	struct limits limits;

	find_limits(&limits, project, WHOLE_PROJECT);
	return lwps_in(count_name(project, WHOLE_PROJECT)) + count <= limits.project_lwps;
}

/* Returns the new count, or -1 if there is no memory for it. */
GLOBAL s64 add_to_count(u64 name, s64 change)
{
	s64 *count, zero = 0;

	if (change >= 0 && !bpf_map_lookup_elem(&lwp_counts, &name))
		bpf_map_update_elem(&lwp_counts, &name, &zero, BPF_NOEXIST);
	count = bpf_map_lookup_elem(&lwp_counts, &name);
	return count ? atomic_add(count, change) + change : -1;
}

/* A task ends with its last thread, and its id is not used again for a long time. */
GLOBAL int count_out(u64 name)
{
	u32 task = (u32)name;

	add_to_count(name | WHOLE_PROJECT, -1);
	if (add_to_count(name, -1) > 0)
		return 0;
	bpf_map_delete_elem(&lwp_counts, &name);
	bpf_map_delete_elem(&kept_task_times, &task);
	bpf_map_delete_elem(&kept_limits, &(struct limits_name){ LIVE_OF_TASK, task });
	return 0;
}

GLOBAL int charge_task(struct task_struct *p __arg_trusted, struct counted_lwp *lwp __arg_nonnull)
{
	u64 used_ns = p->se.sum_exec_runtime, charged_ns = exchange(&lwp->charged_ns, used_ns);
	u32 task = (u32)lwp->name;
	struct task_time *time;

	if (!lwp->name || !lwp->is_timed)
		return 0;
	if (!bpf_map_lookup_elem(&kept_task_times, &task))
		bpf_map_update_elem(&kept_task_times, &task, &(struct task_time){}, BPF_NOEXIST);
	time = bpf_map_lookup_elem(&kept_task_times, &task);
	if (time)
		atomic_add(&time->used_ns, elapsed(charged_ns, used_ns));
	return 0;
}

/* Where its settings say that it belongs, or 0 if nothing there has a limit. */
GLOBAL u64 find_count_name(struct task_struct *p __arg_trusted, bool *is_timed __arg_nonnull)
{
	const struct guarded_settings *kept = settings_of(p);
	struct limits limits;

	if (!kept || p->flags & (PF_KTHREAD | PF_EXITING))
		return 0;
	find_limits(&limits, kept->settings.project, kept->settings.task);
	*is_timed = limits.task_time[0].signal;
	return limits.given & ~LIMITS_PROCESSES ?
		       count_name(kept->settings.project, kept->settings.task) :
		       0;
}

/* Moves the thread to the counts of its task and project. Returns the name of the first, or 0. */
GLOBAL u64 count_lwp(struct task_struct *p __arg_trusted, bool is_gone)
{
	bool is_timed = false;
	u64 name = is_gone ? 0 : find_count_name(p, &is_timed), old;
	struct counted_lwp *lwp =
		bpf_task_storage_get(&counted_lwps, p, NULL, name ? create_if_ops_can() : 0);

	if (name &&
	    (!lwp || add_to_count(name, 0) < 0 || add_to_count(name | WHOLE_PROJECT, 0) < 0)) {
		count_fallback();
		want_storage(p);
		name = 0;
	}
	if (!lwp)
		return 0;
	charge_task(p, lwp);
	lwp->is_timed = is_timed;
	if (name) {
		add_to_count(name, 1);
		add_to_count(name | WHOLE_PROJECT, 1);
	}
	old = exchange(&lwp->name, name);
	if (old)
		count_out(old);
	return name;
}

/* At a fork. Returns 0, or the error with which the fork is to fail. */
GLOBAL int admit_lwp(struct task_struct *p __arg_trusted)
{
	u64 name = count_lwp(p, false);
	struct limits limits;

	if (!name || is_kernel_thread(bpf_get_current_task_btf()))
		return 0;
	find_limits(&limits, (u32)(name >> 32) - 1, (u32)name);
	if (lwps_in(name) <= limits.task_lwps &&
	    lwps_in(name | WHOLE_PROJECT) <= limits.project_lwps)
		return 0;
	count_lwp(p, true);
	return -EAGAIN;
}

/* Returns the signal of the lowest limit that the thread's task has just passed, or 0. */
GLOBAL u32 pass_time_limit(struct task_struct *p __arg_trusted, bool is_signalled)
{
	const struct counted_lwp *lwp = bpf_task_storage_get(&counted_lwps, p, NULL, 0);
	u32 task = lwp ? (u32)lwp->name : 0;
	struct task_time *time =
		lwp && lwp->is_timed ? bpf_map_lookup_elem(&kept_task_times, &task) : NULL;
	struct limits limits;

	if (!time)
		return 0;
	find_limits(&limits, (u32)(lwp->name >> 32) - 1, task);
	for (u32 i = 0; i < MAX_TIME_LIMITS; i++) {
		u64 limit_ns = limits.task_time[i].seconds * SECOND;

		if (!limits.task_time[i].signal || limit_ns < time->signalled_ns ||
		    limit_ns > time->used_ns)
			continue;
		if (is_signalled)
			time->signalled_ns = limit_ns + 1;
		return limits.task_time[i].signal;
	}
	return 0;
}

/* As on Solaris, each signal goes once, to the process that was running. */
INLINE void signal_if_overtime(enum signal_sender sender, struct task_struct *p)
{
	u32 signal = pass_time_limit(p, false);

	if (signal && !send_signal(sender, p, (int)signal, PIDTYPE_TGID))
		pass_time_limit(p, true);
}

/* Returns whether the thread is counted. */
GLOBAL bool update_counts(struct task_struct *p __arg_trusted, bool *was_charged __arg_nonnull)
{
	struct counted_lwp *lwp = bpf_task_storage_get(&counted_lwps, p, NULL, 0);
	const struct guarded_settings *kept = settings_of(p);

	if (!lwp || !kept || lwp->name != count_name(kept->settings.project, kept->settings.task))
		return count_lwp(p, false);
	*was_charged =
		lwp->is_timed && elapsed(lwp->charged_ns, p->se.sum_exec_runtime) >= CHARGE_STEP_NS;
	if (*was_charged)
		charge_task(p, lwp);
	return true;
}

/* For a thread that has been running, which may have no state. */
INLINE void follow_limits(struct task_struct *p, struct thread *t)
{
	bool was_charged = false;

	if (!unlikely(t && t->member.may_be_counted))
		return;
	t->member.may_be_counted = update_counts(p, &was_charged);
	if (was_charged)
		signal_if_overtime(FROM_OP, p);
}
