// SPDX-License-Identifier: GPL-2.0-only
/* projmod(8): changes a project in the project file, or checks the file. */
#include <errno.h>
#include <stdlib.h>

#include "common/project_edit.h"
#include "config/limit_warnings.h"
#include "config/plain_controls.h"
#include "lib/connection.h"
#include "lib/tasks.h"

static const char help[] =
	"Usage: projmod [-n] [-A] [-f file] [-l name] [-p id [-o]] [-c comment]\n"
	"               [-a|-r|-s] [-U users] [-G groups] [-K attributes] name\n"
	"       projmod [-n] [-f file]\n"
	"Changes a project. Without a name it checks the file; - is standard input.\n"
	"\n"
	"  -l name        rename it\n" FIELD_HELP
	"  -a, -r, -s     add, remove or substitute; otherwise -U, -G and -K replace the whole list\n"
	"  -A             apply its shares and cap to its running processes too, and drop prctl's values\n"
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
	for (size_t i = 0; i < file.count; i++) {
		struct cause fault;

		free(in_plain_form(file.entries[i].attributes, NULL, &fault));
		if (*fault.text)
			text_file_problem(&file.text, file.entries[i].line, "%s", fault.text);
	}
	if (file.text.problems)
		return EDIT_DAMAGED_FILE;
	for (size_t i = 0; i < file.count && !options->skips_lookups; i++) {
		const struct project_entry *entry = &file.entries[i];

		check_existence(entry->users, entry->groups, entry->attributes);
		parse_limits_and_warn(entry->name, entry->attributes,
				      &(struct project_limits){ 0 });
	}
	return 0;
}

/* With no scheduler loaded nothing runs under the old values. */
static int apply(__u32 id, const struct project_entry *entry)
{
	struct control_request request = { .op = CONTROL_SET_PROJECT,
					   .project = { id, PROJECT_DROPS_OVERRIDES,
							entry->controls } };
	struct project_limits limits;
	int error = pc_call(&request) ?: pc_parse_limits(entry->attributes, &limits, NULL, NULL);

	if (!error)
		error = pc_store_limits((struct limits_request){
			.action = LIMITS_RECONFIGURE, .project = id, .limits = limits.limits });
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
	return options.applies ? apply(old->id, &entry) : 0;
}
