/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* What a project's attributes ask of its processes and tasks, beyond shares and caps. */
#pragma once

#include "rctls.h"

struct project_limits {
	struct limits limits; /* for the scheduler */
	bool is_final; /* task.final */
	struct wanted_rlimit {
		int position; /* among the attributes, from 1; or 0 if there is none */
		bool has_soft, has_hard;
		rlim_t soft, hard;
	} rlimits[RLIM_NLIMITS];
};

enum attribute_fault {
	IS_UNKNOWN, /* a control that does not exist here */
	IS_MALFORMED,
	HAS_OTHER_ACTION, /* or level, than can be enforced */
};

typedef void fault_reporter(const char *name, enum attribute_fault fault, void *context);

/* An attribute with a fault is left out. The reporter may be null. Returns 0 or ENOMEM. */
int pc_parse_limits(const char *attributes, struct project_limits *limits, fault_reporter *report,
		    void *context);

/* Sets all that it can. Returns 0, or the position of the first that failed, with errno set. */
int pc_apply_rlimits(pid_t pid, const struct project_limits *limits, bool may_raise);

/* Makes the values those of the task's time, the lowest first. False if they do not fit. */
bool pc_take_time_limits(const struct rctl_values *values, struct limits *limits);
