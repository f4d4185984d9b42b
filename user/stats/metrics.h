/* SPDX-License-Identifier: GPL-2.0-only */
/* The statistics as text: for people, and for Prometheus. */
#pragma once

#include "cpu_stats.h"
#include "names.h"
#include "usage.h"

/* One line for each class, of what happened between the two readings. */
void print_stats(FILE *stream, const struct usage_table *now, const struct usage_table *earlier);

void print_metrics(FILE *stream, const struct usage_table *usage, const struct cpu_stats *cpu_stats,
		   const struct names *names);
