// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "follow_up.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#define TIGHT_SLACK_NS 1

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

static void set_slack(pid_t tid, unsigned long ns)
{
	char path[40];
	int file;

	if (tid == gettid()) {
		prctl(PR_SET_TIMERSLACK, ns);
		return;
	}
	(void)snprintf(path, sizeof(path), "/proc/%d/timerslack_ns", tid);
	file = proc_is_ours() ? open(path, O_WRONLY | O_CLOEXEC) : -1;
	if (file < 0)
		return;
	dprintf(file, "%lu", ns);
	close(file);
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
	if (thread->follow_ups & FOLLOW_UP_USUAL_SLACK)
		set_slack(tid, thread->usual_slack_ns ?: KERNELS_DEFAULT_SLACK_NS);
	return error;
}
