// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* The pset calls, and processor_bind(). The functions for them return 0 or an errno. */
#include "psets.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

#include "bindings.h"
#include "connection.h"
#include "pset_table.h"
#include "sysfs.h"
#include "user_memory.h"

/* No signal may end the caller between the change and the last thread's new affinity. */
static int change_and_fit(enum psets_action action, psetid_t pset, processorid_t cpu, pid_t *failed)
{
	sigset_t all, before;
	int error;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	error = pc_call_psets(action, pset, cpu, &(struct psets_request){ 0 }) ?:
			pc_fit_machine(failed);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return error;
}

/* An assignment to the set that it is in already tells whether the caller may make any. */
int pc_assign_cpu(processorid_t cpu, psetid_t pset, bool is_forced, struct obstacle *obstacle)
{
	struct psets_request reply;
	struct cpu_list online;
	int error =
		pc_call_psets(PSETS_READ, pset, cpu, &reply) ?: pc_read_cpu_list("online", &online);
	psetid_t old = pc_public_pset(reply.pset_of_cpu);

	*obstacle = (struct obstacle){ 0 };
	error = error ?: pc_call_psets(PSETS_ASSIGN, old, cpu, &reply);
	if (error || old == pset)
		return error;
	if (pset != PS_NONE && !pc_lists_cpu(&online, cpu))
		return EINVAL;
	error = pc_may_take_cpu(cpu, is_forced, obstacle);
	if (error)
		return error;
	error = change_and_fit(PSETS_ASSIGN, pset, cpu, &obstacle->pid);
	/* A thread that was stuck before is no reason to keep a CPU from the default set. */
	if (error == EBUSY && pset == PS_NONE)
		return 0;
	if (error == EBUSY)
		obstacle->kind = CPUSET_IS_TOO_NARROW;
	if (error)
		change_and_fit(PSETS_ASSIGN, old, cpu, &(pid_t){ 0 });
	return error;
}

static int resolve(psetid_t *pset)
{
	struct binding own;
	int error = *pset == PS_MYID ? pc_read_binding((__u32)gettid(), &own) : 0;

	if (!error && *pset == PS_MYID)
		*pset = own.pset;
	return error;
}

static bool is_null_or_writable(void *address, size_t size)
{
	return !address || pc_can_write(address, size);
}

static int finish(int error, int errno_before)
{
	return (int)pc_finish(-error, errno_before);
}

int pset_create(psetid_t *created)
{
	int errno_before = errno;
	struct psets_request reply;
	int error = pc_can_write(created, sizeof(*created)) ?
			    pc_call_psets(PSETS_CREATE, PS_NONE, 0, &reply) :
			    EFAULT;

	if (!error)
		*created = (psetid_t)reply.pset;
	return finish(error, errno_before);
}

int pset_destroy(psetid_t pset)
{
	int errno_before = errno;
	int error = resolve(&pset) ?: change_and_fit(PSETS_DESTROY, pset, 0, &(pid_t){ 0 });

	return finish(error == EBUSY ? 0 : error, errno_before);
}

int pset_assign(psetid_t pset, processorid_t processor, psetid_t *old)
{
	int errno_before = errno, error = is_null_or_writable(old, sizeof(*old)) ? 0 : EFAULT;
	psetid_t before = PS_NONE;

	if (!error && p_online(processor, P_STATUS) < 0)
		error = errno;
	error = error ?: resolve(&pset) ?: pc_pset_of_cpu(processor, &before);
	if (!error && pset != PS_QUERY)
		error = pc_assign_cpu(processor, pset, false, &(struct obstacle){ 0 });
	if (!error && old)
		*old = before;
	return finish(error, errno_before);
}

/* The rest of Solaris's id types name threads only to unbind them. */
static bool can_be_bound(idtype_t type, bool unbinds, idtype_t own_type)
{
	return type == P_PID || type == P_LWPID || type == P_TID || type == P_TASKID ||
	       type == P_PROJID || type == P_ZONEID || type == P_CTID ||
	       (unbinds && (type == P_ALL || type == own_type));
}

static int bind_to_pset(psetid_t pset, idtype_t type, id_t id, psetid_t *old)
{
	struct binding before;
	cpu_set_t cpus;
	int error;

	if (!is_null_or_writable(old, sizeof(*old)))
		return EFAULT;
	if (!can_be_bound(type, pset == PS_NONE, P_PSETID))
		return EINVAL;
	error = resolve(&pset) ?: pset == PS_QUERY ? 0 : pc_read_pset_cpus(pset, &cpus);
	if (error || (pset != PS_QUERY && !CPU_COUNT(&cpus)))
		return error ?: EINVAL;
	error = pc_bind_to_pset((struct selector){ type, id }, pset, &before);
	if (!error && old)
		*old = before.pset;
	return error;
}

int pset_bind(psetid_t pset, idtype_t idtype, id_t id, psetid_t *old)
{
	int errno_before = errno;

	return finish(bind_to_pset(pset, idtype, id, old), errno_before);
}

static int bind_to_cpu(idtype_t type, id_t id, processorid_t cpu, processorid_t *old)
{
	struct binding before;
	int error;

	if (!is_null_or_writable(old, sizeof(*old)))
		return EFAULT;
	if (!can_be_bound(type, cpu == PBIND_NONE, P_CPUID) ||
	    (cpu != PBIND_NONE && cpu != PBIND_QUERY && p_online(cpu, P_STATUS) != P_ONLINE))
		return EINVAL;
	error = pc_bind_to_cpu((struct selector){ type, id }, cpu, &before);
	if (!error && old)
		*old = before.cpu;
	return error;
}

int processor_bind(idtype_t idtype, id_t id, processorid_t processor, processorid_t *old)
{
	int errno_before = errno;

	return finish(bind_to_cpu(idtype, id, processor, old), errno_before);
}

/* Stores as many of the members as the count has room for, and then their number. */
static int store_members(const cpu_set_t *members, int *list, uint_t *count)
{
	uint_t found = 0, room;

	if (!count || !pc_can_write(count, sizeof(*count)))
		return EFAULT;
	room = !list				   ? 0 :
	       *count < (uint_t)CPU_COUNT(members) ? *count :
						     (uint_t)CPU_COUNT(members);
	if (room && !pc_can_write(list, room * sizeof(*list)))
		return EFAULT;
	for (int member = 0; found < room; member++) {
		if (CPU_ISSET(member, members))
			list[found++] = member;
	}
	*count = (uint_t)CPU_COUNT(members);
	return 0;
}

int pset_info(psetid_t pset, int *type, uint_t *count, processorid_t *processors)
{
	int errno_before = errno, error = is_null_or_writable(type, sizeof(*type)) ? 0 : EFAULT;
	cpu_set_t cpus;

	error = error ?: resolve(&pset) ?: pc_read_pset_cpus(pset, &cpus);
	if (!error && count)
		error = store_members(&cpus, processors, count);
	if (!error && type)
		*type = pset == PS_NONE ? PS_NONE : PS_PRIVATE;
	return finish(error, errno_before);
}

int pset_list(psetid_t *list, uint_t *count)
{
	struct psets_request reply;
	int errno_before = errno, error = pc_call_psets(PSETS_READ, PS_NONE, 0, &reply);
	cpu_set_t ids;

	CPU_ZERO(&ids);
	memcpy(&ids, &reply.existing, sizeof(reply.existing));
	return finish(error ?: store_members(&ids, list, count), errno_before);
}
