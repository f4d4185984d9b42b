// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "prstat/ps_options.h"

static void parse(int argc, char *argv[])
{
	struct ps_options options = parse_ps_options(argc, argv);

	assert(options.field_count && options.fields[0].heading);
	selection_free(&options.selection);
	free(options.fields);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
