// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "follow_up.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#define TIGHT_SLACK_NS 1
#define THREADS_DEFAULT_SLACK 0
#define KERNELS_DEFAULT_SLACK_NS 50000

static int take_from_kernel(pid_t tid)
{
	const struct sched_param none = { 0 };
	int policy = sched_getscheduler(tid);

	if (policy >= 0 &&
	    !sched_setscheduler(tid, SCHED_OTHER | (policy & SCHED_RESET_ON_FORK), &none))
		return 0;
	return errno == ESRCH ? 0 : errno;
}

/* In a new PID namespace, /proc may still number the processes of the old one. */
static bool proc_is_ours(void)
{
	char self[16] = "";

	return readlink("/proc/self", self, sizeof(self) - 1) > 0 &&
	       strtol(self, NULL, 10) == getpid();
}

/* Returns the slack that results, or -1. */
static long set_slack(pid_t tid, long ns)
{
	char text[40];
	long result = -1;
	int file, length;

	if (tid == gettid())
		return prctl(PR_SET_TIMERSLACK, ns) ? -1 : prctl(PR_GET_TIMERSLACK);
	(void)snprintf(text, sizeof(text), "/proc/%d/timerslack_ns", tid);
	file = proc_is_ours() ? open(text, O_RDWR | O_CLOEXEC) : -1;
	if (file < 0)
		return -1;
	length = snprintf(text, sizeof(text), "%ld", ns);
	if (write(file, text, (size_t)length) == length) {
		memset(text, 0, sizeof(text));
		if (pread(file, text, sizeof(text) - 1, 0) > 0)
			result = strtol(text, NULL, 10);
	}
	close(file);
	return result;
}

/* Only the policy is needed for the class to hold; Linux may refuse the rest. */
int pc_follow_up(const struct thread_report *thread)
{
	pid_t tid = (pid_t)thread->tid;
	int error = thread->follow_ups & FOLLOW_UP_POLICY ? take_from_kernel(tid) : 0;

	if (thread->follow_ups & FOLLOW_UP_NICE)
		setpriority(PRIO_PROCESS, thread->tid, nice_of_priority(thread->limit));
	if (thread->follow_ups & FOLLOW_UP_TIGHT_SLACK)
		set_slack(tid, TIGHT_SLACK_NS);
	/* The child of a real-time thread has no slack to speak of even as its default. */
	if (thread->follow_ups & FOLLOW_UP_USUAL_SLACK &&
	    set_slack(tid, THREADS_DEFAULT_SLACK) <= TIGHT_SLACK_NS)
		set_slack(tid, KERNELS_DEFAULT_SLACK_NS);
	return error;
}
