// SPDX-License-Identifier: GPL-2.0-only
#include "limit_warnings.h"

#include <search.h>
#include <string.h>

#include "solaris_controls.h"
#include "text/memory.h"

static int compare_texts(const void *a, const void *b)
{
	return strcmp(a, b);
}

static bool is_news(const char *name, enum attribute_fault fault, const char *project)
{
	static void *warned;
	char *key;

	if (asprintf(&key, "%s %s", name, fault == IS_UNKNOWN ? "" : project) < 0)
		checked(NULL);
	if (*(char **)checked(tsearch(key, &warned, compare_texts)) == key)
		return true;
	free(key);
	return false;
}

static void warn(const char *name, enum attribute_fault fault, void *project)
{
	const struct rctl *control = pc_rctl_named(name);
	bool is_time = control && control->flags & RCTL_GLOBAL_CPU_TIME;

	if (!is_news(name, fault, project))
		return;
	if (fault == IS_UNKNOWN)
		complain(
			"project %s: %s is not enforced, here or in any project%s; see project(5) for the controls that are",
			(const char *)project, name,
			is_solaris_attribute(name) ? "" : ", and may be misspelt");
	else
		complain("project %s: %s is not enforced: %s, such as (privileged,100,%s)",
			 (const char *)project, name,
			 fault == IS_MALFORMED ?
				 "it must be a list of levels, numbers and actions" :
			 is_time ? "it needs 1 to 4 values that send a signal" :
				   "it needs a value that denies",
			 is_time ? "signal=KILL" : "deny");
}

void parse_limits_and_warn(const char *project, const char *attributes,
			   struct project_limits *limits)
{
	if (pc_parse_limits(attributes, limits, warn, (void *)project))
		checked(NULL);
}
