/* SPDX-License-Identifier: GPL-2.0-only */
/* dispadmin's command line. */
#pragma once

struct options {
	int action;
	const char *class, *file, *resolution;
};

/* Ends the program on bad usage. */
struct options parse_dispadmin_options(int argc, char *argv[]);
