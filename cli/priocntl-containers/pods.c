// SPDX-License-Identifier: GPL-2.0-only
#include "pods.h"

#include <glob.h>
#include <string.h>

#include "config/ownership.h"
#include "config/zones_file.h"
#include "run_rules.h"

#define REFUSED "# "

/* The kubelet's own names, with either cgroup driver. Its root may lie one level down. */
#define POD_CGROUPS \
	CGROUP_ROOT "/{,*/}*kubepods{,.slice}/{,*burstable*/,*besteffort*/}*pod%s{,.slice}"

static void print_rules_of_pod(FILE *stream, const char *uid, const struct verdict *verdict)
{
	char pattern[512];
	glob_t found = { 0 };
	struct stat status;

	snprintf(pattern, sizeof(pattern), POD_CGROUPS, uid);
	/* systemd writes an underscore for each dash. */
	for (char *at = pattern; (at = strchr(at, '-'));)
		*at = '?';
	glob(pattern, GLOB_BRACE | GLOB_ONLYDIR, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		if (!stat(found.gl_pathv[i], &status) && only_root_can_write(&status))
			print_rules(stream, found.gl_pathv[i] + strlen(CGROUP_ROOT), verdict);
	}
	globfree(&found);
}

/* A refusal is a comment, so that it is said only when the file changes. */
static void follow_pod(FILE *stream, FILE *news, const struct policy *policy,
		       const struct json_object *pod)
{
	const struct json_object *metadata = json_member(pod, "metadata", json_type_object);
	const char *namespace = json_member_text(metadata, "namespace"),
		   *uid = json_member_text(metadata, "uid");
	struct verdict verdict;
	char line[1024];

	if (!namespace || !uid || !is_plain_id(uid))
		return;
	verdict = judge_annotations(policy, namespace,
				    json_member(metadata, "annotations", json_type_object));
	if (*verdict.settings)
		print_rules_of_pod(stream, uid, &verdict);
	if (!*verdict.refusal)
		return;
	snprintf(line, sizeof(line), "pod %.63s/%.253s: %s", namespace,
		 json_member_text(metadata, "name") ?: uid, verdict.refusal);
	fputs(REFUSED, stream);
	put_text(line, stream);
	fputc('\n', stream);
	put_text(line, news);
	fputc('\n', news);
}

static const char *uid_at(const void *place)
{
	const struct json_object *pod = *(const struct json_object *const *)place;

	return json_member_text(json_member(pod, "metadata", json_type_object), "uid") ?: "";
}

static int compare_pods(const void *a, const void *b)
{
	return strcmp(uid_at(a), uid_at(b));
}

int follow_pods(const struct policy *policy, struct json_object *list)
{
	struct json_object *pods = json_member(list, "items", json_type_array);
	char *refusals = NULL;
	size_t size = 0;
	FILE *news = checked(open_memstream(&refusals, &size));
	struct run_rules rules;
	enum storing result;

	if (strcmp(json_member_text(list, "kind") ?: "", "PodList") != 0)
		die(1, "the input is not the kubelet's PodList, so the pods keep their classes");
	run_rules_open(&rules, "pods");
	/* The kubelet lists them in a new order each time. */
	if (pods)
		json_object_array_sort(pods, compare_pods);
	for (size_t i = 0; pods && i < json_object_array_length(pods); i++)
		follow_pod(rules.stream, news, policy, json_object_array_get_idx(pods, i));
	fclose(news);
	result = run_rules_store(&rules);
	if (result == RULES_CHANGED)
		fputs(refusals, stderr);
	free(refusals);
	return result == RULES_FAILED;
}
