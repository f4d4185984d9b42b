/* SPDX-License-Identifier: GPL-2.0-only */
/* What the loader gets when the kernel detaches us: the reason, and a dump with our state in it. */
#pragma once

#include "queues.h"

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 2 * MAX_DUMP_BYTES);
} exits SEC(".maps");

#define add_to_dump(format, ...)                                 \
	do {                                                     \
		static char text[] = format "\n";                \
		unsigned long long values[] = { __VA_ARGS__ };   \
		scx_bpf_dump_bstr(text, values, sizeof(values)); \
	} while (0)

/* Signed, so that a clock which has jumped shows. */
INLINE s64 ms_from_now(u64 time)
{
	u64 now = scx_bpf_now();

	return is_before(time, now) ? -(s64)((now - time) / MILLISECOND) :
				      (s64)((time - now) / MILLISECOND);
}

INLINE void dump_thread(const struct thread *t)
{
	static const char names[CLASS_COUNT][4] = { "SYS", "TS", "IA", "FSS", "FX", "RT" };
	const struct standing *s = &t->standing;

	add_to_dump("priocntl: class=%s priority=%d level=%u global=%u quantum_left_ns=%lld",
		    (u64)names[in_range(s->class, CLASS_COUNT)], s->priority, s->level,
		    global_priority_of(t->rank), s->quantum_left_ns);
	add_to_dump("          queue=%llx leaf=%u capped=%d leftover=%d starved=%d news=%x",
		    t->queue, t->leaf, t->is_capped, t->is_leftover, t->is_starved, t->news);
	add_to_dump("          stopped_ms=%+lld", ms_from_now(t->stopped_at));
}

INLINE void dump_cpu(const struct cpu *cpu)
{
	add_to_dump("priocntl: rank=%u claim=%u turn_leaf=%u lent=%d presence=%d", cpu->rank,
		    cpu->claim, cpu->turn_leaf, cpu->is_lent, cpu->presence);
	add_to_dump("          occupied_ms=%+lld reserve_opens_ms=%+lld census_ms=%+lld",
		    ms_from_now(cpu->occupied_at), ms_from_now(cpu->reserve_opens_at),
		    ms_from_now(cpu->census_at));
}

INLINE void report_exit(const struct scx_exit_info *info)
{
	struct exit_report *report = bpf_ringbuf_reserve(&exits, sizeof(*report), 0);

	if (!report)
		return;
	report->kind = (s32)info->kind;
	bpf_probe_read_kernel_str(report->reason, sizeof(report->reason), info->reason);
	bpf_probe_read_kernel_str(report->message, sizeof(report->message), info->msg);
	bpf_probe_read_kernel_str(report->dump, sizeof(report->dump), info->dump);
	bpf_ringbuf_submit(report, 0);
}
