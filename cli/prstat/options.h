/* SPDX-License-Identifier: GPL-2.0-only */
/* prstat's command line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "selection.h"

enum summary { NO_SUMMARY, BY_PROJECT = 'J', BY_ZONE = 'Z', BY_TASK = 'T', BY_USER = 'a' };
enum sort_key { SORT_CPU, SORT_PRIORITY, SORT_RSS, SORT_SIZE, SORT_TIME, SORT_WAIT };

struct options {
	int summary;
	enum sort_key sort_key;
	bool ascends, shows_threads, shows_waits, shows_cpu_stat, scrolls, json;
	bool only_summary, runs_in_rt;
	struct selection selection; /* a row must be in each list that is given */
	long long top_rows, summary_rows; /* -1 where not given */
	long long interval_ms, count; /* a count of 0 has no end */
	const char
		*record; /* a name, or null. The interval is its length, and the count its events */
	__u32 why; /* a pid, or 0 */
};

/* Ends the program on bad usage. */
struct options parse_prstat_options(int argc, char *argv[]);
