// SPDX-License-Identifier: GPL-2.0-only
#include "hook.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <syslog.h>

#include "run_rules.h"

/* An engine shows no more of a hook than its status, so the text also goes to the log. */
static void tell(int priority, const char *id, const char *text)
{
	char *safe = printable_copy(text);

	syslog(LOG_DAEMON | priority, "container %.12s: %s", id, safe);
	complain("container %.12s: %s", id, text);
	free(safe);
}

static int refuse(const char *id, const char *cause)
{
	tell(LOG_ERR, id, cause);
	return 1;
}

/* Cuts the path after the outermost name that holds the id, and returns whether it is Podman's. */
static bool cut_to_podmans_cgroup(char *path, const char *id)
{
	char pattern[512], *at = strstr(path, id);

	if (!at)
		return false;
	*strchrnul(at, '/') = '\0';
	snprintf(pattern, sizeof(pattern), "libpod-?(payload-)%s?(.scope)", id);
	return !fnmatch(pattern, basename(path), FNM_EXTMATCH);
}

/*
 * CRI-O runs this hook too, for pods, whose tenants can write any annotation and can name the
 * cgroups below their own. Only the engine names the container's own cgroup, so that decides.
 */
static char *find_podmans_cgroup(int pid, const char *id)
{
	struct text_file file;
	char path[32], *cgroup = NULL;

	snprintf(path, sizeof(path), "/proc/%d/cgroup", pid);
	text_file_read(&file, path, FILE_OPTIONAL);
	for (size_t i = 0; i < file.line_count && !cgroup; i++) {
		char *line = file.lines[i].text;

		if (!strncmp(line, "0::/", 4) && cut_to_podmans_cgroup(line + strlen("0::"), id))
			cgroup = checked(strdup(line + strlen("0::")));
	}
	text_file_free(&file);
	return cgroup;
}

static int admit(const char *id, const char *name, const char *cgroup,
		 const struct verdict *verdict)
{
	struct run_rules rules;
	bool is_named;

	if (*verdict->refusal)
		return refuse(id, verdict->refusal);
	if (!*verdict->settings)
		return 0;
	run_rules_open(&rules, name);
	is_named = print_rules(rules.stream, cgroup, verdict);
	if (run_rules_store(&rules) == RULES_FAILED)
		return refuse(
			id,
			"its rule cannot be written; annotations need a container that root runs");
	return is_named ? 0 : refuse(id, "its cgroup's path holds a quote, a * or a ?");
}

int follow_container(const struct policy *policy, struct json_object *state)
{
	const char *id = json_member_text(state, "id"), *status = json_member_text(state, "status");
	struct verdict verdict;
	char name[NAME_MAX], *cgroup;
	int result;

	if (!id || !status || !is_plain_id(id))
		die(1,
		    "the input is not the state of an OCI container: it needs an id and a status");
	snprintf(name, sizeof(name), "container-%s", id);
	if (!strcmp(status, "stopped"))
		return !run_rules_remove(name);
	cgroup = find_podmans_cgroup(json_object_get_int(json_member(state, "pid", json_type_int)),
				     id);
	if (!cgroup) {
		tell(LOG_NOTICE, id,
		     "left alone, since Podman has not given it a cgroup of version 2; a pod gets its class from the DaemonSet");
		return 0;
	}
	verdict = judge_annotations(policy, NULL,
				    json_member(state, "annotations", json_type_object));
	result = admit(id, name, cgroup, &verdict);
	free(cgroup);
	return result;
}
