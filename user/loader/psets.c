// SPDX-License-Identifier: GPL-2.0-only
#include "psets.h"

#include <errno.h>

#include "lib/bindings.h"
#include "namespaces.h"
#include "text/clock.h"
#include "text/messages.h"

#define COMPLAINT_PAUSE_MS 60000 /* any user can cause one */

void psets_fit(const struct scheduler *scheduler, __u32 tid)
{
	static long long next_complaint_ms;
	struct control_request request = { .op = CONTROL_PSETS };
	pid_t failed = (pid_t)tid;
	int error;

	if (scheduler_call(scheduler, &request) || !request.psets.existing)
		return;
	error = is_in_a_pid_namespace() ? EPERM :
		tid			? pc_fit_thread(tid) :
					  pc_fit_machine(&failed);
	if (!error || error == ESRCH || now_ms() < next_complaint_ms)
		return;
	next_complaint_ms = now_ms() + COMPLAINT_PAUSE_MS;
	complain(
		"pid %d may run on the CPUs of a processor set that it is not bound to, and gets only leftovers: %s",
		failed,
		error == EBUSY		? "its cpuset has no other" :
		is_in_a_pid_namespace() ? "in a PID namespace the loader cannot move it" :
					  control_error(error));
}
