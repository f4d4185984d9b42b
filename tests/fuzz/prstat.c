// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "prstat/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_prstat_options(argc, argv);

	assert(options.interval_ms >= 10 && options.count >= 0 && options.top_rows >= -1);
	assert(!selection_lists(&options.selection, OF_PID, 0));
	selection_free(&options.selection);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
