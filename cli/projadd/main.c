// SPDX-License-Identifier: GPL-2.0-only
/* projadd(8): adds a project to the project file. */
#include "common/project_edit.h"

static const char help[] =
	"Usage: projadd [-n] [-f file] [-p id [-o]] [-c comment] [-U users] [-G groups] [-K attributes] name\n"
	"Adds a project. Without -p it gets the id after the highest.\n"
	"\n" FIELD_HELP "\n"
	"Example:\n"
	"  projadd -G staff -K 'project.cpu-shares=(privileged,10,none)' web\n";

static __u32 id_after_highest(const struct project_file *file)
{
	__u32 id = FIRST_USER_PROJECT;

	for (size_t i = 0; i < file->count; i++) {
		if (file->entries[i].id >= id)
			id = file->entries[i].id + 1;
	}
	return id;
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":nf:p:oc:U:G:K:", NULL, help, EDIT_USAGE };
	struct edit_options options = parse_edit_options(argc, argv, &usage);
	struct project_entry entry = { .comment = "", .users = "", .groups = "", .attributes = "" };
	struct project_file file;

	if (!options.name)
		die(EDIT_USAGE, "name the project; see projadd --help");
	open_for_editing(&file, options.path);
	if (file.count == MAX_PROJECTS)
		die(EDIT_CANNOT_WRITE, "there can be at most %d projects", MAX_PROJECTS);
	entry.id = id_after_highest(&file);
	edit_entry(&entry, &file, &options);
	if (entry.id > MAX_PROJECT_ID)
		die(EDIT_ID_TAKEN, "the highest id is taken; give one with -p");
	save_projects(&file, NULL, &entry);
	return 0;
}
