/* SPDX-License-Identifier: GPL-2.0-only */
/* --stats, --monitor and --metrics. */
#pragma once

#include "stats/usage.h"

struct reporting {
	long long interval_ms; /* 0 for no reports */
	bool prints;
	const char *metrics_path; /* or null */
	long long due_ms;
	bool has_failed;
	struct usage_table earlier;
};

/* Returns the time until the next one in ms, or -1 for never. */
int report_if_due(struct reporting *reporting);

/* Counters start again at each load, and old ones must not be read as current. */
void reporting_end(struct reporting *reporting);

/* Reports on another process's scheduler, until a signal. Returns the exit status. */
int monitor(struct reporting *reporting, int signals);
