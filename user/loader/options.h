/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's command line. */
#pragma once

#include "reporting.h"
#include "scheduler.h"

struct options {
	struct scheduler_options scheduler;
	struct reporting reporting;
	bool checks, checks_files, resets, monitors, is_verbose;
};

/* Ends the program on bad usage. */
struct options parse_loader_options(int argc, char *argv[]);
