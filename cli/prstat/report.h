/* SPDX-License-Identifier: GPL-2.0-only */
/* The rows of one report, chosen, summed and sorted. */
#pragma once

#include "options.h"
#include "shares.h"

/* A project, zone, task or user. */
struct group_row {
	struct subject sum;
	__u32 id, processes;
	double entitled, throttled_ns; /* of projects and zones */
};

struct report {
	const struct options *options;
	const struct sample *sample;
	struct names names;
	const struct subject **rows;
	size_t row_count;
	struct group_row *groups;
	size_t group_count;
	double loads[3];
};

void report_make(struct report *report, const struct options *options, const struct sample *sample,
		 const struct sample *earlier);
void report_free(struct report *report);

/* False if the selection has no list for that. */
bool meets_criterion(const struct selection *selection, enum criterion criterion,
		     const struct subject *subject);

/* These last until the next call. */
const char *user_label(__u32 uid);
const char *group_label(const struct report *report, const struct group_row *group);
const char *state_label(const struct subject *subject, double span_ns);

bool has_controls(const struct report *report);
struct controls controls_of_group(const struct report *report, const struct group_row *group);

/* How a row's time went, in percent of its threads' time. */
struct habits {
	double user, system, faulting, asleep, waiting;
};

struct habits habits_of(const struct subject *subject, double span_ns);

/* At most that many rows of each part. A width adds bars, for a terminal. */
void print_tables(FILE *stream, const struct report *report, size_t rows, size_t group_rows,
		  int width);
void print_json(FILE *stream, const struct report *report, size_t rows, size_t group_rows);
