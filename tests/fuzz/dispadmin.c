// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "dispadmin/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_dispadmin_options(argc, argv);

	assert(options.action && strchr("lgsdu", options.action));
	assert(options.class || !strchr("gs", options.action));
	assert(options.file || options.action != 's');
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
