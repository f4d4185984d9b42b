// SPDX-License-Identifier: GPL-2.0-only
/* prctl(1): shows and sets resource controls. */
#include <errno.h>

#include "common/ids.h"
#include "display.h"
#include "lib/walk.h"
#include "text/messages.h"

static void note_holders(const struct thread_report *thread, void *context)
{
	struct holders *holders = context;

	if (holders->project == NO_HOLDER)
		*holders = (struct holders){ thread->pid, thread->task, thread->project,
					     thread->zone };
}

/* A process stands for its task too, a task for its project, and a project for its zone. */
static bool find_holders(const struct options *options, __u32 id, struct holders *holders)
{
	struct thread_set set = pc_set_of(options->id_type, id);
	int error = 0;

	*holders = (struct holders){ NO_HOLDER, NO_HOLDER, NO_HOLDER, id };
	if (options->id_type != ID_ZONE)
		error = pc_read_threads(&set, note_holders, holders);
	/* A project need not be running. */
	if (error == ESRCH && options->id_type == ID_PROJECT) {
		*holders = (struct holders){ .project = id };
		error = 0;
	}
	if (error && error != ESRCH)
		die(1, "%s", control_error(error));
	if (options->id_type != ID_PID)
		holders->pid = NO_HOLDER;
	if (options->id_type == ID_PROJECT)
		holders->task = NO_HOLDER;
	return !error;
}

/* The lowest that has the level, and for -x the value. */
static const struct rctlblk *value_to_change(const struct options *options,
					     const struct rctl_values *values)
{
	const char *name = options->control->name;
	const struct rctlblk *lowest = NULL;

	for (const struct rctlblk *value = values->each; value->privilege != RCPRIV_SYSTEM;
	     value++) {
		if (options->level && value->privilege != options->level)
			continue;
		if (options->action != DELETE || !options->has_value ||
		    value->value == options->value)
			return value;
		lowest = lowest ?: value;
	}
	if (lowest)
		die(1, "%s is %llu, not %llu", name, lowest->value, options->value);
	/* A soft rlimit that equals the hard one shows as none. */
	if (options->level != RCPRIV_BASIC || options->action == DELETE)
		die(1, "%s is not set; -s sets it", name);
	return NULL;
}

static _Noreturn void die_of_change(const struct rctl *control, int error)
{
	if (error == EALREADY)
		die(1, "%s is set already; -r replaces it", control->name);
	if (error == EINVAL && control->kind == RCTL_TASK_TIME)
		die(1, "%s can have at most %d values, each with -e signal=NAME", control->name,
		    MAX_TIME_LIMITS);
	if (error == EINVAL && control->kind == RCTL_RLIMIT)
		die(1, "the basic value of %s cannot be above the privileged one; raise that first",
		    control->name);
	if (error == EACCES && control->kind == RCTL_RLIMIT)
		die(1,
		    "raising %s, or changing another user's, needs CAP_SYS_RESOURCE, within the kernel's maximum",
		    control->name);
	die(1, "%s",
	    error == EACCES ? "changing a control needs CAP_SYS_NICE; run it with sudo" :
			      control_error(error));
}

static void change(const struct options *options, const struct holders *holders)
{
	const struct rctl *control = options->control;
	struct rctl_values values = values_or_die(control, holders);
	const struct rctlblk *old =
		options->action == INSERT ? NULL : value_to_change(options, &values);
	rctl_priv_t usual = control->flags & RCTL_GLOBAL_NOBASIC ? RCPRIV_PRIVILEGED : RCPRIV_BASIC;
	struct rctlblk wanted = pc_value_of(control,
					    old		   ? old->privilege :
					    options->level ?:
							     usual,
					    options->value);
	int error;

	if (options->recipient && options->recipient != holders->pid)
		die(1, "-p is %u; only the process itself can receive its signal",
		    options->recipient);
	if (control->kind == RCTL_TASK_TIME) {
		wanted.action = RCTL_LOCAL_SIGNAL;
		wanted.signal = options->signal ?: old ? old->signal : 0;
	}
	error = pc_change_rctl(control, holders, old, options->action == DELETE ? NULL : &wanted);
	if (error)
		die_of_change(control, error);
}

int main(int argc, char *argv[])
{
	struct options options = parse_prctl_options(argc, argv);
	int status = 0;

	for (char **text = options.ids; *text; text++) {
		__u32 id = id_or_die(options.id_type, *text);
		struct holders holders;

		if (!find_holders(&options, id, &holders)) {
			complain("there is no %s %s", options.id_label, *text);
			status = 1;
		} else if (options.control &&
			   pc_holder_of(options.control, &holders) == NO_HOLDER) {
			die(1, "a %s has no %s; give %s", options.id_label, options.control->name,
			    options.control->holder == ID_PID  ? "a process" :
			    options.control->holder == ID_TASK ? "a task or a process" :
								 "a project, a task or a process");
		} else if (options.control && options.action) {
			change(&options, &holders);
		} else {
			show_controls(&options, id, &holders);
		}
	}
	return finish_output(status);
}
