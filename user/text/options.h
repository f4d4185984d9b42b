/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs' command lines have in common. */
#pragma once

#include <getopt.h>

enum { OPTION_HELP = 256, OPTION_VERSION, FIRST_LONG_OPTION };

/* Ends each table of long options. */
#define USUAL_OPTIONS                               \
	{ "help", no_argument, NULL, OPTION_HELP }, \
		{ "version", no_argument, NULL, OPTION_VERSION }, { 0 }

struct usage {
	const char *letters; /* for getopt(), with ':' at the start */
	const struct option *words; /* null for the usual ones */
	const char *help;
	int status; /* of a usage error */
};

/* Like getopt_long(), but answers --help and --version, and ends the program on a bad option. */
int next_option(int argc, char *argv[], const struct usage *usage);

/* For options of which only one may be given. */
void choose_action(int *action, int option, const struct usage *usage);

void refuse_operands(int argc, char *argv[], const struct usage *usage);
