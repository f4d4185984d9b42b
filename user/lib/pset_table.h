/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The scheduler's table of processor sets. Each function returns 0 or an errno. */
#pragma once

#include <sched.h>
#include <sys/pset.h>

#include "priocntl_abi.h"

int pc_call_psets(enum psets_action action, psetid_t pset, processorid_t cpu,
		  struct psets_request *reply);

/* Those that are on-line. */
int pc_read_pset_cpus(psetid_t pset, cpu_set_t *cpus);
int pc_pset_of_cpu(processorid_t cpu, psetid_t *pset);

static inline psetid_t pc_public_pset(__u32 pset)
{
	return pset == DEFAULT_PSET ? PS_NONE : (psetid_t)pset;
}

/* Anything that is no set's id becomes one that no set has. */
static inline __u32 pc_private_pset(psetid_t pset)
{
	return pset == PS_NONE ? DEFAULT_PSET : pset > 0 ? (__u32)pset : MAX_PSETS;
}
