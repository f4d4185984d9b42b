/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a rule does to a thread's settings, and who may overrule it.
 *
 * Privilege beats a rule, before or after. A user beats one only by going lower, so the rule leaves
 * a ceiling behind. A rule that anyone can make a process match only ever lowers.
 */
#pragma once

#include "classes/settings.h"
#include "classes/tables.h"

INLINE void rule_set_fixed(struct settings *s, const struct rule *rule, const struct tables *tables)
{
	s->priority = rule->priority;
	s->fx_limit = rule->class == CLASS_FX ? rule->limit : 0;
	s->rt_grant = rule->class == CLASS_RT ? rule->priority : 0;
	s->quantum_ticks = rule->quantum_ticks != QUANTUM_DEFAULT ?
				   rule->quantum_ticks :
				   table_row(rule->class == CLASS_RT ? &tables->rt : &tables->fx,
					     (u8)rule->priority)
					   ->quantum_ticks;
}

INLINE void rule_set_class(struct settings *s, const struct rule *rule, const struct tables *tables)
{
	bool only_lowers = !rule->is_anchored || s->set_by == SET_BY_USER;
	bool is_weighted = class_follows_nice(s->class);
	u32 class = rule->class ?: is_weighted ? s->class : CLASS_TS;
	u8 ceiling = height_of(class, rule->limit);

	if (s->set_by == SET_BY_PRIVILEGE)
		return;
	/* Leaving FSS takes privilege, since its shares would no longer hold. */
	if (!rule->is_anchored && s->class == CLASS_FSS && class == CLASS_TS)
		class = CLASS_FSS;
	s->ceiling = !rule->is_anchored && s->ceiling ? (u8)min(s->ceiling, ceiling) : ceiling;
	s->class_rule = rule->tag;
	if (class_follows_nice(class))
		s->nice_limit = (s8)(only_lowers ? min(s->nice_limit, rule->limit) : rule->limit);
	if (only_lowers && is_weighted && class_follows_nice(class)) {
		s->priority = (s8)min(s->priority, rule->priority);
	} else if (only_lowers && settings_height(s) <= height_of(class, rule->priority)) {
		return;
	} else {
		s->set_by = SET_BY_RULE;
		if (class_follows_nice(class))
			s->priority = (s8)min(rule->priority, s->nice_limit);
		else
			rule_set_fixed(s, rule, tables);
	}
	if (s->set_by == SET_BY_NOBODY)
		s->set_by = SET_BY_RULE;
	if (class != s->class)
		s->signal = 0;
	s->class = (u8) class;
	s->class_is_chosen |= rule->class != CLASS_SYS;
	if (class == CLASS_IA)
		settings_set_mode(s, true, false);
}

/*
 * The rule is gone, or about to be applied afresh. What a user chose under it stays, but outlasts
 * it only if it is no raise. The caller then gives the thread the default class.
 */
INLINE void rule_release_class(struct settings *s, bool is_gone)
{
	if (is_gone) {
		s->nice_limit = (s8)min(s->nice_limit, 0);
		s->fx_limit = 0;
	}
	if (s->set_by == SET_BY_RULE || (is_gone && settings_height(s) > height_of(CLASS_TS, 0))) {
		s->class = CLASS_TS;
		s->class_is_chosen = false;
		s->priority = s->nice_limit = s->fx_limit = s->rt_grant = 0;
		s->signal = 0;
		s->set_by = SET_BY_NOBODY;
	}
	s->ceiling = 0;
	s->class_rule = 0;
}

/* Returns whether the process has moved. */
INLINE bool rule_set_project(struct settings *s, const struct rule *rule)
{
	bool moves = s->project != rule->project;

	if (s->project_is_assigned && !s->project_rule)
		return false;
	if (moves || s->project_rule != rule->tag)
		s->login |= PROJECT_OUTLASTS_LOGIN;
	settings_choose_project(s, rule->project);
	s->project_rule = rule->tag;
	s->project_is_assigned = true;
	return moves;
}

/* The process then lands in its user's default project, if there is one. */
INLINE void rule_release_project(struct settings *s)
{
	s->project = 0;
	s->project_rule = 0;
	s->project_is_assigned = false;
	s->login = (s->login & ~PROJECT_OUTLASTS_LOGIN) | AWAITS_PROJECT;
}
