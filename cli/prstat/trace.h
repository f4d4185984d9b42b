/* SPDX-License-Identifier: GPL-2.0-only */
/* A recording in the Trace Event Format, which Perfetto opens, and as a page for a browser. */
#pragma once

#include "recording.h"
#include "stats/names.h"

void print_trace(FILE *stream, const struct events *events, const struct names *names,
		 const struct zone_list *cgroups);

/* The page holds that trace. */
void print_page(FILE *stream, const char *trace);
