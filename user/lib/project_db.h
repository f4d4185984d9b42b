/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Looks projects up in the files. Each function returns 0 or an errno, ESRCH if it finds none. */
#pragma once

#include <project.h>

#include "members.h"

struct found_project {
	char *line; /* the rest points into this, which the caller frees */
	struct project_lists lists;
	const char *comment, *attributes;
	projid_t id;
};

/* By name, or if that is null by id. */
int pc_find_project(const char *name, projid_t id, struct found_project *project);
int pc_find_default_project(const struct user *user, struct found_project *project);
int pc_check_membership(const struct found_project *project, const struct user *user);
