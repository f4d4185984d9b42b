/* SPDX-License-Identifier: GPL-2.0-only */
/* The signals that an RT thread gets: at the end of a quantum, and for RLIMIT_RTTIME. */
#pragma once

#include "state.h"

/* The kernel refuses while an earlier signal from this CPU is under way; we then owe it. */
INLINE void send_quantum_signal(enum signal_sender sender, struct task_struct *p, struct thread *t)
{
	if (!t->member.signal || send_signal(sender, p, t->member.signal, PIDTYPE_PID) != -EBUSY)
		t->run.signals_owed--;
}

INLINE void stop_runaway(enum signal_sender sender, struct task_struct *p, struct thread *t,
			 const struct cpu *cpu, u64 now)
{
	const struct rlimit *limit = &p->signal->rlim[RLIMIT_RTTIME];
	enum runaway_verdict verdict =
		rt_runaway(t->class.burst_ns + elapsed(cpu->current.charged_at, now),
			   t->run.runaway_warnings, limit->rlim_cur, limit->rlim_max);

	if (verdict == RUNAWAY_KILL)
		send_signal(sender, p, SIGKILL, PIDTYPE_TGID);
	else if (verdict == RUNAWAY_WARN && !send_signal(sender, p, SIGXCPU, PIDTYPE_TGID))
		t->run.runaway_warnings++;
}

/* Where no op can send them: at each timer that interrupts the thread, the tick included. */
INLINE void send_signals_to_current(void)
{
	struct task_struct *p = bpf_get_current_task_btf();
	struct thread *t = thread_of(p);

	if (!t || t->class.class != CLASS_RT || t->member.inherits || is_in_kernel_class(p))
		return;
	if (t->run.signals_owed)
		send_quantum_signal(FROM_TRACEPOINT, p, t);
	/* During a load or an unload the kernel's scheduler runs it, and our accounts are void. */
	if (p->scx.flags & SCX_TASK_QUEUED && is_occupied(cpu_of(p)) &&
	    cpu_of(p)->current.charged_at)
		stop_runaway(FROM_TRACEPOINT, p, t, cpu_of(p), clock_now());
}
