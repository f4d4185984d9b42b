// SPDX-License-Identifier: GPL-2.0-only
#include "refusals.h"

#include "lib/classes.h"
#include "text/messages.h"

static const char *const reasons[] = {
	[REFUSED_OWNER] = "it belongs to another user: needs CAP_SYS_NICE",
	[REFUSED_CAPABILITIES] = "it holds capabilities that you lack: needs CAP_SYS_NICE",
	[REFUSED_RT_CHANGE] =
		"cannot change an RT thread: needs CAP_SYS_NICE, an RLIMIT_RTPRIO, or a caller that is itself RT",
	[REFUSED_SIGNAL] = "cannot set the quantum signal: needs the right to kill the process",
	[REFUSED_ENTER_FSS] = "cannot enter FSS: needs CAP_SYS_NICE",
	[REFUSED_LEAVE_FSS] = "cannot leave FSS: needs CAP_SYS_NICE",
	[REFUSED_ENTER_IA] = "cannot enter IA: needs CAP_SYS_NICE or membership of group 0",
	[REFUSED_IA_MODE] =
		"cannot change the IA mode: needs CAP_SYS_NICE or membership of group 0",
	[REFUSED_FX_LIMIT] = "cannot raise the FX limit: needs CAP_SYS_NICE",
	[REFUSED_FX_QUANTUM] = "cannot set or reset an FX quantum: needs CAP_SYS_NICE",
	[REFUSED_PROJECT] = "its user is not a member of that project; add them with projmod -a -U",
	[REFUSED_LEAVE_ASSIGNED] =
		"cannot leave the project that root put it in: needs CAP_SYS_NICE",
	[REFUSED_LEAVE_CAP] =
		"cannot leave a capped project for one with a looser cap: needs CAP_SYS_NICE",
	[REFUSED_LEAVE_IDLE] =
		"cannot leave SCHED_IDLE: needs CAP_SYS_NICE or an RLIMIT_NICE that covers its nice value",
	[REFUSED_RT_QUANTUM] =
		"cannot set the quantum of a higher RT priority than you were granted: needs CAP_SYS_NICE",
	[REFUSED_RULE] =
		"a rule in /etc/priocntl/rules.d set it, so you can only go lower: needs CAP_SYS_NICE",
	[REFUSED_FINAL_TASK] = "its task is final, and can start no other",
	[REFUSED_LWPS] = "the project would have more threads than its project.max-lwps",
	[REFUSED_LEAVE_LIMIT] =
		"cannot leave a project for one with a looser limit on threads or CPU time: needs CAP_SYS_NICE",
	[REFUSED_LEAVE_TASK] =
		"its task has a limit, which a new task would start afresh: needs CAP_SYS_NICE",
	[REFUSED_TASKS] = "its user has 1024 tasks with limits already; let some end",
};

void explain_refusal(unsigned int pid, enum refusal refusal, const struct change *change)
{
	int limit = change->flags & GIVES_LIMIT ? change->limit : 0;

	if (refusal == REFUSED_ENTER_RT || refusal == REFUSED_RT_PRIORITY)
		complain("pid %u: cannot %s: needs CAP_SYS_NICE or an RLIMIT_RTPRIO of at least %d",
			 pid, refusal == REFUSED_ENTER_RT ? "enter RT" : "raise the RT priority",
			 change->priority + 1);
	else if (refusal == REFUSED_LIMIT)
		complain(
			"pid %u: cannot raise the %s limit to %d: needs CAP_SYS_NICE or an RLIMIT_NICE of at least %d",
			pid, pc_class_name(change->class), limit,
			(limit + MAX_USER_PRIORITY + POINTS_PER_NICE - 1) / POINTS_PER_NICE);
	else
		complain("pid %u: %s", pid,
			 refusal < sizeof(reasons) / sizeof(*reasons) ? reasons[refusal] :
									"permission denied");
}
