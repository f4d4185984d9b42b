/* SPDX-License-Identifier: GPL-2.0-only */
/* The statistics as text: for people, and for Prometheus. */
#pragma once

#include "ledgers.h"
#include "names.h"

/* One line for each class, of what happened between the two readings. */
void print_stats(FILE *stream, const struct ledgers *now, const struct ledgers *earlier);

void print_metrics(FILE *stream, const struct ledgers *ledgers, const struct names *names);
