// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* settaskid() and setproject(). */
#include "tasks.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "connection.h"

#define RETRY_PAUSE_US 10000
#define MAX_TRIES 3000

int pc_new_task(struct task_request *task)
{
	struct control_request request = { .op = CONTROL_NEW_TASK, .task = *task };
	int error = pc_call(&request);

	/* The scheduler awaits an answer of the loader, or is pacing the user. */
	for (int tries = 0; error == EAGAIN && tries < MAX_TRIES; tries++) {
		usleep(RETRY_PAUSE_US);
		error = pc_call(&request);
	}
	*task = request.task;
	return error;
}

int pc_store_limits(struct limits_request limits)
{
	struct control_request request = { .op = CONTROL_LIMITS, .limits = limits };
	int error = pc_call_with_refill(&request);

	request.limits.action = LIMITS_RECOUNT;
	return error || !request.limits.has_changed ? error : pc_call_with_refill(&request);
}

/* Returns the task's id, or a negative errno. */
static long start_own_task(projid_t project, __u32 flags)
{
	struct task_request task = { .pid = ID_OF_CALLER,
				     .project = (__u32)project,
				     .flags = flags };
	int error = project < 0 ? EINVAL : pc_new_task(&task);

	if (error == EPERM && task.refusal == REFUSED_FINAL_TASK)
		return -EACCES;
	if (error == EPERM && (task.refusal == REFUSED_LWPS || task.refusal == REFUSED_TASKS))
		return -EAGAIN;
	return error ? -error : (long)task.task;
}

taskid_t settaskid(projid_t project, uint_t flags)
{
	int errno_before = errno;

	return (taskid_t)pc_finish(
		flags & ~TASK_FINAL ? -EINVAL : start_own_task(project, flags ? TASK_IS_FINAL : 0),
		errno_before);
}

/*
 * The loader tells the scheduler of the limits too, but may not have got to an edit yet. Of two
 * names for one id, the first decides.
 */
static void store_limits_of(projid_t id)
{
	struct project_limits limits;
	struct found_project first;

	if (!pc_find_project(NULL, id, &first) &&
	    !pc_parse_limits(first.attributes, &limits, NULL, NULL))
		pc_store_limits((struct limits_request){ .action = LIMITS_CONFIGURE,
							 .project = (__u32)id,
							 .limits = limits.limits });
	free(first.line);
}

int pc_enter_project(const struct found_project *project, __u32 flags)
{
	struct project_limits limits;
	int errno_before = errno, error = pc_parse_limits(project->attributes, &limits, NULL, NULL);

	store_limits_of(project->id);
	if (pc_finish(error ? -error :
			      start_own_task(project->id,
					     flags | (limits.is_final ? TASK_IS_FINAL : 0)),
		      errno_before) < 0)
		return SETPROJ_ERR_TASK;
	return pc_apply_rlimits(0, &limits, true);
}

int setproject(const char *name, const char *user, uint_t flags)
{
	struct found_project project = { 0 };
	struct user member = { 0 };
	int error = !name || !user || flags & ~TASK_FINAL ? EINVAL : 0, result;

	error = error ?: pc_read_user(user, 0, &member) ?: pc_find_project(name, 0, &project);
	if (!error && member.uid)
		error = pc_check_membership(&project, &member);
	result = error ? SETPROJ_ERR_TASK : pc_enter_project(&project, flags ? TASK_IS_FINAL : 0);
	error = error ?: errno;
	pc_free_user(&member);
	free(project.line);
	errno = error;
	return result;
}
