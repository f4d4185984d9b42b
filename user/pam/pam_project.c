// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* pam_project(8): a login gets the rlimits of the user's default project, and a new task in it. */
#include <errno.h>
#include <security/pam_ext.h>
#include <security/pam_modules.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include "held_rlimits.h"
#include "lib/connection.h"
#include "lib/tasks.h"
#include "lib/walk.h"

static void log_failed_limit(const pam_handle_t *pam, const struct found_project *project,
			     int position)
{
	if (position > 0)
		pam_syslog(pam, LOG_WARNING, "cannot set attribute %d of project %s: %s", position,
			   project->lists.name, strerror(errno));
}

static int set_rlimits(const pam_handle_t *pam, const struct found_project *project,
		       typeof(hold_rlimits) *set)
{
	struct project_limits limits;

	if (pc_parse_limits(project->attributes, &limits, NULL, NULL))
		return PAM_BUF_ERR;
	log_failed_limit(pam, project, set(&limits));
	return PAM_SUCCESS;
}

static int set_once(const struct project_limits *limits)
{
	return pc_apply_rlimits(0, limits, true);
}

/* Nobody is kept out because the scheduler is out of reach, or because a limit cannot be raised. */
static int enter(const pam_handle_t *pam, const struct found_project *project)
{
	int result = pc_enter_project(project, TASK_IS_LOGIN), error = errno;

	log_failed_limit(pam, project, result);
	if (result >= 0)
		return PAM_SUCCESS;
	if (error != ENOSYS)
		pam_syslog(
			pam, LOG_ERR, "cannot enter project %s: %s", project->lists.name,
			error == EACCES ?
				"the present task is final" :
			error == EAGAIN ?
				"it has as many threads as its project.max-lwps" :
			error == ECONNREFUSED ?
				"a security module or a seccomp filter refuses bpf() on " CONTROL_PATH
				"; allow it for this service" :
				strerror(error));
	return pc_is_unreachable(error) ? set_rlimits(pam, project, set_once) : PAM_SESSION_ERR;
}

static bool asks_for_only_rlimits(const pam_handle_t *pam, int argc, const char **argv)
{
	bool is_given = false;

	for (int i = 0; i < argc; i++) {
		if (!strcmp(argv[i], "rlimits"))
			is_given = true;
		else
			pam_syslog(pam, LOG_WARNING, "%s is not an option; the only one is rlimits",
				   argv[i]);
	}
	return is_given;
}

/* Left to the scheduler, a login stays in a project from newtask or from a rule. */
static int find_project(const struct user *user, bool may_stay, struct found_project *project)
{
	struct thread_report self;

	if (may_stay && !pc_read_self(&self) && self.flags & THREAD_KEEPS_PROJECT)
		return pc_find_project(NULL, (projid_t)self.project, project);
	return pc_find_default_project(user, project);
}

int pam_sm_open_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	bool sets_only_rlimits = asks_for_only_rlimits(pam, argc, argv);
	struct found_project project = { 0 };
	const void *name = NULL;
	struct user user;
	int error, result;

	(void)flags;
	if (sets_only_rlimits)
		release_rlimits(); /* an earlier session's may be another user's */
	if (pam_get_item(pam, PAM_USER, &name) != PAM_SUCCESS || !name)
		return PAM_SESSION_ERR;
	error = pc_read_login(name, 0, &user) ?: find_project(&user, sets_only_rlimits, &project);
	if (error && error != ESRCH)
		pam_syslog(pam, LOG_ERR, "cannot read the projects: %s", strerror(error));
	/* If the user directory has failed, the scheduler finds the project once it is back. */
	if (error)
		result = error == ESRCH || error == EAGAIN ? PAM_SUCCESS : PAM_SESSION_ERR;
	else
		result = sets_only_rlimits ? set_rlimits(pam, &project, hold_rlimits) :
					     enter(pam, &project);
	pc_free_user(&user);
	free(project.line);
	return result;
}

int pam_sm_close_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	(void)pam;
	(void)flags;
	(void)argc;
	(void)argv;
	release_rlimits();
	return PAM_SUCCESS;
}
