// SPDX-License-Identifier: GPL-2.0-only
#include "hook.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <syslog.h>

#include "run_rules.h"

/* An engine shows no more of a hook than its status, so the cause also goes to the log. */
static int refuse(const char *id, const char *cause)
{
	char *safe = printable_copy(cause);

	syslog(LOG_DAEMON | LOG_ERR, "container %.12s: %s", id, safe);
	complain("container %.12s: %s", id, cause);
	free(safe);
	return 1;
}

static bool is_named_after(const char *name, const char *id)
{
	char pattern[512];

	snprintf(pattern, sizeof(pattern), "@(%s|*[-:]%s|*-%s.scope)", id, id, id);
	return !fnmatch(pattern, name, FNM_EXTMATCH);
}

/* Engines name the cgroup after the container. Any other could hold other processes too. */
static char *find_own_cgroup(int pid, const char *id)
{
	struct text_file file;
	char path[32], *cgroup = NULL;

	snprintf(path, sizeof(path), "/proc/%d/cgroup", pid);
	text_file_read(&file, path, FILE_OPTIONAL);
	for (size_t i = 0; i < file.line_count && !cgroup; i++) {
		char *line = file.lines[i].text,
		     *slash = strncmp(line, "0::/", 4) ? NULL : strrchr(line, '/');

		for (; slash && !is_named_after(slash + 1, id); slash = strrchr(line, '/'))
			*slash = '\0';
		if (slash)
			cgroup = checked(strdup(line + strlen("0::")));
	}
	text_file_free(&file);
	return cgroup;
}

static int admit(const char *id, const char *name, int pid, const struct verdict *verdict)
{
	char *cgroup = find_own_cgroup(pid, id);
	struct run_rules rules;
	bool is_named;

	run_rules_open(&rules, name);
	is_named = cgroup && print_rules(rules.stream, cgroup, verdict);
	free(cgroup);
	if (run_rules_store(&rules) == RULES_FAILED)
		return refuse(
			id,
			"its rule cannot be written; annotations need a container that root runs");
	return is_named ? 0 : refuse(id, "it has no cgroup of its own in version 2");
}

int follow_container(const struct policy *policy, struct json_object *state)
{
	const char *id = json_member_text(state, "id"), *status = json_member_text(state, "status");
	struct verdict verdict;
	char name[NAME_MAX];

	if (!id || !status || !is_plain_id(id))
		die(1,
		    "the input is not the state of an OCI container: it needs an id and a status");
	snprintf(name, sizeof(name), "container-%s", id);
	if (!strcmp(status, "stopped"))
		return !run_rules_remove(name);
	verdict = judge_annotations(policy, NULL,
				    json_member(state, "annotations", json_type_object));
	if (*verdict.refusal)
		return refuse(id, verdict.refusal);
	return *verdict.settings ?
		       admit(id, name,
			     json_object_get_int(json_member(state, "pid", json_type_int)),
			     &verdict) :
		       0;
}
