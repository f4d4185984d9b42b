/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* What keeps a processor on-line and in its set. */
#pragma once

#include <stdbool.h>
#include <sys/processor.h>

/* Why a processor can be neither taken off-line nor given to another set. */
struct obstacle {
	enum {
		NO_OBSTACLE,
		LAST_OF_DEFAULT,
		LAST_OF_USED_PSET,
		THREAD_IS_BOUND,
		CPUSET_IS_TOO_NARROW
	} kind;
	pid_t pid;
};

/* EBUSY if threads depend on it. Those that are bound to it count only without force. */
int pc_may_take_cpu(processorid_t cpu, bool is_forced, struct obstacle *obstacle);
