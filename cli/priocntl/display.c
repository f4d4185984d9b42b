// SPDX-License-Identifier: GPL-2.0-only
#include "display.h"

#include <stdlib.h>

#include "lib/classes.h"
#include "text/class_titles.h"
#include "text/memory.h"

#define TICKS_PER_MS (TICKS_PER_SECOND / 1000)

static const char *const headings[CLASS_COUNT] = {
	[CLASS_TS] = "TIME SHARING PROCESSES:\n    PID    TSUPRILIM    TSUPRI",
	[CLASS_IA] = "INTERACTIVE CLASS PROCESSES:\n    PID    IAUPRILIM    IAUPRI    IAMODE",
	[CLASS_FSS] = "FAIR SHARING PROCESSES:\n    PID    FSSUPRILIM   FSSUPRI",
	[CLASS_FX] = "FIXED PRIORITY PROCESSES:\n    PID    FXUPRILIM    FXUPRI      FXTQNTM",
	[CLASS_RT] = "REAL TIME PROCESSES:\n    PID   RTPRI       TQNTM    TQSIG",
};

void add_row(const struct thread_report *thread, void *context)
{
	struct rows *rows = context;
	struct thread_report *last = rows->count ? &rows->threads[rows->count - 1] : NULL;

	if (last && !rows->by_thread && last->pid == thread->pid) {
		if (thread->class == last->class && thread->priority > last->priority)
			*last = *thread;
		return;
	}
	rows->threads = with_room_for_one_more(rows->threads, rows->count, sizeof(*thread));
	rows->threads[rows->count++] = *thread;
}

static void print_classes_as_json(void)
{
	printf("{\"classes\": [\n  {\"id\": %d, \"name\": \"SYS\"}", CLASS_SYS);
	for (__u32 class = CLASS_TS; class < CLASS_COUNT; class ++)
		printf(",\n  {\"id\": %u, \"name\": \"%s\", \"min_priority\": %d, \"max_priority\": %d}",
		       class, pc_class_name(class), class_min_priority(class),
		       class_max_priority(class));
	puts("\n]}");
}

void print_classes(bool json)
{
	if (json) {
		print_classes_as_json();
		return;
	}
	printf(CLASS_LIST_HEADING "SYS (%s)\n", class_title(CLASS_SYS));
	/* Solaris spells this one title differently here than in dispadmin. */
	for (__u32 class = CLASS_TS; class < CLASS_COUNT; class ++)
		printf("\n%s (%s)\n\tConfigured %s User Priority Range: %d through %d\n",
		       pc_class_name(class),
		       class == CLASS_FX ? "Fixed priority" : class_title(class),
		       pc_class_name(class), class_min_priority(class), class_max_priority(class));
}

static void print_row(const struct thread_report *thread, __u32 id)
{
	if (thread->class == CLASS_RT)
		printf("%7u %7d", id, thread->priority);
	else
		printf("%7u %8d %11d", id, thread->limit, thread->priority);
	if (thread->class == CLASS_IA)
		printf(" %9d", thread->mode);
	else if (thread->quantum_ticks == QUANTUM_INFINITE)
		printf("    %s_TQINF", pc_class_name(thread->class));
	else if (!class_follows_nice(thread->class))
		printf(" %11d", thread->quantum_ticks / TICKS_PER_MS);
	if (thread->class == CLASS_RT)
		printf(" %8d", thread->signal);
	putchar('\n');
}

static void print_object(const struct thread_report *thread)
{
	printf("  {\"pid\": %u, \"lwpid\": %u, \"class\": \"%s\", \"priority\": %d", thread->pid,
	       thread->tid, pc_class_name(thread->class), thread->priority);
	if (thread->class != CLASS_RT)
		printf(", \"limit\": %d", thread->limit);
	if (thread->class == CLASS_IA)
		printf(", \"mode\": %d", thread->mode);
	else if (thread->quantum_ticks == QUANTUM_INFINITE)
		printf(", \"quantum_ns\": null");
	else if (!class_follows_nice(thread->class))
		printf(", \"quantum_ns\": %llu", (__u64)thread->quantum_ticks * TICK_NS);
	if (thread->class == CLASS_RT)
		printf(", \"signal\": %d", thread->signal);
	printf(", \"global_priority\": %d, \"projid\": %u, \"taskid\": %u, \"zoneid\": %u}",
	       thread->global_priority, thread->project, thread->task, thread->zone);
}

void print_rows(const struct rows *rows, bool json)
{
	if (json) {
		printf("{\"processes\": [");
		for (size_t i = 0; i < rows->count; i++) {
			puts(i ? "," : "");
			print_object(&rows->threads[i]);
		}
		puts("\n]}");
		return;
	}
	for (__u32 class = CLASS_TS; class < CLASS_COUNT; class ++) {
		bool has_heading = false;

		for (const struct thread_report *thread = rows->threads;
		     thread < rows->threads + rows->count; thread++) {
			if (thread->class != class)
				continue;
			if (!has_heading)
				puts(headings[class]);
			has_heading = true;
			print_row(thread, rows->by_thread ? thread->tid : thread->pid);
		}
	}
}
