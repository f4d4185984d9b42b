// SPDX-License-Identifier: GPL-2.0-only
/* projmod(8): changes a project in the project file, or checks the file. */
#include <errno.h>

#include "common/project_edit.h"
#include "lib/connection.h"

static const char help[] =
	"Usage: projmod [-n] [-A] [-f file] [-l name] [-p id [-o]] [-c comment]\n"
	"               [-a|-r|-s] [-U users] [-G groups] [-K attributes] name\n"
	"       projmod [-n] [-f file]\n"
	"Changes a project. Without a name it checks the file; - is standard input.\n"
	"\n"
	"  -l name        rename it\n" FIELD_HELP
	"  -a, -r, -s     add, remove or substitute; otherwise -U, -G and -K replace the whole list\n"
	"  -A             apply its shares and cap to its running processes too\n"
	"\n"
	"Example:\n"
	"  projmod -A -s -K 'project.cpu-cap=(privileged,50,deny)' batch\n";

static int check_file(const struct edit_options *options)
{
	struct project_file file;

	if (options->new_name || options->id || options->comment || options->users ||
	    options->groups || options->attributes || options->applies)
		die(EDIT_USAGE, "name the project; see projmod --help");
	project_file_read(&file, options->path);
	if (file.text.problems)
		return EDIT_DAMAGED_FILE;
	for (size_t i = 0; i < file.count && !options->skips_lookups; i++)
		check_existence(file.entries[i].users, file.entries[i].groups,
				file.entries[i].attributes);
	return 0;
}

/* With no scheduler loaded nothing runs under the old values. */
static int apply(__u32 id, struct controls controls)
{
	struct control_request request = { .op = CONTROL_SET_PROJECT,
					   .project = { id, PROJECT_DROPS_OVERRIDES, controls } };
	int error = pc_call(&request);

	if (!error || error == ENOSYS)
		return 0;
	complain("the file was changed, but not the running project: %s", control_error(error));
	return EDIT_CANNOT_WRITE;
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":nAf:l:p:oc:arsU:G:K:", NULL, help, EDIT_USAGE };
	struct edit_options options = parse_edit_options(argc, argv, &usage);
	const struct project_entry *old;
	struct project_entry entry;
	struct project_file file;

	if (!options.name)
		return check_file(&options);
	open_for_editing(&file, options.path);
	old = project_to_edit(&file, options.name);
	entry = *old;
	edit_entry(&entry, &file, &options);
	save_projects(&file, entry.line, &entry);
	return options.applies ? apply(old->id, entry.controls) : 0;
}
