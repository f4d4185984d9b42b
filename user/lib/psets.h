/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Processor sets. Each function returns 0 or an errno. */
#pragma once

#include <stdbool.h>
#include <sys/pset.h>

#include "obstacles.h"
#include "pset_table.h"

/* To a set, or to PS_NONE. All or nothing. */
int pc_assign_cpu(processorid_t cpu, psetid_t pset, bool is_forced, struct obstacle *obstacle);
