/* SPDX-License-Identifier: GPL-2.0-only */
/* Processors as operands, and why one cannot be changed. */
#pragma once

#include "lib/processors.h"
#include "lib/sysfs.h"

/*
 * Ids and ranges such as 4-7, up to a null. Ends the program with that status on a malformed one,
 * and with 1 on one that names no processor.
 */
struct cpu_list parse_processors(int status, char *const words[]);

struct cpu_list present_processors(void);

#define for_each_listed(cpu, list)                    \
	for (int(cpu) = 0; (cpu) < MAX_CPUS; (cpu)++) \
		if (pc_lists_cpu(list, cpu))

/* Says "cannot ACTION processor N: CAUSE". */
void complain_about_processor(const char *action, processorid_t cpu, int error,
			      const struct obstacle *obstacle);
