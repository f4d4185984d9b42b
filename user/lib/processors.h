/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The state of processors. */
#pragma once

#include <sys/processor.h>
#include <time.h>

#include "obstacles.h"

/* Like p_online(), but returns a negative errno, and explains EBUSY if that is ours. */
int pc_set_online(processorid_t cpu, int flag, struct obstacle *obstacle);

/* When p_online() last changed its state, or else when the machine was booted. */
time_t pc_state_began(processorid_t cpu);
