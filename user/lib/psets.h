/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Processor sets. Each function returns 0 or an errno. */
#pragma once

#include <stdbool.h>
#include <sys/pset.h>

#include "processors.h"

int pc_pset_of_cpu(processorid_t cpu, psetid_t *pset);

/* EBUSY if threads depend on it. Those that are bound to it count only without force. */
int pc_may_take_cpu(processorid_t cpu, bool is_forced, struct obstacle *obstacle);

/* To a set, or to PS_NONE. All or nothing. */
int pc_assign_cpu(processorid_t cpu, psetid_t pset, bool is_forced, struct obstacle *obstacle);
