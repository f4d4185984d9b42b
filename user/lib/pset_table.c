// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "pset_table.h"

#include <string.h>

#include "connection.h"
#include "sysfs.h"

int pc_call_psets(enum psets_action action, psetid_t pset, processorid_t cpu,
		  struct psets_request *reply)
{
	struct control_request request = {
		.op = CONTROL_PSETS,
		.psets = { .action = action, .pset = pc_private_pset(pset), .cpu = (__u32)cpu }
	};
	int error = pc_call(&request);

	*reply = request.psets;
	return error;
}

int pc_read_pset_cpus(psetid_t pset, cpu_set_t *cpus)
{
	struct psets_request reply;
	struct cpu_list online;
	int error =
		pc_call_psets(PSETS_READ, pset, 0, &reply) ?: pc_read_cpu_list("online", &online);

	memcpy(cpus, reply.cpus, sizeof(*cpus));
	if (!error)
		CPU_AND(cpus, cpus, online.parts);
	return error;
}

int pc_pset_of_cpu(processorid_t cpu, psetid_t *pset)
{
	struct psets_request reply;
	int error = pc_call_psets(PSETS_READ, PS_NONE, cpu, &reply);

	*pset = pc_public_pset(reply.pset_of_cpu);
	return error;
}
