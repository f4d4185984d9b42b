/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Binding threads to processors and to sets. Each function returns 0 or an errno. */
#pragma once

#include <stdbool.h>
#include <sys/pset.h>

#include "pset_table.h"
#include "walk.h"

struct binding {
	psetid_t pset; /* or PS_NONE */
	processorid_t cpu; /* or PBIND_NONE */
};

int pc_read_binding(__u32 tid, struct binding *binding);

/* Gives a thread the affinity of its set. EBUSY if its cpuset has none of those CPUs. */
int pc_fit_thread(__u32 tid);

/* The same for every thread. Names one process for which that has failed. */
int pc_fit_machine(pid_t *failed);

/*
 * The first takes PBIND_NONE and PBIND_QUERY too, the second PS_NONE and PS_QUERY. The id type may
 * also be P_CPUID or P_PSETID, for the threads that are bound to that.
 */
int pc_bind_to_cpu(struct selector threads, processorid_t cpu, struct binding *old);
int pc_bind_to_pset(struct selector threads, psetid_t pset, struct binding *old);

/* Of the first thread that has that binding; 0 if there is none. */
int pc_find_bound(struct selector binding, pid_t *pid);
