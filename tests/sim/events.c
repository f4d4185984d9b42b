// SPDX-License-Identifier: GPL-2.0-only
/* Simulated time, and seeded chance. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "model.h"

#define MAX_EVENTS (3 * MAX_TASKS)

u64 now = 1000 * SECOND;
bool is_tracing;

static struct event *heap[MAX_EVENTS + 1];
static u32 event_count;
static u64 events_set;
static unsigned short random_state[3];

static bool goes_first(const struct event *a, const struct event *b)
{
	return a->at != b->at ? a->at < b->at : a->order < b->order;
}

static void put(struct event *event, u32 index)
{
	heap[index] = event;
	event->heap_index = index;
}

static void settle(struct event *event, u32 index)
{
	for (; index > 1 && goes_first(event, heap[index / 2]); index /= 2)
		put(heap[index / 2], index);
	for (u32 child; (child = 2 * index) <= event_count; index = child) {
		child += child < event_count && goes_first(heap[child + 1], heap[child]);
		if (!goes_first(heap[child], event))
			break;
		put(heap[child], index);
	}
	put(event, index);
}

void set_event(struct event *event, s64 in_ns)
{
	event->at = now + in_ns;
	event->order = events_set++;
	settle(event, event->heap_index ?: ++event_count);
}

void cancel_event(struct event *event)
{
	u32 index = event->heap_index;
	struct event *last;

	if (!index)
		return;
	last = heap[event_count--];
	event->heap_index = 0;
	if (last != event)
		settle(last, index);
}

void run_for(s64 ns)
{
	u64 ends_at = now + ns;

	while (event_count && heap[1]->at <= ends_at) {
		struct event *event = heap[1];

		cancel_event(event);
		now = event->at;
		event->fire(event->context);
		after_each_event();
	}
	now = ends_at;
}

void seed_random(u64 seed)
{
	seed = (seed + 1) * 0x9e3779b97f4a7c15ULL;
	for (int i = 0; i < 3; i++)
		random_state[i] = (unsigned short)(seed >> (16 + 16 * i));
}

s64 random_between(s64 low, s64 high)
{
	return low + (s64)(erand48(random_state) * (double)(high - low + 1));
}

u32 bpf_get_prandom_u32(void)
{
	return (u32)jrand48(random_state);
}

u64 scx_bpf_now___weak(void)
{
	return now;
}

__attribute__((format(printf, 1, 0))) static void print_line(const char *format, va_list arguments)
{
	printf("%10.3f ms: ", (double)(now - 1000 * SECOND) / MILLISECOND);
	vprintf(format, arguments);
	putchar('\n');
}

void trace(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (is_tracing)
		print_line(format, arguments);
	va_end(arguments);
}

void fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line(format, arguments);
	va_end(arguments);
	exit(1);
}

void index_is_out_of_range(u64 index, u64 length)
{
	fail("misuse: index %llu of an array of %llu", index, length);
}
