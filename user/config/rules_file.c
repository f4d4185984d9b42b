// SPDX-License-Identifier: GPL-2.0-only
#include "rules_file.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "lib/classes.h"
#include "rule_conditions.h"
#include "rule_owners.h"
#include "text/numbers.h"

#define PROBLEM(...) text_file_problem(draft->file, draft->line, __VA_ARGS__)
#define MAX_QUANTUM_MS 1e8

enum setting { CLASS, PRIORITY, LIMIT, QUANTUM, PROJECT, SETTINGS };

static const char *const setting_keys[SETTINGS] = { "class", "priority", "limit", "quantum",
						    "project" };

/* Cuts off the next key=value or key="value". The key is null at the end of the line. */
static bool next_pair(struct rule_draft *draft, char **rest, char **key, char **value)
{
	char *at = *rest + strspn(*rest, BLANKS), *end;
	bool is_quoted;

	*key = *at && *at != '#' ? at : NULL;
	if (!*key)
		return true;
	at += strcspn(at, "=" BLANKS);
	if (*at != '=' || at == *key)
		return PROBLEM("'%.*s' is not of the form key=value, without blanks around the '='",
			       (int)strcspn(*key, BLANKS), *key);
	*at++ = '\0';
	is_quoted = *at == '"';
	*value = at + is_quoted;
	end = *value + strcspn(*value, is_quoted ? "\"" : BLANKS);
	if (end == *value || (is_quoted && (!*end || !strchr(BLANKS, end[1]))))
		return PROBLEM("the value of %s is empty, or its quotes do not close", *key);
	*rest = end + (*end != '\0');
	*end = '\0';
	return true;
}

static bool take_pair(struct rule_draft *draft, const char *key, char *value,
		      const char *settings[SETTINGS])
{
	unsigned int condition = condition_named(key), setting = 0;

	while (setting < SETTINGS && strcmp(key, setting_keys[setting]) != 0)
		setting++;
	if (!condition && setting == SETTINGS)
		return PROBLEM(
			"'%s' is no key; match by exe, name, user, group, cgroup or unit, and set class, priority, limit, quantum or project",
			key);
	if (condition ? draft->rule.conditions & condition : settings[setting] != NULL)
		return PROBLEM("%s is given twice; write a rule for each", key);
	if (condition)
		return parse_condition(draft, condition, value);
	settings[setting] = value;
	return true;
}

static bool parse_priority(struct rule_draft *draft, const char *key, const char *text,
			   __s8 *priority)
{
	__u32 class = draft->rule.class ?: CLASS_TS;
	long long number;

	if (!parse_number(text, class_min_priority(class), class_max_priority(class), &number))
		return PROBLEM("%s is '%s'; it must be from %d to %d", key, text,
			       class_min_priority(class), class_max_priority(class));
	*priority = (__s8)number;
	return true;
}

static bool parse_quantum(struct rule_draft *draft, const char *text)
{
	char *unit;
	double ms = strtod(text, &unit);

	if (draft->rule.class != CLASS_RT && draft->rule.class != CLASS_FX)
		return PROBLEM("a quantum needs class=RT or class=FX");
	draft->rule.quantum_ticks = QUANTUM_INFINITE;
	if (!strcmp(text, "inf"))
		return true;
	if (text + strspn(text, "0123456789.") != unit || (*unit && strcmp(unit, "ms") != 0) ||
	    ms <= 0 || ms > MAX_QUANTUM_MS)
		return PROBLEM(
			"quantum is '%s'; it must be milliseconds, such as 10 or 0.5, or inf",
			text);
	draft->rule.quantum_ticks = (__s32)(ms * TICKS_PER_SECOND / 1000 + 0.999) ?: 1;
	return true;
}

/* Either of priority and limit stands for the other. */
static bool parse_class(struct rule_draft *draft, const char *const settings[SETTINGS])
{
	const char *priority = settings[PRIORITY] ?: settings[LIMIT] ?: "0";
	struct rule *rule = &draft->rule;

	rule->effects |= SETS_CLASS;
	rule->class = settings[CLASS] ? (__u8)pc_class_by_name(settings[CLASS]) : CLASS_SYS;
	if (settings[CLASS] && rule->class == CLASS_SYS)
		return PROBLEM("the class is '%s'; it must be RT, TS, IA, FSS or FX",
			       settings[CLASS]);
	if (settings[LIMIT] && rule->class == CLASS_RT)
		return PROBLEM("RT has no limit; give only a priority");
	if (!parse_priority(draft, settings[PRIORITY] ? "priority" : "limit", priority,
			    &rule->priority) ||
	    !parse_priority(draft, "limit", settings[LIMIT] ?: priority, &rule->limit))
		return false;
	if (rule->priority > rule->limit)
		return PROBLEM("the priority is above the limit");
	return !settings[QUANTUM] || parse_quantum(draft, settings[QUANTUM]);
}

