// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* pam_project(8): a login starts a new task in the user's default project. */
#include <errno.h>
#include <security/pam_ext.h>
#include <security/pam_modules.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include "lib/tasks.h"

/* Nobody is kept out because the scheduler is not loaded, or because a limit cannot be raised. */
static int enter(const pam_handle_t *pam, const struct found_project *project)
{
	int result = pc_enter_project(project, TASK_IS_LOGIN), error = errno;

	if (result > 0)
		pam_syslog(pam, LOG_WARNING, "cannot set attribute %d of project %s: %s", result,
			   project->lists.name, strerror(error));
	if (result >= 0 || error == ENOSYS)
		return PAM_SUCCESS;
	pam_syslog(pam, LOG_ERR, "cannot enter project %s: %s", project->lists.name,
		   error == EACCES ? "the present task is final" :
		   error == EAGAIN ? "it has as many threads as its project.max-lwps" :
				     strerror(error));
	return PAM_SESSION_ERR;
}

int pam_sm_open_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct found_project project = { 0 };
	const void *name = NULL;
	struct user user;
	int error, result;

	(void)flags;
	if (argc)
		pam_syslog(pam, LOG_WARNING, "%s is not an option; there are none", argv[0]);
	if (pam_get_item(pam, PAM_USER, &name) != PAM_SUCCESS || !name)
		return PAM_SESSION_ERR;
	error = pc_read_login(name, 0, &user) ?: pc_find_default_project(&user, &project);
	if (error && error != ESRCH)
		pam_syslog(pam, LOG_ERR, "cannot read the projects: %s", strerror(error));
	/* If the user directory has failed, the scheduler finds the project once it is back. */
	result = !error				   ? enter(pam, &project) :
		 error == ESRCH || error == EAGAIN ? PAM_SUCCESS :
						     PAM_SESSION_ERR;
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
	return PAM_SUCCESS;
}
