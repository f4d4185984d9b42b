// SPDX-License-Identifier: GPL-2.0-only
#include "ps_options.h"

#include <string.h>

#include "text/options.h"

static const char help[] =
	"Usage: prstat --ps [-AefcLZ] [-o field[=heading],...] [-p pids] [-u users] [-U users] [-z zones]\n"
	"Lists processes as Solaris's ps does; by default your own on this terminal.\n"
	"\n"
	"  -e, -A     all processes\n"
	"  -f         with user, parent, start time and arguments\n"
	"  -c         with class and global priority\n"
	"  -Z         with zone\n"
	"  -L         a row for each thread\n"
	"  -o fields  these columns, such as pid,class,pri,project,zone,pset,args\n"
	"  -p, -u, -U, -z  these processes, effective users, real users or zones\n";

static void add_field(struct ps_options *options, const char *name, const char *heading)
{
	struct ps_field field = ps_field_named(name);

	field.heading = heading ?: field.heading;
	options->fields =
		with_room_for_one_more(options->fields, options->field_count, sizeof(field));
	options->fields[options->field_count++] = field;
}

/* A heading runs to the end of the word, unless it is empty. */
static void add_fields(struct ps_options *options, char *list)
{
	while (list && *(list += strspn(list, ", "))) {
		bool has_heading = list[strcspn(list, "=, ")] == '=';
		const char *name = strsep(&list, "=, ");

		if (has_heading && list && *list != ',')
			add_field(options, name, strsep(&list, ""));
		else
			add_field(options, name, has_heading ? "" : NULL);
	}
}

static void add_usual_fields(struct ps_options *options, const bool given[])
{
	const struct {
		bool is_shown;
		const char *name, *heading;
	} usual[] = {
		{ given['Z'], "zone", NULL },
		{ given['f'], "user", "UID" },
		{ true, "pid", NULL },
		{ given['f'], "ppid", NULL },
		{ given['L'], "lwp", NULL },
		{ given['c'], "class", NULL },
		{ given['c'], "pri", NULL },
		{ given['f'] && !given['c'], "c", NULL },
		{ given['f'], "stime", NULL },
		{ true, "tty", "TTY" },
		{ true, "time", given['L'] ? "LTIME" : NULL },
		{ true, given['f'] ? "args" : "comm", "CMD" },
	};

	for (size_t i = 0; i < sizeof(usual) / sizeof(*usual); i++) {
		if (usual[i].is_shown)
			add_field(options, usual[i].name, usual[i].heading);
	}
}

struct ps_options parse_ps_options(int argc, char *argv[])
{
	static const struct usage usage = { ":AefcLZo:p:u:U:z:", NULL, help, 1 };
	struct ps_options options = { 0 };
	bool given[128] = { false };
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		given[option] = true;
		if (!selection_add(&options.selection, option, optarg) && option == 'o')
			add_fields(&options, optarg);
	}
	refuse_operands(argc, argv, &usage);
	if (given['o'] && !options.field_count)
		die(1, "-o needs a field, such as pid");
	if (!options.field_count)
		add_usual_fields(&options, given);
	options.lists_all = given['e'] || given['A'];
	options.lists_threads = given['L'];
	return options;
}
