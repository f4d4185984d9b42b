/* SPDX-License-Identifier: GPL-2.0-only */
/* priocntl's command line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

enum action { LIST = 'l', DISPLAY = 'd', SET = 's', EXECUTE = 'e' };

struct options {
	int action;
	int focus; /* a pid in place of an action, or 0 */
	bool json;
	__u32 id_type;
	const char *class;
	/* The class options stay text until the class is known. */
	const char *priority, *limit, *quantum_or_mode, *resolution, *signal;
	char **operands; /* ids, or the command */
};

/* These end the program on bad usage. */
struct options parse_options(int argc, char *argv[]);
struct change change_from_options(const struct options *options, __u32 class);
