// SPDX-License-Identifier: GPL-2.0-only
#include "rules.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/follow_up.h"
#include "lib/walk.h"
#include "namespaces.h"
#include "text/messages.h"

int rules_watch(void)
{
	int edits = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);

	mkdir(RUN_RULES_FOLDER, 0755);
	if (edits < 0 || inotify_add_watch(edits, RUN_RULES_FOLDER, IN_MOVED_TO | IN_DELETE) < 0)
		complain(
			"containers get their classes only at a reload: cannot watch " RUN_RULES_FOLDER
			": %s",
			strerror(errno));
	return edits;
}

void rules_publish(const struct scheduler *scheduler, const struct rule_book *configured,
		   const struct project_file *projects, int edits)
{
	struct rule_book *book = checked(malloc(sizeof(*book)));
	char events[4096];

	while (read(edits, events, sizeof(events)) > 0)
		continue;
	*book = *configured;
	rules_append(RUN_RULES_FOLDER, projects, book);
	if (book->count && is_in_a_pid_namespace())
		complain(
			"in a PID namespace, rules set classes and projects but no nice value or timer slack, and take no thread out of SCHED_FIFO or SCHED_RR");
	scheduler_set_rules(scheduler, book);
	scheduler_upkeep(scheduler, &(struct upkeep_request){ .op = UPKEEP_APPLY_RULES });
	free(book);
}

/* The thread may have been changed since, so each call follows what holds for it now. */
static void follow_up(const struct scheduler *scheduler, __u32 tid, __u32 follow_ups)
{
	struct control_request request = { .op = CONTROL_READ,
					   .walk.set = pc_set_of(ID_THREAD, tid) };
	struct thread_report *thread = &request.walk.report;
	int policy = sched_getscheduler((pid_t)tid) & ~SCHED_RESET_ON_FORK;

	if (scheduler_call(scheduler, &request) || !thread->tid)
		return;
	if (policy != SCHED_FIFO && policy != SCHED_RR)
		follow_ups &= ~FOLLOW_UP_POLICY;
	if (!class_follows_nice(thread->class))
		follow_ups &= ~FOLLOW_UP_NICE;
	thread->follow_ups = follow_ups & ~(thread->class == CLASS_RT ? FOLLOW_UP_USUAL_SLACK :
									FOLLOW_UP_TIGHT_SLACK);
	pc_follow_up(thread);
}

void rules_follow_up(const struct scheduler *scheduler, const struct question *question)
{
	if (is_in_a_pid_namespace())
		return;
	/* Until it has left SCHED_FIFO it reads as RT. */
	if (question->follow_ups & FOLLOW_UP_POLICY)
		follow_up(scheduler, question->tid, FOLLOW_UP_POLICY);
	follow_up(scheduler, question->tid, question->follow_ups & ~FOLLOW_UP_POLICY);
}
