/* SPDX-License-Identifier: GPL-2.0-only */
/* The protocol of scx_stats, through which the sched_ext project's tools read any scheduler. */
#pragma once

#include "names.h"
#include "usage.h"

/* Prints the line that answers a line of a client. */
void print_scx_answer(FILE *stream, const char *request, const struct usage_table *usage,
		      const struct names *names);
