// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "prctl/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_prctl_options(argc, argv);

	assert(*options.ids && (options.control || options.action == SHOW));
	assert(!options.has_value ||
	       (options.control && options.value <= options.control->highest));
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
