// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(1). As on Solaris, every failure exits with 1. */
#include <errno.h>
#include <string.h>
#include <sys/iapriocntl.h>
#include <unistd.h>

#include "common/ids.h"
#include "common/refusals.h"
#include "display.h"
#include "lib/classes.h"
#include "lib/connection.h"
#include "lib/walk.h"
#include "options.h"
#include "text/memory.h"

struct target {
	struct thread_set set;
	const char *text;
};

/* Ends with a null text. With no ids, the id is this process's own. */
static struct target *parse_targets(__u32 type, char *const ids[])
{
	size_t given = 0, count = 0;
	struct target *targets;

	while (type != ID_ALL && ids[given])
		given++;
	targets = checked(calloc(given + 2, sizeof(*targets)));
	targets[0] = (struct target){ pc_set_of(type, ID_OF_CALLER), "of this process" };
	for (size_t i = 0; i < given; i++) {
		__u32 id = id_or_die(type, ids[i]);
		size_t seen = 0;

		while (seen < count && targets[seen].set.left.id != id)
			seen++;
		if (seen == count)
			targets[count++] = (struct target){ pc_set_of(type, id), ids[i] };
	}
	return targets;
}

static _Noreturn void die_of_target(const struct target *target, int error)
{
	if (error != ESRCH)
		die(1, "%s", control_error(error));
	die(1, "no process found with %s %s", id_type_name(target->set.left.type), target->text);
}

/* Ids that name nothing are ignored, so long as one names something. */
static struct rows read_rows(const struct target *targets)
{
	struct rows rows = { .by_thread = targets->set.left.type == ID_THREAD };

	for (const struct target *target = targets; target->text; target++) {
		int error = pc_read_threads(&target->set, add_row, &rows);

		if (error && error != ESRCH)
			die_of_target(target, error);
	}
	if (!rows.count)
		die_of_target(targets, ESRCH);
	return rows;
}

static __u32 common_class(const struct target *targets)
{
	struct rows rows = read_rows(targets);
	__u32 class = rows.threads[0].class;

	for (size_t i = 1; i < rows.count; i++) {
		if (rows.threads[i].class != class)
			die(1,
			    "the processes are in different classes, %s and %s; name one with -c",
			    pc_class_name(class), pc_class_name(rows.threads[i].class));
	}
	free(rows.threads);
	return class;
}

struct progress {
	struct change change;
	__u32 last_named; /* one message for each process */
	bool was_explained;
};

static void note_outcome(const struct thread_report *thread, void *context)
{
	struct progress *progress = context;
	const struct change *change = &progress->change;

	if (thread->pid == progress->last_named)
		return;
	if (thread->refusal)
		explain_refusal(thread->pid, thread->refusal, change);
	else if (change->flags & GIVES_PRIORITY && thread->priority < change->priority)
		complain(
			"pid %u: priority %d is above the limit, so it was set to %d; raise the limit with -m",
			thread->pid, change->priority, thread->priority);
	else
		return;
	progress->was_explained |= thread->refusal;
	progress->last_named = thread->pid;
}

/* A refusal moves on to the next id. Any other error stops at once. */
static int set_targets(const struct target *targets, const struct options *options)
{
	__u32 class = options->class ? class_or_die(options->class) : common_class(targets);
	struct progress progress = { .change = change_from_options(options, class) };
	int status = 0;

	for (const struct target *target = targets; target->text; target++) {
		int error =
			pc_change_threads(&target->set, &progress.change, note_outcome, &progress);

		if (error && error != EPERM)
			die_of_target(target, error);
		if (error && !progress.was_explained)
			complain(
				"%s %s: Linux refused to change the policy to SCHED_OTHER: needs CAP_SYS_NICE",
				id_type_name(target->set.left.type), target->text);
		status |= error != 0;
	}
	return status;
}

static int list_classes(bool json)
{
	int error = pc_ping();

	if (error)
		die(1, "%s", control_error(error));
	print_classes(json);
	return 0;
}

static int display(const struct target *targets, bool json)
{
	struct rows rows = read_rows(targets);

	print_rows(&rows, json);
	free(rows.threads);
	return 0;
}

static int give_focus(pid_t pid)
{
	if (!ia_set_focus(pid))
		return 0;
	if (errno == EPERM)
		die(1,
		    "pid %d: it belongs to another user, or holds capabilities that you lack: needs CAP_SYS_NICE",
		    pid);
	if (errno == ESRCH)
		die(1, "no process found with pid %d", pid);
	die(1, "%s", control_error(errno));
}

int main(int argc, char *argv[])
{
	struct options options = parse_options(argc, argv);
	struct target *targets = parse_targets(
		options.id_type, options.action == EXECUTE ? argv + argc : options.operands);
	int status = options.focus	       ? give_focus(options.focus) :
		     options.action == LIST    ? list_classes(options.json) :
		     options.action == DISPLAY ? display(targets, options.json) :
						 set_targets(targets, &options);

	free(targets);
	if (options.action != EXECUTE || status)
		return finish_output(status);
	execvp(options.operands[0], options.operands);
	die(1, "cannot execute %s: %s", options.operands[0], strerror(errno));
}
