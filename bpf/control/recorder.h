/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Records switches and wake-ups for one caller at a time. The loader attaches these tracepoints and
 * makes the array only for that time, and no op knows of them, so they cost nothing otherwise.
 *
 * Known weakness: a running thread's priority may change with no switch. That is seen only at the
 * next timer, at the latest at the tick.
 */
#pragma once

#include "cpu/cpu.h"
#include "sight.h"

LOADER_SEES struct recording recording;
ARRAY_SLOT(recorded_events, struct recorded_event);

static u64 recording_viewer; /* the address of its caller, if /proc hides anything from that */

INLINE struct recorded_event *recorded_event_at(u32 index)
{
	u32 zero = 0;
	void *events = bpf_map_lookup_elem(&recorded_events, &zero);

	return events ? bpf_map_lookup_elem(events, &index) : NULL;
}

INLINE void record(struct recorded_event *event)
{
	struct recorded_event *place;
	u64 index;

	event->at_ns = bpf_ktime_get_ns() - recording.began_at;
	if (READ_ONCE(recording.state) != RECORDER_RUNNING || event->at_ns > recording.length_ns)
		return;
	index = atomic_add(&recording.count, 1);
	place = index < recording.capacity ? recorded_event_at((u32)index) : NULL;
	if (place)
		*place = *event;
}

INLINE void describe_standing(struct task_struct *p, struct recorded_event *event)
{
	const struct guarded_settings *kept = settings_of(p);
	struct settings s = {};

	if (!kept)
		return;
	event->project = kept->settings.project;
	event->class = is_kernel_thread(p) ? CLASS_SYS : kept->settings.class;
	event->global_priority = (u8)global_priority_of(kept->thread.run.rank);
	if (is_in_kernel_class(p)) {
		view_through_policy(p, &s);
		event->class = s.class;
		event->global_priority = RT_BASE_PRIORITY + s.rt_grant;
		event->flags = EVENT_IS_IN_KERNEL_CLASS;
	} else if (kept->thread.member.inherits) {
		event->inherited_class = kept->thread.class.class;
		event->flags = EVENT_INHERITS;
	}
}

/* Returns whether the recording's caller may see the thread. */
GLOBAL bool describe(struct task_struct *p __arg_trusted,
		     struct recorded_event *event __arg_nonnull)
{
	event->cpu = (u16)task_cpu(p);
	if (recording.sees_all ||
	    (belongs_wholly_to(p, recording.uid) &&
	     (!recording_viewer || may_inspect(recording_viewer, address_of(p)))))
		event->tid =
			number_in(address_of(p->thread_pid), recording.level, recording.namespace);
	if (!event->tid)
		return false;
	event->pid = number_in(address_of(p->signal->pids[PIDTYPE_TGID]), recording.level,
			       recording.namespace);
	event->cgroup = cgroup_id_of(p);
	bpf_probe_read_kernel_str(event->name, sizeof(event->name), p->comm);
	describe_standing(p, event);
	return true;
}

/* For a thread that SCHED_FIFO has preempted. */
INLINE bool is_stopped_by_timekeeper(struct task_struct *p, const struct thread *t)
{
	return !has_timers && !is_in_kernel_class(p) && t->run.marks & GIVES_WAY &&
	       !is_in_sched_yield(p);
}

/* For a thread that has not gone to sleep. */
GLOBAL enum departure why_preempted(struct task_struct *p __arg_trusted,
				    struct task_struct *next __arg_trusted)
{
	const struct thread *t = thread_of(p), *successor = thread_of(next);

	if (is_in_kernel_class(next))
		return t && is_stopped_by_timekeeper(p, t) ? LEFT_AFTER_QUANTUM :
							     LEFT_FOR_KERNEL_CLASS;
	if (!t || is_in_kernel_class(p))
		return is_in_sched_yield(p) ? LEFT_BY_YIELD : LEFT_AFTER_SLICE;
	if (is_held_back(t))
		return LEFT_THROTTLED;
	if (is_on_reserve(cpu_of(next)))
		return LEFT_FOR_RESERVE;
	if (t->run.marks & WAS_STARVED)
		return LEFT_RESERVE;
	if (t->run.marks & GIVES_WAY && is_in_sched_yield(p))
		return LEFT_BY_YIELD;
	if (successor && outranks(successor->run.rank, t->run.rank))
		return LEFT_FOR_RANK;
	return t->run.marks & GIVES_WAY ? LEFT_AFTER_QUANTUM : LEFT_AFTER_SLICE;
}

/* Records what runs on this CPU, unless the caller has been told just that. */
INLINE void record_runner(struct task_struct *p, struct recorded_event *event)
{
	struct cpu *cpu = cpu_of(p);
	u64 state = 0;

	if (READ_ONCE(recording.state) != RECORDER_RUNNING)
		return;
	if (describe(p, event)) {
		event->flags |=
			is_on_reserve(cpu) && !is_in_kernel_class(p) ? EVENT_IS_ON_RESERVE : 0;
		state = (u64)(event->tid + (recording.serial << 22)) << 32 | event->class << 16 |
			event->global_priority << 8 | (event->flags & EVENT_INHERITS);
	}
	if (state != cpu->last_recorded || (state && event->kind == EVENT_SWITCH))
		record(event);
	cpu->last_recorded = state;
}

SEC("tp_btf/sched_switch")
int BPF_PROG(record_switch, bool is_preempted, struct task_struct *previous,
	     struct task_struct *next, unsigned int state)
{
	struct recorded_event event = { .kind = EVENT_SWITCH };

	if ((is_preempted || !state) && cpu_of(next)->last_recorded)
		event.departure = (u8)why_preempted(previous, next);
	record_runner(next, &event);
	return 0;
}

/* sched_stat_runtime would do too, but makes the kernel log a warning about schedstats. */
SEC("tp_btf/hrtimer_expire_entry")
int BPF_PROG(record_running)
{
	record_runner(bpf_get_current_task_btf(),
		      &(struct recorded_event){ .kind = EVENT_RUNNING });
	return 0;
}

INLINE void record_arrival(struct task_struct *p)
{
	struct recorded_event event = { .kind = EVENT_WAKEUP };
	const struct thread *t = thread_of(p);

	if (!describe(p, &event))
		return;
	event.flags |= t && is_held_back(t) ? EVENT_IS_THROTTLED : 0;
	record(&event);
}

SEC("tp_btf/sched_wakeup")
int BPF_PROG(record_wakeup, struct task_struct *p)
{
	record_arrival(p);
	return 0;
}

SEC("tp_btf/sched_wakeup_new")
int BPF_PROG(record_birth, struct task_struct *p)
{
	record_arrival(p);
	return 0;
}
