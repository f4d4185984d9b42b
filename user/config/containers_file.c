// SPDX-License-Identifier: GPL-2.0-only
#include "containers_file.h"

#include <fnmatch.h>
#include <string.h>

#include "lib/classes.h"
#include "project_file.h"
#include "text/numbers.h"

#define PROBLEM(...) text_file_problem(text, line, __VA_ARGS__)
#define NAMESPACE_KEY "namespace="

enum key { CLASS, LIMIT, PROJECT, KEYS };

static bool split_settings(struct text_file *text, const struct text_line *line, char *rest,
			   const char *values[KEYS])
{
	static const char *const keys[KEYS] = { "class", "limit", "project" };

	for (char *value = next_word(&rest); value; value = next_word(&rest)) {
		const char *name = next_field(&value, "=");
		enum key key = 0;

		while (key < KEYS && strcmp(name, keys[key]) != 0)
			key++;
		if (key == KEYS || !value || !*value)
			return PROBLEM(
				"'%s' is no setting; write class=CLASS, limit=N or project=NAME, without blanks",
				name);
		if (values[key])
			return PROBLEM("%s is given twice; write a line for each", name);
		values[key] = value;
	}
	return true;
}

static bool is_namespace_pattern(const char *text)
{
	return !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789-*?[]!")];
}

static bool parse_grant(struct text_file *text, const struct text_line *line, struct grant *grant)
{
	char *rest = without_comment(line->text);
	const char *who = next_word(&rest) ?: "", *values[KEYS] = { NULL };
	bool is_for_pods =
		!strncmp(who, NAMESPACE_KEY, strlen(NAMESPACE_KEY)) && who[strlen(NAMESPACE_KEY)];
	long long limit = 0;

	if (!is_for_pods && strcmp(who, "containers") != 0)
		return PROBLEM(
			"the line begins with '%s'; it must begin with containers or namespace=NAME",
			who);
	if (is_for_pods && !is_namespace_pattern(who + strlen(NAMESPACE_KEY)))
		return PROBLEM(
			"'%s' can match no namespace; write one name or pattern, in lower case and without quotes",
			who);
	if (!split_settings(text, line, rest, values))
		return false;
	*grant = (struct grant){ is_for_pods ? who + strlen(NAMESPACE_KEY) : NULL, values[PROJECT],
				 values[CLASS] ? pc_class_by_name(values[CLASS]) : CLASS_SYS, 0 };
	if (!values[CLASS] && (values[LIMIT] || !values[PROJECT]))
		return PROBLEM(
			"the line must allow a class or a project, as in: containers class=FX limit=60");
	if (values[CLASS] && !grant->class)
		return PROBLEM("the class is '%s'; it must be RT, TS, IA, FSS or FX",
			       values[CLASS]);
	if (values[LIMIT] && !parse_number(values[LIMIT], class_min_priority(grant->class),
					   class_max_priority(grant->class), &limit))
		return PROBLEM("the limit is '%s'; it must be from %d to %d", values[LIMIT],
			       class_min_priority(grant->class), class_max_priority(grant->class));
	grant->limit = (int)limit;
	return !grant->project || is_valid_name(grant->project) ||
	       PROBLEM("the project is '%s'; it must be " NAME_RULE, grant->project);
}

void containers_file_parse(struct containers_file *file)
{
	file->count = 0;
	file->grants = checked(calloc(file->text.line_count + 1, sizeof(*file->grants)));
	for (size_t i = 0; i < file->text.line_count; i++)
		file->count +=
			parse_grant(&file->text, &file->text.lines[i], &file->grants[file->count]);
}

unsigned int containers_file_read(struct containers_file *file, const char *path)
{
	text_file_read(&file->text, path, FILE_OPTIONAL);
	containers_file_parse(file);
	return file->text.problems;
}

void containers_file_free(struct containers_file *file)
{
	text_file_free(&file->text);
	free(file->grants);
}

static bool is_for(const struct grant *grant, const char *namespace)
{
	return grant->namespace && namespace ? !fnmatch(grant->namespace, namespace, 0) :
					       grant->namespace == namespace;
}

bool grants_class(const struct containers_file *file, const char *namespace, __u32 class,
		  int priority)
{
	for (const struct grant *grant = file->grants; grant < file->grants + file->count;
	     grant++) {
		if (is_for(grant, namespace) && grant->class == class && priority <= grant->limit)
			return true;
	}
	return false;
}

bool grants_project(const struct containers_file *file, const char *namespace, const char *project)
{
	for (const struct grant *grant = file->grants; grant < file->grants + file->count;
	     grant++) {
		if (is_for(grant, namespace) && grant->project && !strcmp(grant->project, project))
			return true;
	}
	return false;
}
