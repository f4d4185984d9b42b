// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"
#include "common/project_edit.h"

static void parse(int argc, char *argv[])
{
	/* projmod's letters include those of projadd and projdel. */
	static const struct usage usage = { ":nAf:l:p:oc:arsU:G:K:", NULL, "", EDIT_USAGE };
	struct edit_options options = parse_edit_options(argc, argv, &usage);

	assert(options.path && (options.id || !options.allows_same_id));
	assert(!options.list_edit || strchr("ars", options.list_edit));
	free(options.attributes);
}

FUZZ(bytes, size)
{
	fuzz_command_line(bytes, size, parse);
}
