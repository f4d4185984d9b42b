// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "priorities.h"

#include <errno.h>
#include <limits.h>

#include "user_memory.h"
#include "walk.h"

#define MIN_NICE (-20)
#define MAX_NICE 19
#define HAS_NO_NICE INT_MIN

static void keep_lowest_nice(const struct thread_report *thread, void *context)
{
	int *lowest = context, nice = thread->class == CLASS_RT ? HAS_NO_NICE : thread->nice;

	if (nice < *lowest)
		*lowest = nice;
}

int pc_do_nice(const struct thread_set *set, pcnice_t *nice)
{
	int lowest = MAX_NICE, error;

	if (!pc_can_read(nice, sizeof(*nice)))
		return EFAULT;
	if (nice->pc_op == PC_SETNICE) {
		int value = nice->pc_val < MIN_NICE ? MIN_NICE :
			    nice->pc_val > MAX_NICE ? MAX_NICE :
						      nice->pc_val;

		return pc_change_threads(set,
					 &(struct change){ .flags = GIVES_NICE, .priority = value },
					 NULL, NULL);
	}
	if (nice->pc_op != PC_GETNICE)
		return EINVAL;
	error = pc_can_write(nice, sizeof(*nice)) ?
			pc_read_threads(set, keep_lowest_nice, &lowest) :
			EFAULT;
	if (error || lowest == HAS_NO_NICE)
		return error ?: EINVAL;
	nice->pc_val = lowest;
	return 0;
}

static void keep_highest_priority(const struct thread_report *thread, void *context)
{
	pcprio_t *highest = context;

	if (thread->priority > highest->pc_val) {
		highest->pc_val = thread->priority;
		highest->pc_cid = thread->class;
	}
}

int pc_do_priority(const struct thread_set *set, pcprio_t *priority)
{
	pcprio_t highest = { .pc_op = PC_GETPRIO, .pc_val = INT_MIN };
	int error;

	if (!pc_can_read(priority, sizeof(*priority)))
		return EFAULT;
	if (priority->pc_op == PC_SETPRIO) {
		struct change change = {
			.class = priority->pc_cid,
			.flags = ONLY_IF_PRIORITY_DIFFERS | GIVES_PRIORITY |
				 (priority->pc_cid == CLASS_RT ? 0 : GIVES_LIMIT),
			.priority = priority->pc_val,
			.limit = priority->pc_val,
		};

		return pc_change_threads(set, &change, NULL, NULL);
	}
	if (priority->pc_op != PC_GETPRIO)
		return EINVAL;
	error = pc_can_write(priority, sizeof(*priority)) ?
			pc_read_threads(set, keep_highest_priority, &highest) :
			EFAULT;
	if (!error)
		*priority = highest;
	return error;
}
