/* SPDX-License-Identifier: GPL-2.0-only */
/* Applies the rules: at an exec, at a cgroup move, and to every thread when they are loaded. */
#pragma once

#include "attachment.h"
#include "matching.h"
#include "rule_effects.h"
#include "walk.h"

enum occasion { AT_EXEC, AT_MOVE, AT_PRIVILEGED_MOVE, AT_LOAD };

#define NO_RULE MAX_RULES

/* The class and the project each come from the first matching rule that sets them. */
struct verdict {
	u32 class_rule, project_rule;
	u32 hidden_rule; /* an anchored one, which no choice of a program's name may get round */
	u32 task; /* the process's new one, once a thread has needed it */
	bool releases_class, releases_project;
};

INLINE struct rule *rule_at(u32 index)
{
	return (struct rule *)&rule_book()->rules[in_range(index, MAX_RULES)];
}

GLOBAL u32 first_match(struct task_struct *p __arg_trusted, struct facts *facts __arg_nonnull,
		       u32 effect, bool only_anchored)
{
	u32 index;

	bpf_for(index, 0, min(rule_book()->count, MAX_RULES)) {
		if (rule_at(index)->effects & effect &&
		    rule_at(index)->is_anchored >= only_anchored &&
		    matches(p, facts, rule_at(index)))
			return index;
	}
	return NO_RULE;
}

GLOBAL u32 rule_with_tag(u32 tag, u32 effect)
{
	u32 index;

	bpf_for(index, 0, min(rule_book()->count, MAX_RULES)) {
		if (rule_at(index)->tag == tag && rule_at(index)->effects & effect)
			return index;
	}
	return NO_RULE;
}

/*
 * What a process inherited from a rule that it does not match itself stays, and follows that rule
 * when it is edited. It ends with the rule, or when root moves the process out of its cgroup.
 */
INLINE bool is_released(u32 *index, u32 tag, u32 effect, struct facts *facts,
			enum occasion occasion)
{
	u32 source;

	if (!tag || occasion < AT_PRIVILEGED_MOVE)
		return false;
	source = rule_with_tag(tag, effect);
	if (occasion == AT_LOAD && *index == NO_RULE)
		*index = source;
	return source == NO_RULE ||
	       (occasion == AT_PRIVILEGED_MOVE &&
		rule_at(source)->conditions & (MATCHES_CGROUP | MATCHES_UNIT) &&
		!is_in_cgroup(facts, rule_at(source)));
}

GLOBAL int judge(struct task_struct *p __arg_trusted, struct verdict *verdict __arg_nonnull,
		 enum occasion occasion)
{
	const struct guarded_settings *kept = settings_of(p);
	struct facts facts = {};

	find_facts(p, &facts, rule_book()->conditions);
	verdict->class_rule = first_match(p, &facts, SETS_CLASS, false);
	verdict->project_rule = first_match(p, &facts, SETS_PROJECT, false);
	verdict->hidden_rule = NO_RULE;
	if (!kept)
		return 0;
	verdict->releases_class = is_released(&verdict->class_rule, kept->settings.class_rule,
					      SETS_CLASS, &facts, occasion);
	verdict->releases_project = is_released(&verdict->project_rule, kept->settings.project_rule,
						SETS_PROJECT, &facts, occasion);
	if (verdict->class_rule != NO_RULE && !rule_at(verdict->class_rule)->is_anchored)
		verdict->hidden_rule = first_match(p, &facts, SETS_CLASS, true);
	return 0;
}

GLOBAL int apply_class_rule(struct settings *s __arg_nonnull, u32 index)
{
	if (index != NO_RULE)
		rule_set_class(s, rule_at(index), tables());
	return 0;
}

/*
 * A move starts a new task. But a user can choose when to exec or to change cgroups, so that must
 * not renew a task's limits, nor give the user more than their part of the tasks.
 */
GLOBAL int apply_project_rule(struct verdict *verdict __arg_nonnull,
			      struct settings *s __arg_nonnull, enum occasion occasion)
{
	bool keeps_task =
		occasion < AT_PRIVILEGED_MOVE && s->seen_uid &&
		(task_is_limited(s->project, s->task) || has_all_their_tasks(s->seen_uid));

