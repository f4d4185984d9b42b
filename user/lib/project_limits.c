// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "project_limits.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "fields.h"

static bool is_a_control(const char *name)
{
	static const char *const prefixes[] = { "process.", "task.", "project.", "zone.", "rcap." };

	for (size_t i = 0; i < sizeof(prefixes) / sizeof(*prefixes); i++) {
		if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
			return true;
	}
	return false;
}

static void lower(bool *is_set, rlim_t *limit, rlim_t value)
{
	if (!*is_set || value < *limit)
		*limit = value;
	*is_set = true;
}

/* Linux sends SIGXCPU at the soft limit of CPU time, and SIGKILL at the hard one. */
static bool take_rlimit(const struct rctl *control, const struct rctl_values *values,
			struct wanted_rlimit *wanted)
{
	bool is_time = control->resource == RLIMIT_CPU;

	*wanted = (struct wanted_rlimit){ .position = wanted->position };
	if (!values->count)
		*wanted = (struct wanted_rlimit){ wanted->position, true, true, RLIM_INFINITY,
						  RLIM_INFINITY };
	for (const struct rctlblk *value = values->each; value < values->each + values->count;
	     value++) {
		bool is_hard =
			is_time ? value->signal == SIGKILL : value->privilege == RCPRIV_PRIVILEGED;

		if (!(value->action & (is_time ? RCTL_LOCAL_SIGNAL : RCTL_LOCAL_DENY)))
			continue;
		lower(&wanted->has_soft, &wanted->soft, value->value);
		if (is_hard)
			lower(&wanted->has_hard, &wanted->hard, value->value);
	}
	return wanted->has_soft;
}

static bool take_lwps(const struct rctl_values *values, __u32 *lwps)
{
	*lwps = NO_LWP_LIMIT;
	for (const struct rctlblk *value = values->each; value < values->each + values->count;
	     value++) {
		if (value->action & RCTL_LOCAL_DENY && value->value < *lwps)
			*lwps = (__u32)value->value;
	}
	return *lwps != NO_LWP_LIMIT || !values->count;
}

bool pc_take_time_limits(const struct rctl_values *values, struct limits *limits)
{
	struct time_limit *sorted = limits->task_time;
	size_t count = 0;

	memset(limits->task_time, 0, sizeof(limits->task_time));
	for (const struct rctlblk *value = values->each; value < values->each + values->count;
	     value++) {
		size_t at = count;

		if (!(value->action & RCTL_LOCAL_SIGNAL) || value->value > UINT32_MAX)
			continue;
		if (count++ == MAX_TIME_LIMITS)
			return false;
		for (; at && sorted[at - 1].seconds > value->value; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = (struct time_limit){ (__u32)value->value, (__u32)value->signal };
	}
	return count || !values->count;
}

/* Returns whether anything of it can be enforced. */
static bool take_control(const struct rctl *control, const struct rctl_values *values, int position,
			 struct project_limits *project)
{
	struct limits *limits = &project->limits;
	bool is_task = control->holder == ID_TASK, is_enforced;
	__u32 given;

	if (control->kind == RCTL_RLIMIT) {
		project->rlimits[control->resource].position = position;
		is_enforced = take_rlimit(control, values, &project->rlimits[control->resource]);
		given = LIMITS_PROCESSES;
	} else if (control->kind == RCTL_LWPS) {
		is_enforced =
			take_lwps(values, is_task ? &limits->task_lwps : &limits->project_lwps);
		given = is_task ? LIMITS_TASK_LWPS : LIMITS_PROJECT_LWPS;
	} else {
		is_enforced = pc_take_time_limits(values, limits);
		given = LIMITS_TASK_TIME;
	}
	limits->given |= is_enforced ? given : 0;
	return is_enforced;
}

/* Returns a fault, or -1. */
static int take_attribute(const char *name, char *text, int position, struct project_limits *limits)
{
	const struct rctl *control = pc_rctl_named(name);
	struct rctl_values values;

	if (!strcmp(name, "task.final")) {
		limits->is_final = true;
		return -1;
	}
	if (!control || control->holder == ID_ZONE)
		return is_a_control(name) ? IS_UNKNOWN : -1;
	if (control->kind == RCTL_SHARES || control->kind == RCTL_CAP)
		return -1;
	if (!pc_parse_values(control, text, &values))
		return IS_MALFORMED;
	return take_control(control, &values, position, limits) ? -1 : HAS_OTHER_ACTION;
}

int pc_parse_limits(const char *attributes, struct project_limits *limits, fault_reporter *report,
		    void *context)
{
	char *copy = strdup(attributes), *rest = copy;

	*limits = (struct project_limits){ 0 };
	if (!copy)
		return ENOMEM;
	for (int position = 1; rest; position++) {
		char *text = next_field(&rest, ";");
		const char *name = next_field(&text, "=");
		int fault = take_attribute(name, text, position, limits);

		if (fault >= 0 && report)
			report(name, (enum attribute_fault)fault, context);
	}
	free(copy);
	return 0;
}

/*
 * A limit that cannot be raised that far goes as high as it may, and still counts as failed. So
 * does one that may not: the process could have lowered it on purpose since it entered the project.
 */
static int apply_rlimit(pid_t pid, int resource, const struct wanted_rlimit *wanted, bool may_raise)
{
	struct rlimit old, limit = { wanted->soft, wanted->hard };
	int error = EPERM;

	if (prlimit(pid, resource, NULL, &old))
		return errno;
	if (!wanted->has_hard)
		limit.rlim_max = old.rlim_max > wanted->soft ? old.rlim_max : wanted->soft;
	if (may_raise || limit.rlim_max <= old.rlim_max)
		error = prlimit(pid, resource, &limit, NULL) ? errno : 0;
	old.rlim_cur = wanted->soft < old.rlim_max ? wanted->soft : old.rlim_max;
	if (error)
		prlimit(pid, resource, &old, NULL);
	return error;
}

int pc_apply_rlimits(pid_t pid, const struct project_limits *limits, bool may_raise)
{
	int failed = 0, first_error = 0;

	for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
		const struct wanted_rlimit *wanted = &limits->rlimits[resource];
		int error = wanted->has_soft ? apply_rlimit(pid, resource, wanted, may_raise) : 0;

		if (error && (!failed || wanted->position < failed)) {
			failed = wanted->position;
			first_error = error;
		}
	}
	if (failed)
		errno = first_error;
	return failed;
}