static bool parse_project(struct rule_draft *draft, const struct project_file *projects,
			  const char *name)
{
	const struct project_entry *project = project_by_name_or_id(projects, name);

	if (!project)
		return PROBLEM("there is no project %s in " PROJECT_PATH "; add it with projadd",
			       name);
	draft->rule.effects |= SETS_PROJECT;
	draft->rule.project = project->id;
	return true;
}

/* What the rule gives that a user could not take for themselves, or null. */
static const char *raise_of(const struct rule *rule)
{
	if (rule->effects & SETS_PROJECT)
		return "a project";
	if (rule->class == CLASS_RT || rule->class == CLASS_IA || rule->class == CLASS_FSS)
		return "that class";
	if (rule->quantum_ticks != QUANTUM_DEFAULT)
		return "a quantum";
	return rule->limit > 0 ? "a priority or limit above 0" : NULL;
}

static bool parse_rule(struct rule_draft *draft, const struct project_file *projects)
{
	const char *settings[SETTINGS] = { NULL }, *raise;
	char *rest = draft->line->text, *key, *value = NULL;
	struct rule *rule = &draft->rule;

	do {
		if (!next_pair(draft, &rest, &key, &value) ||
		    (key && !take_pair(draft, key, value, settings)))
			return false;
	} while (key);
	if (((settings[CLASS] || settings[PRIORITY] || settings[LIMIT] || settings[QUANTUM]) &&
	     !parse_class(draft, settings)) ||
	    (settings[PROJECT] && !parse_project(draft, projects, settings[PROJECT])))
		return false;
	if (!rule->conditions || !rule->effects)
		return PROBLEM(
			"a rule must match something and set something, as in: name=make priority=-30");
	raise = raise_of(rule);
	rule->is_anchored = raise || rule->conditions & (MATCHES_USER | MATCHES_GROUP);
	return !raise || check_anchor(draft, raise);
}

static __u16 unused_tag(const struct rule_book *book, __u64 identity)
{
	__u16 tag = (__u16)(identity >> 32) ?: 1;

	for (__u32 i = 0; i < book->count; i++) {
		if (book->rules[i].tag == tag) {
			tag = (__u16)(tag + 1) ?: 1;
			i = UINT32_MAX; /* from the start again */
		}
	}
	return tag;
}

void rules_parse(struct text_file *file, const struct project_file *projects,
		 struct rule_book *book)
{
	for (size_t i = 0; i < file->line_count; i++) {
		struct rule_draft draft = { file, &file->lines[i],
					    .rule.quantum_ticks = QUANTUM_DEFAULT };

		if (book->count == MAX_RULES) {
			text_file_problem(file, draft.line,
					  "there can be at most %d rules; the rest are left out",
					  MAX_RULES);
			return;
		}
		if (!parse_rule(&draft, projects))
			continue;
		draft.rule.tag = unused_tag(book, draft.identity);
		book->conditions |= draft.rule.conditions;
		book->rules[book->count++] = draft.rule;
	}
}

static int is_rules_file(const struct dirent *entry)
{
	const char *suffix = strrchr(entry->d_name, '.');

	return *entry->d_name != '.' && suffix && !strcmp(suffix, ".conf");
}

static unsigned int read_folder(const char *folder, enum presence presence,
				const struct project_file *projects, struct rule_book *book)
{
	struct dirent **names = NULL;
	int count = scandir(folder, &names, is_rules_file, alphasort);
	unsigned int problems = count < 0 && errno != ENOENT;

	if (problems)
		complain("cannot read %s: %s", folder, strerror(errno));
	for (int i = 0; i < count; i++) {
		struct text_file file;
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s/%s", folder, names[i]->d_name);
		text_file_read(&file, path, presence);
		rules_parse(&file, projects, book);
		problems += file.problems;
		text_file_free(&file);
		free(names[i]);
	}
	free((void *)names);
	return problems;
}

unsigned int rules_read(const char *folder, const struct project_file *projects,
			struct rule_book *book)
{
	book->count = book->conditions = 0;
	return read_folder(folder, FILE_REQUIRED, projects, book);
}

void rules_append(const char *folder, const struct project_file *projects, struct rule_book *book)
{
	read_folder(folder, FILE_OPTIONAL, projects, book);
	complete_rules(book);
}
