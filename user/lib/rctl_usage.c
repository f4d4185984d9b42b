// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* How much of each resource control's resource is in use. */
#include <errno.h>
#include <time.h>

#include "connection.h"
#include "live_rctls.h"
#include "walk.h"

#define CAP_SAMPLE_NS 200000000

struct sums {
	__u64 lwps, cpu_ns;
};

static void add_thread(const struct thread_report *thread, void *context)
{
	struct sums *sums = context;

	sums->lwps++;
	sums->cpu_ns += thread->cpu_ns;
}

/* Only a task that has a limit is also charged for the threads that have exited. */
static int read_from_threads(const struct rctl *control, const struct holders *holders,
			     rctl_qty_t *usage)
{
	struct thread_set set = pc_set_of(control->holder, pc_holder_of(control, holders));
	struct control_request request = {
		.op = CONTROL_LIMITS, .limits = { .action = LIMITS_READ, .task = holders->task }
	};
	struct sums sums = { 0 };
	int error = pc_call(&request) ?: pc_read_threads(&set, add_thread, &sums);

	*usage = control->kind == RCTL_LWPS ?
			 sums.lwps :
			 (request.limits.task_cpu_ns ?: sums.cpu_ns) / 1000000000;
	return error == ESRCH ? 0 : error;
}

/* What the classes that a cap covers have used since the load, and the time of that reading. */
static int read_capped_time(const struct rctl *control, __u32 id, double *cpu_ns, double *at_ns)
{
	struct control_request request = { .op = CONTROL_READ_USAGE };
	const struct usage_request *entry = &request.usage;
	struct timespec now;
	int error;

	*cpu_ns = 0;
	while (!(error = pc_call(&request))) {
		if ((control->holder == ID_ZONE ? entry->zone : entry->project) == id &&
		    entry->class != CLASS_RT && entry->class != CLASS_SYS)
			*cpu_ns += (double)entry->totals.cpu_ns;
	}
	clock_gettime(CLOCK_MONOTONIC, &now);
	*at_ns = (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
	return error == ENOENT ? 0 : error;
}

static int measure_cap(const struct rctl *control, __u32 id, rctl_qty_t *usage)
{
	struct timespec pause = { .tv_nsec = CAP_SAMPLE_NS };
	double cpu_ns[2], at_ns[2];
	int error = read_capped_time(control, id, &cpu_ns[0], &at_ns[0]);

	if (error)
		return error;
	while (nanosleep(&pause, &pause))
		continue;
	error = read_capped_time(control, id, &cpu_ns[1], &at_ns[1]);
	*usage = cpu_ns[1] > cpu_ns[0] ?
			 (rctl_qty_t)(100 * (cpu_ns[1] - cpu_ns[0]) / (at_ns[1] - at_ns[0]) + 0.5) :
			 0;
	return error;
}

int pc_read_rctl_usage(const struct rctl *control, const struct holders *holders, rctl_qty_t *usage)
{
	struct rctl_values values;
	int error;

	switch (control->kind) {
	case RCTL_RLIMIT:
		return ENOTSUP;
	case RCTL_CAP:
		return measure_cap(control, pc_holder_of(control, holders), usage);
	case RCTL_SHARES:
		error = pc_read_rctl(control, holders, &values);
		*usage = values.each[0].value;
		return error;
	default:
		return read_from_threads(control, holders, usage);
	}
}
