// SPDX-License-Identifier: GPL-2.0-only
#include "allocations.h"

#include <fcntl.h>
#include <sys/mount.h>

#include "loader.h"
#include "shell.h"

#define TRACING "/sys/kernel/tracing"
#define INTERRUPTS_ARE_OFF "common_flags & 1"

static int trace = -1;

void watch_allocations(void)
{
	/* Earlier ones serve BPF from caches of its own. */
	if (!kernel_is_preempt_rt() || kernel_is_before(6, 19))
		return;
	CHECK(!mount("tracefs", TRACING, "tracefs", 0, NULL) || errno == EBUSY);
	write_file(TRACING "/buffer_size_kb", "16");
	write_file(TRACING "/kprobe_events", "p:allocation bpf_map_kmalloc_nolock");
	write_file(TRACING "/events/kprobes/allocation/filter", INTERRUPTS_ARE_OFF);
	write_file(TRACING "/events/kprobes/allocation/enable", "1");
	trace = open(TRACING "/trace_pipe", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	CHECK(trace >= 0);
}

const char *unsafe_allocation(void)
{
	char lines[4096];
	const char *first = NULL;

	for (ssize_t length; trace >= 0 && (length = read(trace, lines, sizeof(lines) - 1)) > 0;) {
		lines[length] = '\0';
		first = first ?:
				text("allocated with interrupts off: %.*s",
				     (int)strcspn(lines, "\n"), lines);
	}
	return first;
}
