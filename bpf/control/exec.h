/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What an exec changes: privilege, the service, the rules that match, and the quantum signal.
 *
 * Newer kernels can preempt a tracepoint's program, and until it goes on they skip it for every
 * other thread of that CPU. So the tick makes up for an exec that we have missed.
 */
#pragma once

#include "rules.h"

/* The quantum signal comes with the kernel's authority, so no setuid program may inherit it. */
INLINE void follow_exec(struct task_struct *p, bool gains_privilege)
{
	struct guarded_settings *kept = settings_of(p);

	if (is_attached) {
		follow_privilege(p);
		follow_service_at_exec(p);
	}
	rule_at_exec(p);
	if (!kept)
		return;
	if (gains_privilege)
		drop_quantum_signal(kept);
	note_exec_is_followed(p, &kept->thread);
}

SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *p, s32 old_pid, struct linux_binprm *program)
{
	follow_exec(p, BPF_CORE_READ_BITFIELD(program, secureexec));
	return 0;
}

/* A program of its own, so that its preemption makes the kernel skip nothing that matters. */
SEC("tp_btf/sched_process_exec")
int BPF_PROG(after_exec, struct task_struct *p)
{
	const struct thread *t = thread_of(p);

	if (is_attached && t && t->member.pending)
		preempt_cpu(cpu_of(p), FOR_CHANGE);
	return 0;
}

/* At a tick. A child takes after its parent in this too. */
INLINE void follow_missed_exec(struct task_struct *p, const struct thread *t)
{
	if (!has_unfollowed_exec(p, t) || is_in_exec(p) || !may_interrupt())
		return;
	follow_exec(p, holds_privilege(p->real_cred));
	p->scx.slice = 0;
}
