// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "prstat/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_prstat_options(argc, argv);

	assert(options.interval_ms >= 10 && options.count >= 0 && options.top_rows >= -1);
	for (size_t i = 0; i < options.pid_count; i++)
		assert(options.pids[i]);
	free(options.pids);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
