// SPDX-License-Identifier: GPL-2.0-only
/* newtask(1): runs a command, or moves a process, as a new task in a project. */
#include <errno.h>

#include <limits.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

#include "common/refusals.h"
#include "config/project_file.h"
#include "lib/connection.h"
#include "lib/tasks.h"
#include "options.h"
#include "text/messages.h"

#define LOGIN_PATH "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

/* The loader does the same when the file changes, but may not have got to it yet. */
static __u32 introduce_project(const char *name, struct project_limits *limits)
{
	struct control_request request = { .op = CONTROL_SET_PROJECT };
	const struct project_entry *entry;
	struct project_file file;
	int error;

	project_file_read(&file, PROJECT_PATH);
	entry = project_by_name_or_id(&file, name);
	if (!entry)
		die(1, "there is no project %s in " PROJECT_PATH, name);
	request.project = (struct project_request){ entry->id,
						    file.text.problems ? PROJECT_ONLY_IF_NEW :
									 PROJECT_ONLY_IF_UNUSED,
						    entry->controls };
	if (pc_parse_limits(entry->attributes, limits, NULL, NULL))
		checked(NULL);
	if (!file.text.problems && entry == project_by_id(&file, entry->id))
		pc_store_limits((struct limits_request){ .action = LIMITS_CONFIGURE,
							 .project = entry->id,
							 .limits = limits->limits });
	project_file_free(&file);
	error = pc_call(&request);
	if (error && error != EPERM)
		die(1, "%s", control_error(error));
	return request.project.id;
}

static __u32 start_task(struct task_request task)
{
	int error = pc_new_task(&task);

	if (error == EAGAIN)
		die(1,
		    "scx_priocntl has not confirmed the membership; it may be stopped or starved, or the user directory may be down");
	if (error == EPERM) {
		explain_refusal(task.pid, task.refusal, &(struct change){ 0 });
		exit(1);
	}
	if (error == ESRCH)
		die(1, "no process found with pid %u", task.pid);
	if (error)
		die(1, "%s", control_error(error));
	return task.task;
}

/* As on Solaris, the command runs all the same. */
static void apply_rlimits(__u32 pid, const struct project_limits *limits)
{
	int failed = pc_apply_rlimits(pid == ID_OF_CALLER ? 0 : (pid_t)pid, limits, true),
	    error = errno;

	for (const struct rctl *control = pc_rctls; failed && control->name; control++) {
		if (control->kind == RCTL_RLIMIT &&
		    limits->rlimits[control->resource].position == failed)
			complain(
				"cannot set %s as the project asks: %s", control->name,
				error == EPERM ?
					"that needs CAP_SYS_RESOURCE, or is above the kernel's maximum" :
					strerror(error));
	}
}

static void log_in(const struct passwd *user, const char *shell)
{
	char terminal[NAME_MAX];

	if (!user)
		die(1, "uid %u has no entry in the user database, so -l cannot log it in",
		    getuid());
	snprintf(terminal, sizeof(terminal), "%s", getenv("TERM") ?: "");
	clearenv();
	setenv("HOME", user->pw_dir, 1);
	setenv("LOGNAME", user->pw_name, 1);
	setenv("USER", user->pw_name, 1);
	setenv("SHELL", shell, 1);
	setenv("PATH", LOGIN_PATH, 1);
	if (*terminal)
		setenv("TERM", terminal, 1);
	if (chdir(user->pw_dir))
		complain("cannot enter %s: %s", user->pw_dir, strerror(errno));
}

static _Noreturn void execute(char *command[], bool logs_in)
{
	const struct passwd *user = *command && !logs_in ? NULL : getpwuid(getuid());
	const char *shell = user && *user->pw_shell ? user->pw_shell : "/bin/sh";
	char name[NAME_MAX + 2];

	if (logs_in)
		log_in(user, shell);
	/* A dash before its name tells a shell that it is a login shell. */
	snprintf(name, sizeof(name), "%s%s", logs_in ? "-" : "", basename(shell));
	if (*command)
		execvp(command[0], command);
	else
		execl(shell, name, NULL);
	die(1, "cannot execute %s: %s", *command ?: shell, strerror(errno));
}

int main(int argc, char *argv[])
{
	struct options options = parse_newtask_options(argc, argv);
	struct project_limits limits = { 0 };
	__u32 task;

	if (options.project)
		options.task.project = introduce_project(options.project, &limits);
	if (limits.is_final)
		options.task.flags |= TASK_IS_FINAL;
	task = start_task(options.task);
	apply_rlimits(options.task.pid, &limits);
	if (options.prints_id)
		printf("%u\n", task);
	if (finish_output(0))
		return 1;
	if (options.task.pid == ID_OF_CALLER)
		execute(options.command, options.logs_in);
	return 0;
}
