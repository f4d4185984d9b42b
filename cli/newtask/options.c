// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <limits.h>

#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] =
	"Usage: newtask [-p project] [-v] [-F] [-l] [command [argument...]]\n"
	"       newtask [-p project] [-v] -c pid\n"
	"Runs a command, or your shell, as a new task in a project.\n"
	"\n"
	"  -p project  a name or id from /etc/project (default: the present project)\n"
	"  -c pid      move a running process instead\n"
	"  -F          make the task final, so that it can start no other\n"
	"  -l          give it the environment of a fresh login\n"
	"  -v          print the task's id\n"
	"\n"
	"Example:\n"
	"  newtask -p batch priocntl -e -c FSS make -j8\n";

struct options parse_newtask_options(int argc, char *argv[])
{
	static const struct usage usage = { "+:p:c:Flv", NULL, help, USAGE_ERROR };
	struct options options = { .task = { .pid = ID_OF_CALLER, .project = ID_OF_CALLER } };
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		switch (option) {
		case 'p':
			options.project = optarg;
			break;
		case 'c':
			options.task.pid =
				(__u32)number_or_die(USAGE_ERROR, "the pid", optarg, 1, INT_MAX);
			break;
		case 'F':
			options.task.flags |= TASK_IS_FINAL;
			break;
		case 'l':
			options.logs_in = true;
			break;
		default:
			options.prints_id = true;
		}
	}
	options.command = argv + optind;
	if (options.task.pid != ID_OF_CALLER &&
	    (*options.command || options.task.flags || options.logs_in))
		die(USAGE_ERROR, "-c takes no command, -F or -l");
	return options;
}
