/* SPDX-License-Identifier: GPL-2.0-only */
/* newtask's command line. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

struct options {
	const char *project;
	struct task_request task;
	bool prints_id, logs_in;
	char **command;
};

/* Ends the program on bad usage. */
struct options parse_newtask_options(int argc, char *argv[]);
