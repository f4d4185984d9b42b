// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "priocntl/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_options(argc, argv);
	__u32 class = CLASS_TS + (options.class ? (unsigned char)*options.class : 0) % CLASS_RT;
	struct change change = change_from_options(&options, class);

	assert(change.priority >= class_min_priority(class) &&
	       change.priority <= class_max_priority(class));
	assert(change.signal >= 0 && change.signal <= MAX_SIGNAL);
	assert(!(change.flags & GIVES_QUANTUM) || change.quantum_ticks > 0 ||
	       change.quantum_ticks == QUANTUM_INFINITE);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
