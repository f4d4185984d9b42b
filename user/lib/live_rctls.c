// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "live_rctls.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "connection.h"
#include "tasks.h"

__u32 pc_holder_of(const struct rctl *control, const struct holders *holders)
{
	return control->holder == ID_PID     ? holders->pid :
	       control->holder == ID_TASK    ? holders->task :
	       control->holder == ID_PROJECT ? holders->project :
					       holders->zone;
}

static struct rctlblk *add(struct rctl_values *values, struct rctlblk value)
{
	values->each[values->count] = value;
	return &values->each[values->count++];
}

/* prlimit() reads only the caller's own user's. The file has a line for each, in order. */
static int read_rlimit(__u32 pid, int resource, struct rlimit *limit)
{
	char text[160], words[2][24];
	int error = EIO;
	FILE *file;

	if (!prlimit((pid_t)pid, resource, NULL, limit))
		return 0;
	if (errno != EPERM)
		return errno ?: EIO;
	(void)snprintf(text, sizeof(text), "/proc/%u/limits", pid);
	file = fopen(text, "re");
	if (!file)
		return EPERM;
	for (int line = -1; line <= resource && fgets(text, sizeof(text), file); line++) {
		if (line < resource || strlen(text) < 26 ||
		    sscanf(text + 26, "%23s %23s", words[0], words[1]) != 2)
			continue;
		*limit = (struct rlimit){ RLIM_INFINITY, RLIM_INFINITY };
		sscanf(words[0], "%lu", &limit->rlim_cur);
		sscanf(words[1], "%lu", &limit->rlim_max);
		error = 0;
	}
	fclose(file);
	return error;
}

static int add_rlimit(const struct rctl *control, __u32 pid, struct rctl_values *values)
{
	struct rlimit limit;
	int error = read_rlimit(pid, control->resource, &limit);

	if (error)
		return error;
	if (limit.rlim_cur < limit.rlim_max)
		add(values, pc_value_of(control, RCPRIV_BASIC, limit.rlim_cur))->recipient = pid;
	add(values, pc_value_of(control, RCPRIV_PRIVILEGED, limit.rlim_max));
	return 0;
}

static int add_cpu_control(const struct rctl *control, __u32 id, struct rctl_values *values)
{
	struct control_request request = { .op = CONTROL_GET_CONTROLS,
					   .controls = { .type = control->holder, .id = id } };
	const struct controls *live = &request.controls.controls;
	int error = pc_call(&request);

	if (control->kind == RCTL_SHARES)
		add(values, pc_value_of(control, RCPRIV_PRIVILEGED,
					(live->weight + SHARE_WEIGHT / 2) / SHARE_WEIGHT ?:
						!!live->weight));
	else if (live->cap_percent)
		add(values, pc_value_of(control, RCPRIV_PRIVILEGED, live->cap_percent));
	return error;
}

static int add_limits(const struct rctl *control, const struct holders *holders,
		      struct rctl_values *values)
{
	struct control_request request = { .op = CONTROL_LIMITS,
					   .limits = { .action = LIMITS_READ,
						       .project = holders->project,
						       .task = holders->task } };
	const struct limits *limits = &request.limits.limits;
	int error = pc_call(&request);
	__u32 lwps = control->holder == ID_TASK ? limits->task_lwps : limits->project_lwps;

	if (control->kind == RCTL_LWPS && lwps != NO_LWP_LIMIT)
		add(values, pc_value_of(control, RCPRIV_PRIVILEGED, lwps));
	for (size_t i = 0;
	     control->kind == RCTL_TASK_TIME && i < MAX_TIME_LIMITS && limits->task_time[i].signal;
	     i++) {
		struct rctlblk *value = add(values, pc_value_of(control, RCPRIV_PRIVILEGED,
								limits->task_time[i].seconds));

		value->action = RCTL_LOCAL_SIGNAL;
		value->signal = (int)limits->task_time[i].signal;
	}
	return error;
}

int pc_read_rctl(const struct rctl *control, const struct holders *holders,
		 struct rctl_values *values)
{
	int error;

	values->count = 0;
	if (control->kind == RCTL_RLIMIT)
		error = add_rlimit(control, holders->pid, values);
	else if (control->kind == RCTL_SHARES || control->kind == RCTL_CAP)
		error = add_cpu_control(control, pc_holder_of(control, holders), values);
	else
		error = add_limits(control, holders, values);
	add(values, pc_value_of(control, RCPRIV_SYSTEM, control->highest));
	return error;
}

static const struct rctlblk *lowest_of(const struct rctl_values *values, rctl_priv_t privilege)
{
	const struct rctlblk *lowest = NULL;

	for (const struct rctlblk *value = values->each; value < values->each + values->count;
	     value++) {
		if (value->privilege == privilege && (!lowest || value->value < lowest->value))
			lowest = value;
	}
	return lowest;
}

static int write_rlimit(const struct rctl *control, __u32 pid, const struct rctl_values *values)
{
	const struct rctlblk *soft = lowest_of(values, RCPRIV_BASIC);
	const struct rctlblk *hard = lowest_of(values, RCPRIV_PRIVILEGED);
	struct rlimit limit = { .rlim_max = hard ? hard->value : RLIM_INFINITY };

	limit.rlim_cur = soft && soft->value < limit.rlim_max ? soft->value : limit.rlim_max;
	return prlimit((pid_t)pid, control->resource, &limit, NULL) ? errno : 0;
}

