// SPDX-License-Identifier: GPL-2.0-only
/*
 * project.max-lwps, task.max-lwps and task.max-cpu-time. Only the threads of a project or a task
 * that has one of these are counted. Each remembers where, so that every move and exit is undone
 * exactly once, whichever CPU sees it first. A thread that cannot be counted is not born.
 */
#include "threads.h"

#define MAX_TASKS_OF_USER 1024 /* that have limits, before the user can start no more */
#define COUNTS_IN_TASK (1ULL << 63) /* in a place: not only in the project */
#define CHARGE_STEP_NS MILLISECOND

HASH(lwp_counts, struct count_name, struct count, MAX_COUNTED_TASKS);

/* Never 0. Ids have 31 bits. */
INLINE u64 place_of(const struct settings *s)
{
	return (u64)s->project << 32 | 1U << 31 | s->task;
}

INLINE u32 project_at(u64 place)
{
	return place >> 32 & MAX_PROJECT_ID;
}

INLINE u32 task_id_at(u64 place)
{
	return place & MAX_PROJECT_ID;
}

INLINE struct count *find_count(enum count_kind kind, u32 id)
{
	return bpf_map_lookup_elem(&lwp_counts, &(struct count_name){ kind, id });
}

INLINE s64 count_of(enum count_kind kind, u32 id)
{
	const struct count *count = find_count(kind, id);

	return count ? READ_ONCE(count->value) : 0;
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

INLINE bool has_task_limit(const struct limits *limits)
{
	return (limits->task_lwps != NO_LWP_LIMIT) | !!limits->task_time[0].signal;
}

GLOBAL bool task_is_limited(u32 project, u32 task)
{
	struct limits limits;

	find_limits(&limits, project, task);
	return has_task_limit(&limits);
}

INLINE bool has_all_their_tasks(u32 user)
{
	return user && count_of(COUNT_OF_USER, user) >= MAX_TASKS_OF_USER;
}

/* Returns the new value, or -1 if there is no room for the count. */
GLOBAL s64 add_to_count(enum count_kind kind, u32 id, s64 change)
{
	struct count_name name = { kind, id };
	struct count *count;

	if (change > 0 && !bpf_map_lookup_elem(&lwp_counts, &name))
		bpf_map_update_elem(&lwp_counts, &name, &(struct count){}, BPF_NOEXIST);
	count = bpf_map_lookup_elem(&lwp_counts, &name);
	return count ? atomic_add(&count->value, change) + change : -1;
}

/* Returns whether there was room. */
INLINE bool count_in(u64 place, u32 user)
{
	struct count *task;
	s64 lwps;

	if (add_to_count(COUNT_OF_PROJECT, project_at(place), 1) < 0)
		return false;
	if (!(place & COUNTS_IN_TASK))
		return true;
	lwps = add_to_count(COUNT_OF_TASK, task_id_at(place), 1);
	if (lwps < 0)
		add_to_count(COUNT_OF_PROJECT, project_at(place), -1);
	task = lwps == 1 && user ? find_count(COUNT_OF_TASK, task_id_at(place)) : NULL;
	if (task && add_to_count(COUNT_OF_USER, user, 1) > 0)
		task->user = user;
	return lwps >= 0;
}

/* A task ends with its last thread. */
GLOBAL int count_out(u64 place)
{
	u32 task = task_id_at(place);
	const struct count *count = find_count(COUNT_OF_TASK, task);

	add_to_count(COUNT_OF_PROJECT, project_at(place), -1);
	if (!(place & COUNTS_IN_TASK) || add_to_count(COUNT_OF_TASK, task, -1) > 0)
		return 0;
	if (count && count->user)
		add_to_count(COUNT_OF_USER, count->user, -1);
	bpf_map_delete_elem(&lwp_counts, &(struct count_name){ COUNT_OF_TASK, task });
	bpf_map_delete_elem(&kept_task_times, &task);
	bpf_map_delete_elem(&kept_limits, &(struct limits_name){ LIVE_OF_TASK, task });
	return 0;
}

/* Time for which there is no room is charged at the next step. */
GLOBAL int charge_task(struct task_struct *p __arg_trusted, struct counted_lwp *lwp __arg_nonnull)
{
	u64 used_ns = p->se.sum_exec_runtime;
	u32 task = task_id_at(lwp->place);
	struct task_time *time;

	if (!lwp->place || !lwp->is_timed) {
		lwp->charged_ns = used_ns;
		return 0;
	}
	if (!bpf_map_lookup_elem(&kept_task_times, &task))
		bpf_map_update_elem(&kept_task_times, &task, &(struct task_time){}, BPF_NOEXIST);
	time = bpf_map_lookup_elem(&kept_task_times, &task);
	if (time)
		atomic_add(&time->used_ns, elapsed(exchange(&lwp->charged_ns, used_ns), used_ns));
	else
		count_fallback();
	return 0;
}

/* Where its settings say that it belongs, or 0 if nothing there has a limit. */
GLOBAL u64 find_counted_place(struct task_struct *p __arg_trusted, bool *is_timed __arg_nonnull)
{
	const struct guarded_settings *kept = settings_of(p);
	struct limits limits;

	if (!kept || p->flags & (PF_KTHREAD | PF_EXITING))
		return 0;
	find_limits(&limits, kept->settings.project, kept->settings.task);
	*is_timed = limits.task_time[0].signal;
	if (!(limits.given & ~LIMITS_PROCESSES))
		return 0;
	/* A live value, even one that lifts a limit, is removed when the count ends. */
	if (has_task_limit(&limits) || limits_from(LIVE_OF_TASK, kept->settings.task))
		return place_of(&kept->settings) | COUNTS_IN_TASK;
	return place_of(&kept->settings);
}

/* Moves the thread to the counts of its task and project. */
GLOBAL enum counting count_lwp(struct task_struct *p __arg_trusted, bool is_gone)
{
	const struct guarded_settings *kept = settings_of(p);
	bool is_timed = false;
	u64 place = is_gone ? 0 : find_counted_place(p, &is_timed);
	struct counted_lwp *lwp =
		bpf_task_storage_get(&counted_lwps, p, NULL, place ? create_if_ops_can() : 0);
	enum counting counting = place ? IS_COUNTED : NEEDS_NO_COUNT;

	if (place && !(lwp && kept && count_in(place, kept->settings.seen_uid))) {
		count_fallback();
		want_storage(p);
		counting = HAS_NO_ROOM;
		place = 0;
	}
	if (!lwp)
		return counting;
	charge_task(p, lwp);
	lwp->is_timed = is_timed;
	place = exchange(&lwp->place, place);
	if (place)
		count_out(place);
	return counting;
}

/* At a load, so that the limits which were kept hold from the first fork. */
INLINE void restore_count(struct task_struct *p)
{
	if (count_lwp(p, false) != NEEDS_NO_COUNT)
		has_limits = true;
}

INLINE bool is_counted_in_place(const struct counted_lwp *lwp, const struct guarded_settings *kept)
{
	return lwp && kept && (lwp->place & ~COUNTS_IN_TASK) == place_of(&kept->settings);
}

GLOBAL bool has_room_for_lwps(u32 project, u32 task, u32 more_in_project)
{
	struct limits limits;

	find_limits(&limits, project, task);
	return count_of(COUNT_OF_TASK, task) <= limits.task_lwps &&
	       count_of(COUNT_OF_PROJECT, project) + more_in_project <= limits.project_lwps;
}

/* At a fork. Returns 0, or the error with which the fork is to fail. */
GLOBAL int admit_lwp(struct task_struct *p __arg_trusted)
{
	struct task_struct *parent = bpf_get_current_task_btf();
	const struct guarded_settings *kept = settings_of(p);
	enum counting counting = count_lwp(p, false);

	if (is_kernel_thread(parent) || (kept && counting == NEEDS_NO_COUNT))
		return 0;
	if (!kept)
		return count_lwp(parent, false) == NEEDS_NO_COUNT ? 0 : -EAGAIN;
	/* It may have logged in since it last stopped. */
	if (!is_counted_in_place(bpf_task_storage_get(&counted_lwps, parent, NULL, 0), kept))
		count_lwp(parent, false);
	if (counting == IS_COUNTED &&
	    has_room_for_lwps(kept->settings.project, kept->settings.task, 0))
		return 0;
	count_lwp(p, true);
	return -EAGAIN;
}

/* Returns the signal of the lowest limit that the thread's task has just passed, or 0. */
GLOBAL u32 pass_time_limit(struct task_struct *p __arg_trusted, bool is_signalled)
{
	const struct counted_lwp *lwp = bpf_task_storage_get(&counted_lwps, p, NULL, 0);
	u32 task = lwp ? task_id_at(lwp->place) : 0;
	struct task_time *time =
		lwp && lwp->is_timed ? bpf_map_lookup_elem(&kept_task_times, &task) : NULL;
	struct limits limits;

	if (!time)
		return 0;
	find_limits(&limits, project_at(lwp->place), task);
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

/* Returns whether the thread is to be counted. */
GLOBAL bool update_counts(struct task_struct *p __arg_trusted, bool *was_charged __arg_nonnull)
{
	struct counted_lwp *lwp = bpf_task_storage_get(&counted_lwps, p, NULL, 0);
	const struct guarded_settings *kept = settings_of(p);

	if (!is_counted_in_place(lwp, kept))
		return count_lwp(p, false) != NEEDS_NO_COUNT;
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

ARRAY(kept_counters, struct counters, 1); /* the loader pins it */

INLINE struct counters *counters(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&kept_counters, &zero);
}

/* Ids wrap. One whose task has a limit is passed over, or the new task would share that. */
INLINE u32 new_task_id(void)
{
	struct counters *all = counters();
	u32 id;

	if (!all)
		return 0;
	do
		id = atomic_add(&all->last_task, 1) % MAX_PROJECT_ID + 1;
	while (count_of(COUNT_OF_TASK, id) && may_continue());
	return id;
}
