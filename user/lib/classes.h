/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The classes' names, and their parameters in each form that the manual gives them. */
#pragma once

#include <stdbool.h>
#include <sys/priocntl.h>

#include "priocntl_abi.h"

#define NANOSECONDS_PER_SECOND 1000000000

const char *pc_class_name(__u32 class);

/* CLASS_SYS for a name that is unknown, since no call accepts that class either. */
__u32 pc_class_by_name(const char *name);

/* The rest return 0 or an errno. */

/* Rounds up. Either number may be TQINF or TQDEF. */
int pc_quantum_ticks(unsigned int seconds, int nanoseconds, __s32 *ticks);

int pc_change_from_parms(const pcparms_t *parms, struct change *change);
void pc_parms_from_thread(const struct thread_report *thread, pcparms_t *parms);

int pc_change_from_keys(__u32 class, const pc_vaparms_t *pairs, struct change *change);

/* Where PC_GETXPARMS is to store each key's value. */
struct destinations {
	void *by_key[PC_VAPARMCNT];
};

/* For the class, or for PC_CLNULL. */
int pc_destinations_from_keys(__u32 class, const pc_vaparms_t *pairs,
			      struct destinations *destinations);
void pc_store_keys(__u32 class, const struct thread_report *thread,
		   const struct destinations *destinations);
