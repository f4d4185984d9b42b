/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads or changes one thread. */
#pragma once

#include "cpu/cpu.h"
#include "sets.h"

GLOBAL int report_thread(struct task_struct *p __arg_trusted, struct settings *s __arg_nonnull,
			 struct thread_report *report __arg_nonnull)
{
	const struct thread *t = own_thread_of(p);
	struct class_state state = {};

	/* A sleeper has not taken up its changes yet. */
	if (t)
		state = t->class;
	class_apply(&state, tables(), s->class, s);
	report->pid = visible_id(p, PIDTYPE_TGID);
	report->tid = visible_tid(p);
	report->class = s->class;
	report->global_priority = (s32)class_global_priority(&state, tables(), 0);
	report->priority = s->priority;
	report->limit = settings_limit(s);
	report->nice = s->class == CLASS_RT ? 0 : nice_of_priority(s->priority);
	report->quantum_ticks = class_follows_nice(s->class) ? 0 : s->quantum_ticks;
	report->signal = s->signal;
	report->mode = s->class == CLASS_IA && settings_mode(s);
	report->project = s->project;
	report->task = s->task;
	report->usual_slack_ns = s->usual_slack_ns;
	report->zone = id_of(p, ID_ZONE);
	return 0;
}

GLOBAL int report_activity(struct task_struct *p __arg_trusted,
			   struct thread_report *report __arg_nonnull)
{
	const struct guarded_settings *kept = settings_of(p);
	const struct thread *t = own_thread_of(p);

	report->cpu_ns = p->se.sum_exec_runtime;
	report->wait_ns = total_wait_ns(p);
	report->cpu = (u32)task_cpu(p);
	report->flags = p->__state ? 0 : THREAD_IS_RUNNABLE;
	if (t && t->member.is_leftover)
		report->flags |= THREAD_IS_LEFTOVER;
	if (t && t->class.is_sched_idle)
		report->flags |= THREAD_IS_SCHED_IDLE;
	if (kept && kept->settings.set_by == SET_BY_RULE)
		report->flags |= THREAD_FOLLOWS_RULE;
	if (kept && settings_keep_project(&kept->settings))
		report->flags |= THREAD_KEEPS_PROJECT;
	if (is_kernel_thread(p) || p->policy == SCHED_DEADLINE) {
		report->class = CLASS_SYS;
		report->global_priority = (s32)sys_global_priority(nice_of(p));
		report->nice = nice_of(p);
	}
	return 0;
}

GLOBAL int read_switches(struct switches_request *request __arg_nonnull)
{
	struct task_struct *p = task_in_sight(request->tid);

	if (!p)
		return -ESRCH;
	request->voluntary = p->nvcsw;
	request->involuntary = p->nivcsw;
	request->voluntary_of_exited = p->signal->nvcsw;
	request->involuntary_of_exited = p->signal->nivcsw;
	request->times_faults = bpf_core_field_exists(p->delays) && p->delays;
	request->fault_wait_ns = 0;
	if (bpf_core_field_exists(p->delays) && p->delays)
		request->fault_wait_ns = p->delays->swapin_delay + p->delays->thrashing_delay;
	bpf_task_release(p);
	return 0;
}

INLINE u32 follow_ups(const struct task_struct *p, const struct change *c, u32 old_class,
		      const struct settings *s)
{
	bool is_theirs = is_kernel_rt(p);
	u32 needed = 0;

	if (is_theirs || (p->policy == SCHED_IDLE && !class_follows_nice(s->class)))
		needed |= FOLLOW_UP_POLICY;
	if (class_follows_nice(s->class) && c->flags & GIVES_LIMIT &&
	    nice_of(p) != nice_of_priority(s->nice_limit))
		needed |= FOLLOW_UP_NICE;
	if (s->class == CLASS_RT && (old_class != CLASS_RT || is_theirs))
		needed |= FOLLOW_UP_TIGHT_SLACK;
	if (s->class != CLASS_RT && old_class == CLASS_RT)
		needed |= FOLLOW_UP_USUAL_SLACK;
	return needed;
}

INLINE u32 pending_of(const struct change *c)
{
	u32 pending = PENDING_SETTINGS;

	if (c->flags & GIVES_PRIORITY && !class_follows_nice(c->class))
		pending |= PENDING_GO_TO_BACK;
	if (c->flags & GIVES_QUANTUM)
		pending |= PENDING_REFILL;
	return pending;
}

/* The verdict on one request for one thread. */
struct ruling {
	struct change change;
	struct settings settings;
	struct rights rights;
	u32 refusal;
};

/* Returns whether the settings are to be written. */
GLOBAL bool rule_on_change(struct ruling *r __arg_nonnull)
{
	r->refusal = target_refusal(&r->rights);
	if (r->refusal || !change_complete(&r->change, &r->settings))
		return false;
	r->refusal = change_refusal(&r->change, &r->settings, &r->rights);
	return !r->refusal;
}

GLOBAL int apply_ruling(struct ruling *r __arg_nonnull)
{
	change_apply(&r->change, &r->settings, tables(), r->rights.privileged);
	return 0;
}

/* Whether the request is allowed and has not yet had its effect. */
GLOBAL bool would_change(struct task_struct *p __arg_trusted, struct change *asked __arg_nonnull)
{
	struct ruling r = { .change = *asked };
	struct settings before;

	find_rights(p, &r.rights);
	if (!view_settings(p, &r.settings) || !rule_on_change(&r))
		return false;
	before = r.settings;
	apply_ruling(&r);
	return !settings_are_equal(&before, &r.settings) ||
	       follow_ups(p, &r.change, before.class, &r.settings);
}

/* Needs RCU. A refusal is in the report. */
GLOBAL int change_thread(struct task_struct *p __arg_trusted, struct change *asked __arg_nonnull,
			 struct thread_report *report __arg_nonnull)
{
	struct guarded_settings *kept = settings_of(p);
	struct ruling r = {};

	if (!kept)
		return -ENOMEM;
	find_rights(p, &r.rights);
	bpf_repeat(MAX_WRITE_TRIES) {
		u32 generation = read_settings(kept, &r.settings);
		u32 old_class;

		view_through_policy(p, &r.settings);
		old_class = r.settings.class;
		r.change = *asked;
		if (rule_on_change(&r)) {
			apply_ruling(&r);
			/* This is how root hands a thread back to the rules. */
			if (asked->flags == RESETS_TO_DEFAULTS && asked->class == CLASS_TS &&
			    r.rights.privileged)
				r.settings.set_by = SET_BY_NOBODY;
			/* A mode that was asked for holds in the background too. */
			if (asked->flags & GIVES_MODE)
				settings_set_mode(&r.settings, asked->mode, is_in_background(p));
			keep_usual_slack(p, old_class, &r.settings);
			if (!write_settings(kept, &r.settings, generation))
				continue;
			report->follow_ups = follow_ups(p, &r.change, old_class, &r.settings);
			expect_policy_call(kept, report->follow_ups & FOLLOW_UP_POLICY);
			if (r.change.flags != GIVES_PRIORITY ||
			    p->pid != (s32)bpf_get_current_pid_tgid() ||
			    !apply_own_priority(p, &r.settings))
				apply_change(p, pending_of(&r.change));
		}
		report->refusal = r.refusal;
		return report_thread(p, &r.settings, report);
	}
	return -EAGAIN;
}
