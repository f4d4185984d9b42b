// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <errno.h>
#include <stdlib.h>

#include "messages.h"

static _Noreturn void die_of_word(const char *word, const char *fault, const struct usage *usage)
{
	die(usage->status, "%s %s; see %s --help", word, fault, program_invocation_short_name);
}

int next_option(int argc, char *argv[], const struct usage *usage)
{
	static const struct option usual[] = { USUAL_OPTIONS };
	int option = getopt_long(argc, argv, usage->letters, usage->words ?: usual, NULL);
	char letter[] = { '-', (char)optopt, '\0' };

	switch (option) {
	case OPTION_HELP:
		fputs(usage->help, stdout);
		exit(finish_output(0));
	case OPTION_VERSION:
		printf("%s (scx_priocntl) %s\n", program_invocation_short_name, VERSION);
		exit(finish_output(0));
	case '?':
	case ':':
		die_of_word(optopt && optopt < OPTION_HELP ? letter : argv[optind - 1],
			    option == ':' ? "needs a value" : "is not an option", usage);
	default:
		return option;
	}
}

void choose_action(int *action, int option, const struct usage *usage)
{
	if (*action && *action != option)
		die(usage->status, "-%c and -%c exclude each other", *action, option);
	*action = option;
}

void refuse_operands(int argc, char *argv[], const struct usage *usage)
{
	if (optind < argc)
		die_of_word(argv[optind], "is not expected here", usage);
}
