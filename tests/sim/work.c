// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counts reads of other CPUs' state: the cache lines that an op touches and that another CPU wrote
 * last. The scheduler is compiled with -fsanitize=thread, so it tells these functions of every load
 * and store. That sanitizer's own library is not linked.
 */
#include "model.h"

#define LINE_TABLE_BITS 20
#define STACK_BYTES (8 << 20)

struct line {
	u64 number, last_op;
	const struct model_cpu *writer;
};

struct work work;
struct model_cpu *acting_cpu;
struct task *acting_task;

static struct line *lines;
static u64 ops_begun;

void start_counting_work(void)
{
	lines = lines ?: zeroed_lines(sizeof(*lines) << LINE_TABLE_BITS);
	work = (struct work){ .round = work.round + 1 };
}

void begin_op(struct model_cpu *cpu)
{
	acting_cpu = cpu;
	acting_task = cpu->current ?: administrator();
	cpu->seen.clock = now;
	ops_begun++;
}

u32 bpf_get_smp_processor_id(void)
{
	return acting_cpu->id;
}

void note_wakeup_done(u64 reads_before)
{
	work.most_reads_in_a_wakeup =
		max((s64)work.most_reads_in_a_wakeup, (s64)(work.remote_reads - reads_before));
}

static void touch(const void *address, bool writes)
{
	u64 number = (u64)address / 64,
	    index = number * 0x9e3779b97f4a7c15ULL >> (64 - LINE_TABLE_BITS);

	if ((u64)address - (u64)__builtin_frame_address(0) < STACK_BYTES)
		return;
	while (lines[index].number && lines[index].number != number)
		index = (index + 1) % (1 << LINE_TABLE_BITS);
	if (lines[index].writer && lines[index].writer != acting_cpu &&
	    lines[index].last_op != ops_begun)
		work.remote_reads++;
	lines[index] =
		(struct line){ number, ops_begun, writes ? acting_cpu : lines[index].writer };
}

#define HOOK(name, writes, ...)                           \
	void __tsan_##name(void *address, ##__VA_ARGS__); \
	void __tsan_##name(void *address, ##__VA_ARGS__)  \
	{                                                 \
		if (lines)                                \
			touch(address, writes);           \
	}
#define HOOKS(suffix, ...) \
	HOOK(read##suffix, false, ##__VA_ARGS__) HOOK(write##suffix, true, ##__VA_ARGS__)
#define IGNORED(name)             \
	void __tsan_##name(void); \
	void __tsan_##name(void)  \
	{                         \
	}

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
HOOKS(_range, size_t size)
IGNORED(init)
IGNORED(func_entry)
IGNORED(func_exit)
