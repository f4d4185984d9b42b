// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "loader/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_loader_options(argc, argv);
	bool reports = options.reporting.prints || options.reporting.metrics_path;

	assert(options.scheduler.reserve_permille <= 500);
	assert(reports ? options.reporting.interval_ms >= 10 : !options.reporting.interval_ms);
	assert(options.checks + options.resets + options.monitors <= 1);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
