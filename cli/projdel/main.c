// SPDX-License-Identifier: GPL-2.0-only
/* projdel(8): removes a project from the project file. */
#include "common/project_edit.h"

static const char help[] =
	"Usage: projdel [-f file] name\n"
	"Removes a project from /etc/project, or from that file. Its processes run on.\n";

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":f:", NULL, help, EDIT_USAGE };
	struct edit_options options = parse_edit_options(argc, argv, &usage);
	struct project_file file;

	if (!options.name)
		die(EDIT_USAGE, "name the project; see projdel --help");
	open_for_editing(&file, options.path);
	save_projects(&file, project_to_edit(&file, options.name)->line, NULL);
	return 0;
}
