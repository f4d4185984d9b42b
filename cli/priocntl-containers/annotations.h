/* SPDX-License-Identifier: GPL-2.0-only */
/* What the annotations of a container or a pod ask for, and whether that is allowed. */
#pragma once

#include "config/containers_file.h"
#include "config/project_file.h"
#include "text/json.h"

struct policy {
	struct containers_file grants;
	struct project_file projects;
};

struct verdict {
	char settings[128]; /* as words of a rule; empty if it asks for nothing, or is refused */
	char refusal[512]; /* or empty */
};

/* The annotations may be null. So is the namespace, for a container that is in no pod. */
struct verdict judge_annotations(const struct policy *policy, const char *namespace,
				 struct json_object *annotations);

/* Returns false, and prints nothing, for a path that a rule cannot name. */
bool print_rules(FILE *stream, const char *cgroup, const struct verdict *verdict);
