/* SPDX-License-Identifier: GPL-2.0-only */
/* The command line of prstat --ps. */
#pragma once

#include "ps_fields.h"
#include "selection.h"

struct ps_options {
	struct ps_field *fields; /* the caller frees them */
	size_t field_count;
	struct selection selection; /* a process need be in only one list */
	bool lists_all, lists_threads;
};

/* Ends the program on bad usage. */
struct ps_options parse_ps_options(int argc, char *argv[]);
