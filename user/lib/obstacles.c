// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "obstacles.h"

#include <errno.h>

#include "bindings.h"

int pc_may_take_cpu(processorid_t cpu, bool is_forced, struct obstacle *obstacle)
{
	cpu_set_t cpus;
	psetid_t pset;
	int error = pc_pset_of_cpu(cpu, &pset) ?: pc_read_pset_cpus(pset, &cpus);
	bool is_last = !error && CPU_COUNT(&cpus) == 1 && CPU_ISSET(cpu, &cpus);

	*obstacle = (struct obstacle){ 0 };
	if (is_last && pset != PS_NONE)
		error = pc_find_bound((struct selector){ P_PSETID, (__u32)pset }, &obstacle->pid);
	if (is_last && (pset == PS_NONE || obstacle->pid)) {
		obstacle->kind = pset == PS_NONE ? LAST_OF_DEFAULT : LAST_OF_USED_PSET;
		return EBUSY;
	}
	if (!error && !is_forced)
		error = pc_find_bound((struct selector){ P_CPUID, (__u32)cpu }, &obstacle->pid);
	obstacle->kind = obstacle->pid ? THREAD_IS_BOUND : NO_OBSTACLE;
	return obstacle->pid ? EBUSY : error;
}