	if (!rule_set_project(s, rule_at(verdict->project_rule)))
		return 0;
	owe_rlimits(s);
	verdict->task = verdict->task ?: keeps_task ? s->task : new_task_id();
	settings_start_task(s, verdict->task, false);
	return 0;
}

GLOBAL int carry_out(struct verdict *verdict __arg_nonnull, struct settings *s __arg_nonnull,
		     enum occasion occasion)
{
	/* An edited rule may lower less than before, which one that only lowers could not undo. */
	if ((verdict->releases_class && s->class_rule) ||
	    (occasion == AT_LOAD && verdict->class_rule != NO_RULE && s->class_rule)) {
		rule_release_class(s, verdict->releases_class);
		take_default_class(s, default_class);
	}
	if (verdict->releases_project && s->project_rule)
		rule_release_project(s);
	apply_class_rule(s, verdict->hidden_rule);
	apply_class_rule(s, verdict->class_rule);
	if (verdict->project_rule != NO_RULE)
		apply_project_rule(verdict, s, occasion);
	return 0;
}

/* Only the loader can set the nice value, the policy and the timer slack to match. */
INLINE void ask_for_follow_ups(const struct task_struct *p, const struct settings *old,
			       const struct settings *s)
{
	struct change change = { .flags = s->nice_limit != old->nice_limit ? GIVES_LIMIT : 0 };
	u32 needed = follow_ups(p, &change, old->class, s);

	if (!is_kernel_rt(p) || !s->policy_is_users || !s->class_rule)
		needed &= ~FOLLOW_UP_POLICY;
	if (needed)
		ask_loader(ASK_FOLLOW_UP, p->pid, needed);
}

GLOBAL int rule_thread(struct task_struct *p __arg_trusted, struct verdict *verdict __arg_nonnull,
		       enum occasion occasion)
{
	struct guarded_settings *kept = settings_of(p);
	struct settings old, s;

	if (!kept || !is_controllable(p))
		return 0;
	follow_uid(p);
	bpf_repeat(MAX_WRITE_TRIES) {
		u32 generation = read_settings(kept, &old);

		s = old;
		carry_out(verdict, &s, occasion);
		keep_usual_slack(p, old.class, &s);
		if (!write_settings(kept, &s, generation))
			continue;
		ask_for_follow_ups(p, &old, &s);
		if (s.login & OWES_RLIMITS)
			call_for_rlimits();
		if (settings_are_equal(&old, &s) && old.project == s.project &&
		    old.login == s.login)
			return 0;
		mark_pending(&kept->thread,
			     PENDING_SETTINGS |
				     (old.quantum_ticks != s.quantum_ticks ? PENDING_REFILL : 0));
		return 1;
	}
	count_fallback();
	return 0;
}

GLOBAL int rule_thread_at(u64 address, struct verdict *verdict __arg_nonnull,
			  enum occasion occasion)
{
	struct task_struct *p = bpf_task_from_pid(task_at(address)->pid);

	if (!p)
		return 0;
	rule_thread(p, verdict, occasion);
	bpf_task_release(p);
	return 0;
}

/* Needs RCU. A process is judged by its first thread. */
GLOBAL int rule_process(u64 address, enum occasion occasion)
{
	struct task_struct *leader = bpf_task_from_pid(task_at(address)->tgid);
	struct verdict verdict = {};

	if (!leader)
		return 0;
	follow_uid(leader);
	judge(leader, &verdict, occasion);
	address = address_of_pid(leader);
	if (verdict.class_rule == NO_RULE && verdict.project_rule == NO_RULE &&
	    !verdict.releases_class && !verdict.releases_project)
		return 0;
	for (; address && may_continue(); address = next_thread(address))
		rule_thread_at(address, &verdict, occasion);
	return 0;
}

INLINE void rule_at_exec(struct task_struct *p)
{
	struct verdict verdict = {};

	if (!rule_book()->count || !is_attached)
		return;
	judge(p, &verdict, AT_EXEC);
	if (verdict.class_rule != NO_RULE || verdict.project_rule != NO_RULE)
		rule_thread(p, &verdict, AT_EXEC);
}

/* Needs RCU. */
INLINE void rule_all(void)
{
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = next_process(address))
		rule_process(address, AT_LOAD);
}
