// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* priocntl(2) and priocntlset(2). Each command returns its result, or a negative errno. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/iapriocntl.h>
#include <unistd.h>

#include "administration.h"
#include "classes.h"
#include "connection.h"
#include "priorities.h"
#include "user_memory.h"
#include "walk.h"

#define SAME(a, b) _Static_assert((long)(a) == (long)(b), "sets pass through unchanged")
SAME(P_ALL, ID_ALL);
SAME(P_PID, ID_PID);
SAME(P_PGID, ID_PGID);
SAME(PC_ID_PPID, ID_PPID);
SAME(PC_ID_CTID, ID_CGROUP);
SAME(PC_ID_TID, ID_THREAD);
SAME(POP_XOR, SET_XOR);

/* The thread of highest priority in one class, or in the class of the first thread. */
struct query {
	__u32 class;
	struct thread_report best;
	__u32 first_pid;
	bool spans_processes;
};

static void consider(const struct thread_report *thread, void *context)
{
	struct query *query = context;

	if (!query->first_pid)
		query->first_pid = thread->pid;
	query->spans_processes |= thread->pid != query->first_pid;
	if (query->class == PC_CLNULL)
		query->class = thread->class;
	if (thread->class == query->class &&
	    (!query->best.tid || thread->priority > query->best.priority))
		query->best = *thread;
}

static long query_set(const struct thread_set *set, __u32 class, struct thread_report *best)
{
	struct query query = { .class = class };
	int error = pc_read_threads(set, consider, &query);

	if (error)
		return -error;
	if (class == PC_CLNULL && query.spans_processes)
		return -EINVAL;
	*best = query.best;
	return best->tid ? (long)best->pid : -ESRCH;
}

static long read_class_name(const char *from)
{
	char name[PC_CLNMSZ];
	int error = pc_copy_string(name, from, sizeof(name));

	if (error)
		return -error;
	return (long)pc_class_by_name(name) ?: -EINVAL;
}

static long get_class_info(pcinfo_t *info, bool by_name)
{
	int error = pc_ping();
	__u32 class;
	pri_t highest;

	if (error || !info)
		return error ? -error : CLASS_COUNT;
	if (!pc_can_write(info, sizeof(*info)))
		return -EFAULT;
	class = by_name ? pc_class_by_name(info->pc_clname) : info->pc_cid;
	if (!is_user_class(class))
		return -EINVAL;
	highest = (pri_t)class_max_priority(class);
	*info = (pcinfo_t){ .pc_cid = class };
	(void)snprintf(info->pc_clname, sizeof(info->pc_clname), "%s", pc_class_name(class));
	memcpy(info->pc_clinfo, &highest, sizeof(highest));
	return CLASS_COUNT;
}

static long get_priority_range(pcpri_t *range)
{
	if (!pc_can_write(range, sizeof(*range)))
		return -EFAULT;
	if (!is_user_class(range->pc_cid))
		return -EINVAL;
	range->pc_clpmin = (pri_t)class_min_priority(range->pc_cid);
	range->pc_clpmax = (pri_t)class_max_priority(range->pc_cid);
	return -pc_ping();
}

static long set_parms(const struct thread_set *set, const pcparms_t *parms)
{
	struct change change;

	if (!pc_can_read(parms, sizeof(*parms)))
		return -EFAULT;
	return -(pc_change_from_parms(parms, &change) ?:
							pc_change_threads(set, &change, NULL, NULL));
}

static long get_parms(const struct thread_set *set, pcparms_t *parms)
{
	struct thread_report thread;
	long pid;

	if (!pc_can_write(parms, sizeof(*parms)))
		return -EFAULT;
	if (parms->pc_cid != PC_CLNULL && !is_user_class(parms->pc_cid))
		return -EINVAL;
	pid = query_set(set, parms->pc_cid, &thread);
	if (pid > 0)
		pc_parms_from_thread(&thread, parms);
	return pid;
}

static long set_keys(const struct thread_set *set, const char *class_name,
		     const pc_vaparms_t *pairs)
{
	long class = class_name ? read_class_name(class_name) : -EINVAL;
	struct change change;

	if (class < 0)
		return class;
	return -(pc_change_from_keys((__u32) class, pairs, &change) ?:
			 pc_change_threads(set, &change, NULL, NULL));
}

static long get_keys(const struct thread_set *set, const char *class_name,
		     const pc_vaparms_t *pairs)
{
	long class = class_name ? read_class_name(class_name) : PC_CLNULL;
	struct destinations destinations;
	struct thread_report thread;
	long result;

	if (class_name && class < 0)
		return class;
	result = -pc_destinations_from_keys((__u32) class, pairs, &destinations) ?:
			 query_set(set, (__u32) class, &thread);
	if (result > 0)
		pc_store_keys((__u32) class, &thread, &destinations);
	return result;
}

static long set_default_class(const char *name)
{
	long class = read_class_name(name);

	return class < 0 ? class : -pc_set_default_class((__u32) class);
}

