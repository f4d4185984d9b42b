// SPDX-License-Identifier: GPL-2.0-only
#include "annotations.h"

#include <stdarg.h>
#include <string.h>

#include "lib/classes.h"
#include "text/numbers.h"

#define PREFIX "priocntl."

struct wish {
	const struct policy *policy;
	const char *namespace;
	const char *class, *priority, *project; /* each may be null */
	struct verdict verdict;
};

PRINTF_LIKE(2) static bool refuse(struct wish *wish, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(wish->verdict.refusal, sizeof(wish->verdict.refusal), format, arguments);
	va_end(arguments);
	*wish->verdict.settings = '\0';
	return false;
}

static bool lacks_line(struct wish *wish, const char *settings)
{
	return refuse(wish, "that is not allowed; " CONTAINERS_PATH " needs the line: %s%s %s",
		      wish->namespace ? "namespace=" : "containers", wish->namespace ?: "",
		      settings);
}

static bool read_wish(struct wish *wish, struct json_object *annotations)
{
	json_object_object_foreach(annotations, key, value) {
		const char **place = !strcmp(key, PREFIX "class")    ? &wish->class :
				     !strcmp(key, PREFIX "priority") ? &wish->priority :
				     !strcmp(key, PREFIX "project")  ? &wish->project :
								       NULL;

		if (strncmp(key, PREFIX, strlen(PREFIX)) != 0)
			continue;
		if (!place)
			return refuse(wish,
				      "there is no annotation %.80s; there are " PREFIX
				      "class, " PREFIX "priority and " PREFIX "project",
				      key);
		*place = json_member_text(annotations, key);
		if (!*place)
			return refuse(wish, "%s is %.80s; it must be a text", key,
				      json_object_to_json_string(value));
	}
	return true;
}

/* What any user may do to their own process needs no line. */
static bool judge_class(struct wish *wish)
{
	__u32 class = wish->class ? pc_class_by_name(wish->class) : CLASS_TS;
	long long priority = 0;
	char line[64];

	if (!class)
		return refuse(wish, PREFIX "class is '%.80s'; it must be RT, TS, IA, FSS or FX",
			      wish->class);
	if (wish->priority && !parse_number(wish->priority, class_min_priority(class),
					    class_max_priority(class), &priority))
		return refuse(wish, PREFIX "priority is '%.80s'; in %s it must be from %d to %d",
			      wish->priority, pc_class_name(class), class_min_priority(class),
			      class_max_priority(class));
	snprintf(line, sizeof(line), "class=%s limit=%lld", pc_class_name(class), priority);
	/* A rule that named TS would keep the container out of a default class of FSS. */
	if (class == CLASS_TS && priority <= 0)
		snprintf(wish->verdict.settings, sizeof(wish->verdict.settings), " priority=%lld",
			 priority);
	else
		snprintf(wish->verdict.settings, sizeof(wish->verdict.settings),
			 " class=%s priority=%lld", pc_class_name(class), priority);
	return ((class == CLASS_TS || class == CLASS_FX) && priority <= 0) ||
	       grants_class(&wish->policy->grants, wish->namespace, class, (int)priority) ||
	       lacks_line(wish, line);
}

static bool judge_project(struct wish *wish)
{
	const struct project_entry *project =
		project_by_name(&wish->policy->projects, wish->project);
	size_t length = strlen(wish->verdict.settings);
	char line[96];

	if (!project)
		return refuse(wish, "there is no project '%.80s' in " PROJECT_PATH, wish->project);
	snprintf(line, sizeof(line), "project=%s", project->name);
	snprintf(wish->verdict.settings + length, sizeof(wish->verdict.settings) - length, " %s",
		 line);
	return grants_project(&wish->policy->grants, wish->namespace, project->name) ||
	       lacks_line(wish, line);
}

struct verdict judge_annotations(const struct policy *policy, const char *namespace,
				 struct json_object *annotations)
{
	struct wish wish = { .policy = policy, .namespace = namespace };

	if (annotations && read_wish(&wish, annotations) &&
	    (!(wish.class || wish.priority) || judge_class(&wish)) && wish.project)
		judge_project(&wish);
	return wish.verdict;
}

/* Together in one rule, the right to a project would also let the class leave FSS. */
bool print_rules(FILE *stream, const char *cgroup, const struct verdict *verdict)
{
	const char *settings = verdict->settings,
		   *project = strstr(settings, " project=") ?: strchr(settings, '\0');

	if (strpbrk(cgroup, "\"\r\n*?"))
		return false;
	if (project > settings)
		fprintf(stream, "cgroup=\"%s\"%.*s\n", cgroup, (int)(project - settings), settings);
	if (*project)
		fprintf(stream, "cgroup=\"%s\"%s\n", cgroup, project);
	return true;
}
