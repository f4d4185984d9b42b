/* SPDX-License-Identifier: GPL-2.0-only */
/* The columns of prstat --ps, with Solaris's names, headings and widths. */
#pragma once

#include "sample.h"
#include "stats/names.h"

enum ps_value {
	PS_USER,
	PS_RUSER,
	PS_UID,
	PS_RUID,
	PS_PID,
	PS_PPID,
	PS_PGID,
	PS_SID,
	PS_LWP,
	PS_NLWP,
	PS_CLASS,
	PS_PRI,
	PS_NICE,
	PS_C,
	PS_PROJECT,
	PS_PROJID,
	PS_TASKID,
	PS_ZONE,
	PS_ZONEID,
	PS_PSET,
	PS_PSR,
	PS_STATE,
	PS_VSZ,
	PS_RSS,
	PS_STIME,
	PS_ETIME,
	PS_TIME,
	PS_TTY,
	PS_COMM,
	PS_ARGS,
};

struct ps_field {
	const char *name, *heading;
	int width; /* negative to align it left */
	enum ps_value value;
};

/* Ends the program if there is none. */
struct ps_field ps_field_named(const char *name);

void print_ps_value(FILE *stream, enum ps_value value, const struct subject *subject,
		    const struct names *names);