static long get_default_class(char *name)
{
	__u32 class;
	int error = pc_get_default_class(&class);
	size_t size;

	if (error || !name)
		return -error;
	size = strlen(pc_class_name(class)) + 1;
	if (!pc_can_write(name, size))
		return -EFAULT;
	memcpy(name, pc_class_name(class), size);
	return 0;
}

static long run_command(const struct thread_set *set, int command, void *argument,
			const pc_vaparms_t *pairs)
{
	switch (command) {
	case PC_GETCID:
		return get_class_info(argument, true);
	case PC_GETCLINFO:
		return get_class_info(argument, false);
	case PC_GETPRIRANGE:
		return get_priority_range(argument);
	case PC_SETPARMS:
		return set_parms(set, argument);
	case PC_GETPARMS:
		return get_parms(set, argument);
	case PC_SETXPARMS:
		return set_keys(set, argument, pairs);
	case PC_GETXPARMS:
		return get_keys(set, argument, pairs);
	case PC_DONICE:
		return -pc_do_nice(set, argument);
	case PC_DOPRIO:
		return -pc_do_priority(set, argument);
	case PC_ADMIN:
		return -pc_administer(argument);
	case PC_SETDFLCL:
		return set_default_class(argument);
	case PC_GETDFLCL:
		return get_default_class(argument);
	default:
		return -EINVAL;
	}
}

static bool takes_keys(int command)
{
	return command == PC_SETXPARMS || command == PC_GETXPARMS;
}

/* No class has as many keys as fit, so a list that is cut short is refused all the same. */
static long run_with_arguments(const struct thread_set *set, int command, va_list arguments)
{
	void *argument = va_arg(arguments, void *);
	pc_vaparms_t pairs;
	int key;

	pairs.pc_vaparmscnt = 0;
	while (takes_keys(command) && pairs.pc_vaparmscnt < PC_VAPARMCNT &&
	       (key = va_arg(arguments, int)) != PC_KY_NULL)
		pairs.pc_parms[pairs.pc_vaparmscnt++] =
			(pc_vaparm_t){ key, command == PC_SETXPARMS ?
						    (uint64_t)va_arg(arguments, int) :
						    (uintptr_t)va_arg(arguments, void *) };
	return run_command(set, command, argument, &pairs);
}

static long run_in_version(int version, const struct thread_set *set, int command, void *argument,
			   const pc_vaparms_t *pairs)
{
	if (pairs && !pc_can_read(pairs, sizeof(*pairs)))
		return -EFAULT;
	if (version != PC_VERSION || (pairs && pairs->pc_vaparmscnt > PC_VAPARMCNT))
		return -EINVAL;
	return run_command(set, command, argument, pairs ?: &(pc_vaparms_t){ 0 });
}

static bool read_set(const procset_t *set, struct thread_set *threads)
{
	if (!pc_can_read(set, sizeof(*set)))
		return false;
	*threads = (struct thread_set){ set->p_op,
					{ set->p_lidtype, set->p_lid },
					{ set->p_ridtype, set->p_rid } };
	return true;
}

long priocntl(idtype_t idtype, id_t id, int cmd, ...)
{
	struct thread_set set = pc_set_of(idtype, id);
	int errno_before = errno;
	va_list arguments;
	long result;

	va_start(arguments, cmd);
	result = run_with_arguments(&set, cmd, arguments);
	va_end(arguments);
	return pc_finish(result, errno_before);
}

long priocntlset(procset_t *set, int cmd, ...)
{
	int errno_before = errno;
	struct thread_set threads;
	va_list arguments;
	long result;

	va_start(arguments, cmd);
	result = read_set(set, &threads) ? run_with_arguments(&threads, cmd, arguments) : -EFAULT;
	va_end(arguments);
	return pc_finish(result, errno_before);
}

long __priocntl(int version, idtype_t idtype, id_t id, int cmd, caddr_t arg)
{
	struct thread_set set = pc_set_of(idtype, id);
	int errno_before = errno;

	return pc_finish(run_in_version(version, &set, cmd, arg, NULL), errno_before);
}

long __priocntlset(int version, procset_t *set, int cmd, caddr_t arg, ...)
{
	int errno_before = errno;
	const pc_vaparms_t *pairs;
	struct thread_set threads;
	va_list arguments;

	va_start(arguments, arg);
	pairs = takes_keys(cmd) ? va_arg(arguments, pc_vaparms_t *) : NULL;
	va_end(arguments);
	return pc_finish(read_set(set, &threads) ?
				 run_in_version(version, &threads, cmd, arg, pairs) :
				 -EFAULT,
			 errno_before);
}

int ia_set_focus(pid_t pid)
{
	struct control_request request = { .op = CONTROL_GIVE_FOCUS, .focus = (__u32)pid };
	int errno_before = errno;

	return (int)pc_finish(-pc_call(&request), errno_before);
}
