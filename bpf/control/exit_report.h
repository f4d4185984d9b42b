/* SPDX-License-Identifier: GPL-2.0-only */
/* What the loader gets when the kernel detaches us: the reason, and a dump with our state in it. */
#pragma once

#include "cpu/cpu.h"

#define LONG_HELD_NS (10 * SECOND) /* the kernel's watchdogs wait for 21 s or more */

RING_BUFFER(exits, 2 * MAX_DUMP_BYTES);

static s32 long_held_cpu = NO_CPU;

#define add_to_dump(format, ...)                                 \
	do {                                                     \
		static char text[] = format "\n";                \
		unsigned long long values[] = { __VA_ARGS__ };   \
		scx_bpf_dump_bstr(text, values, sizeof(values)); \
	} while (0)

/* Signed, so that a clock which has jumped shows. */
INLINE s64 ms_from_now(u64 time)
{
	u64 now = clock_now();

	return is_before(time, now) ? -(s64)((now - time) / MILLISECOND) :
				      (s64)((time - now) / MILLISECOND);
}

INLINE void dump_thread(const struct thread *t)
{
	static const char names[CLASS_COUNT][4] = { "SYS", "TS", "IA", "FSS", "FX", "RT" };
	const struct class_state *s = &t->class;

	add_to_dump("priocntl: class=%s priority=%d level=%u global=%u quantum_left_ns=%lld",
		    (u64)names[in_range(s->class, CLASS_COUNT)], s->priority, s->level,
		    global_priority_of(t->run.rank), s->quantum_left_ns);
	add_to_dump("          queue=%u@%u leaf=%u capped=%d leftover=%d marks=%x pending=%x",
		    t->run.queue, t->run.queue_cpu, t->member.leaf, t->member.is_capped,
		    t->member.is_leftover, t->run.marks, t->member.pending);
	add_to_dump("          stopped_ms=%+lld inherits=%d spared=%d",
		    ms_from_now(t->run.stopped_at), t->member.inherits, t->member.is_spared);
}

INLINE void dump_cpu(const struct cpu *cpu)
{
	const struct cpu_status *status = &cpu->status;

	if (is_held_by_kernel(cpu) && anything_waits(cpu) &&
	    elapsed(status->since, clock_now()) >= LONG_HELD_NS)
		long_held_cpu = (s32)cpu->id;
	else if (long_held_cpu == (s32)cpu->id) /* by the dump of a SysRq-D */
		long_held_cpu = NO_CPU;
	add_to_dump("priocntl: state=%u hotplug=%u rank=%u claim=%u preempted_for=%u reserve=%u",
		    status->state, status->hotplug, status->rank, status->claim, status->reason,
		    cpu->reserve.use);
	add_to_dump("          started_ms=%+lld reserve_opens_ms=%+lld scanned_ms=%+lld",
		    ms_from_now(status->since), ms_from_now(cpu->reserve.opens_at),
		    ms_from_now(cpu->reserve.scanned_at));
}

INLINE void report_exit(const struct scx_exit_info *info)
{
	struct exit_report *report = bpf_ringbuf_reserve(&exits, sizeof(*report), 0);

	if (!report)
		return;
	report->kind = (s32)info->kind;
	report->held_cpu = long_held_cpu;
	bpf_probe_read_kernel_str(report->reason, sizeof(report->reason), info->reason);
	bpf_probe_read_kernel_str(report->message, sizeof(report->message), info->msg);
	bpf_probe_read_kernel_str(report->dump, sizeof(report->dump), info->dump);
	bpf_ringbuf_submit(report, 0);
}
