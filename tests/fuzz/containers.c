// SPDX-License-Identifier: GPL-2.0-only
/* The input is the file, a form feed, and annotations. */
#include "fuzz.h"
#include "priocntl-containers/annotations.h"

FUZZ(bytes, size)
{
	char *json = checked(strndup(bytes, size)), *lines = strsep(&json, "\f");
	struct json_object *annotations = json_tokener_parse(json ?: "");
	struct policy policy = { 0 };
	struct verdict verdict;

	text_file_parse(&policy.grants.text, "containers", lines, strlen(lines));
	containers_file_parse(&policy.grants);
	verdict = judge_annotations(
		&policy, "prod",
		json_object_is_type(annotations, json_type_object) ? annotations : NULL);
	assert(!strpbrk(verdict.settings, "\n\"#") && !(*verdict.settings && *verdict.refusal));
	containers_file_free(&policy.grants);
	json_object_put(annotations);
	free(lines);
}
