// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <stdbool.h>
#include <stddef.h>

#include "text/messages.h"
#include "text/options.h"

static const char help[] =
	"Usage: dispadmin -l                     list the classes\n"
	"       dispadmin -c class -g [-r res]   print a class's table, in 1/res seconds\n"
	"       dispadmin -c class -s file       load a table; - is standard input\n"
	"       dispadmin -d [class]             show or set the default class\n"
	"       dispadmin -u                     tell the scheduler the file's default class\n"
	"A table lasts until a reboot. To have it loaded at start, save it as\n"
	"/etc/priocntl/ts.conf, fss.conf, fx.conf or rt.conf. IA uses the TS table.\n"
	"\n"
	"Example:\n"
	"  dispadmin -c TS -g >ts.conf; vi ts.conf; dispadmin -c TS -s ts.conf\n";

static void check_combination(const struct options *options)
{
	bool needs_class = options->action == 'g' || options->action == 's';

	if (!options->action)
		die(1, "give one of -l, -g, -s, -d and -u; see dispadmin --help");
	if (needs_class != (options->class != NULL))
		die(1, "-%c %s -c class", options->action, needs_class ? "needs" : "takes no");
	if (options->resolution && options->action != 'g')
		die(1, "-r goes only with -g");
}

struct options parse_dispadmin_options(int argc, char *argv[])
{
	static const struct usage usage = { ":lgs:duc:r:", NULL, help, 1 };
	struct options options = { 0 };
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		if (option == 'c') {
			options.class = optarg;
		} else if (option == 'r') {
			options.resolution = optarg;
		} else {
			choose_action(&options.action, option, &usage);
			options.file = optarg;
		}
	}
	check_combination(&options);
	if (options.action == 'd' && optind < argc)
		options.class = argv[optind++];
	refuse_operands(argc, argv, &usage);
	return options;
}
