// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "walk.h"

#include <errno.h>
#include <stdbool.h>

#include "connection.h"
#include "follow_up.h"

struct walk {
	struct control_request request;
	thread_visitor *visit;
	void *context;
	bool passed_init;
};

static int run_walk(struct walk *walk)
{
	struct walk_request *step = &walk->request.walk;
	const struct thread_report *thread = &step->report;
	int result = ESRCH;

	do {
		int error = pc_call(&walk->request);

		if (error)
			return error;
		if (!thread->tid)
			continue;
		if (walk->request.op == CONTROL_CHANGE && thread->pid == 1 &&
		    !(step->flags & WALK_INCLUDES_INIT)) {
			walk->passed_init = true;
			continue;
		}
		error = thread->refusal ? EPERM : pc_follow_up(thread);
		if (error && error != EPERM)
			return error;
		if (result != EPERM)
			result = error;
		if (walk->visit)
			walk->visit(thread, walk->context);
	} while (!(step->flags & WALK_FINISHED));
	return result;
}

int pc_read_threads(const struct thread_set *set, thread_visitor *visit, void *context)
{
	struct walk walk = {
		{ .op = CONTROL_READ, .walk = { .set = *set } }, visit, context, false
	};

	return run_walk(&walk);
}

int pc_read_machine(thread_visitor *visit, void *context)
{
	struct walk_request start = { .set = pc_set_of(ID_ALL, 0), .flags = WALK_INCLUDES_KERNEL };
	struct walk walk = { { .op = CONTROL_READ, .walk = start }, visit, context, false };

	return run_walk(&walk);
}

int pc_change_threads(const struct thread_set *set, const struct change *change,
		      thread_visitor *visit, void *context)
{
	struct walk_request start = { .set = *set, .change = *change };
	struct walk walk = { { .op = CONTROL_CHANGE, .walk = start }, visit, context, false };
	int result = run_walk(&walk);

	/* Process 1 is changed only when it is the sole match. */
	if (result != ESRCH || !walk.passed_init)
		return result;
	start.flags = WALK_INCLUDES_INIT;
	walk.request.walk = start;
	return run_walk(&walk);
}

static void keep(const struct thread_report *thread, void *kept)
{
	*(struct thread_report *)kept = *thread;
}

int pc_read_self(struct thread_report *self)
{
	struct thread_set set = pc_set_of(ID_OWN_THREAD, ID_OF_CALLER);

	return pc_read_threads(&set, keep, self);
}