/* Shares always have a value. */
static int write_cpu_control(const struct rctl *control, __u32 id, const struct rctlblk *value)
{
	bool is_cap = control->kind == RCTL_CAP;
	struct control_request request = { .op = CONTROL_OVERRIDE_CONTROLS,
					   .controls = { .type = control->holder,
							 .id = id,
							 .overrides = is_cap ? OVERRIDES_CAP :
									       OVERRIDES_WEIGHT } };

	if (is_cap && value && (!value->value || value->value > MAX_CAP_PERCENT))
		return EINVAL;
	if (is_cap)
		request.controls.controls.cap_percent = value ? (__u32)value->value : 0;
	else
		request.controls.controls.weight = (value ? (__u32)value->value : 1) * SHARE_WEIGHT;
	return pc_call(&request);
}

static int write_limits(const struct rctl *control, const struct holders *holders,
			const struct rctl_values *values)
{
	const struct rctlblk *lowest = lowest_of(values, RCPRIV_PRIVILEGED);
	bool is_task = control->holder == ID_TASK;
	struct limits_request request = { .action = is_task ? LIMITS_SET_FOR_TASK :
							      LIMITS_SET_FOR_PROJECT,
					  .project = holders->project,
					  .task = holders->task };

	request.limits.task_lwps = request.limits.project_lwps =
		lowest ? (__u32)lowest->value : NO_LWP_LIMIT;
	request.limits.given = control->kind == RCTL_TASK_TIME ? LIMITS_TASK_TIME :
			       is_task			       ? LIMITS_TASK_LWPS :
								 LIMITS_PROJECT_LWPS;
	if (control->kind == RCTL_TASK_TIME && !pc_take_time_limits(values, &request.limits))
		return EINVAL;
	return pc_store_limits(request);
}

static bool is_valid_value(const struct rctl *control, const struct rctlblk *value)
{
	bool signals = value->action & RCTL_LOCAL_SIGNAL;

	if (value->value > control->highest ||
	    value->action & ~(RCTL_LOCAL_SIGNAL | RCTL_LOCAL_DENY) ||
	    (value->privilege != RCPRIV_PRIVILEGED &&
	     (value->privilege != RCPRIV_BASIC || control->flags & RCTL_GLOBAL_NOBASIC)))
		return false;
	if (control->kind == RCTL_TASK_TIME)
		return value->action == RCTL_LOCAL_SIGNAL && value->value <= UINT32_MAX &&
		       value->signal > 0 && value->signal <= MAX_SIGNAL;
	return !(value->action & RCTL_LOCAL_DENY && control->flags & RCTL_GLOBAL_DENY_NEVER) &&
	       (!signals || value->signal == pc_value_of(control, value->privilege, 0).signal);
}

/* Returns whether there was one. A null value stands for any of that level. */
static bool delete_value(struct rctl_values *values, rctl_priv_t privilege, const rctl_qty_t *value)
{
	for (struct rctlblk *at = values->each; at < values->each + values->count; at++) {
		if (at->privilege == privilege && (!value || at->value == *value)) {
			*at = values->each[--values->count];
			return true;
		}
	}
	return false;
}

/* Linux could not keep the value beside these, and it would be lost without a word. */
static int refusal_of(const struct rctl *control, const struct rctl_values *values,
		      const struct rctlblk *wanted)
{
	const struct rctlblk *hard = lowest_of(values, RCPRIV_PRIVILEGED);

	if (control->kind == RCTL_CAP || control->kind == RCTL_LWPS)
		return values->count ? EALREADY : 0;
	if (control->kind != RCTL_RLIMIT || !hard || wanted->value <= hard->value)
		return 0;
	return wanted->privilege == RCPRIV_BASIC ? EINVAL : EALREADY;
}

int pc_change_rctl(const struct rctl *control, const struct holders *holders,
		   const struct rctlblk *old, const struct rctlblk *wanted)
{
	struct rctl_values values;
	int error = pc_read_rctl(control, holders, &values);

	if (error)
		return error;
	if ((old && old->privilege == RCPRIV_SYSTEM) ||
	    (wanted && wanted->privilege == RCPRIV_SYSTEM))
		return EPERM;
	if (wanted && !is_valid_value(control, wanted))
		return EINVAL;
	values.count--;
	if (old && !delete_value(&values, old->privilege, &old->value))
		return ESRCH;
	if (wanted && (wanted->privilege == RCPRIV_BASIC || control->kind == RCTL_SHARES))
		delete_value(&values, wanted->privilege, NULL);
	error = wanted ? refusal_of(control, &values, wanted) : 0;
	if (error)
		return error;
	if (wanted)
		add(&values, *wanted);
	if (control->kind == RCTL_RLIMIT)
		error = write_rlimit(control, holders->pid, &values);
	else if (control->kind == RCTL_SHARES || control->kind == RCTL_CAP)
		error = write_cpu_control(control, pc_holder_of(control, holders),
					  values.count ? values.each : NULL);
	else
		error = write_limits(control, holders, &values);
	return error == EPERM ? EACCES : error;
}
