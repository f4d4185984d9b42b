// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "newtask/options.h"

static void parse(int argc, char *argv[])
{
	struct options options = parse_newtask_options(argc, argv);

	assert(options.command > argv && options.command <= argv + argc);
	assert(options.task.pid == ID_OF_CALLER || (options.task.pid && !*options.command));
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
