// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* getrctl(), setrctl() and rctl_walk(). Those for a process's controls need no scheduler. */
#include <errno.h>
#include <rctl.h>
#include <unistd.h>

#include "connection.h"
#include "live_rctls.h"
#include "user_memory.h"
#include "walk.h"

#define MAX_CONTROL_NAME 64

static int find_own(const char *name, const struct rctl **control, struct holders *holders)
{
	struct thread_report self = { 0 };
	char copy[MAX_CONTROL_NAME];
	int error = pc_copy_string(copy, name, sizeof(copy));

	*control = error ? NULL : pc_rctl_named(copy);
	if (!*control)
		return error ?: EINVAL;
	if ((*control)->kind != RCTL_RLIMIT)
		error = pc_read_self(&self);
	*holders = (struct holders){ (__u32)getpid(), self.task, self.project, self.zone };
	return error;
}

/*
 * Runtimes size their thread pools by the lowest value of zone.cpu-cap. So a tighter cap that the
 * caller cannot change here, cpu.max or an outer zone's, is the system's value.
 */
static int add_outer_cap(const struct holders *holders, struct rctl_values *values)
{
	struct control_request request = { .op = CONTROL_GET_CONTROLS,
					   .controls = { .type = ID_ZONE, .id = holders->zone } };
	struct rctlblk system = values->each[values->count - 1];
	int error = pc_call(&request);

	if (error || !request.controls.callers_cap_percent ||
	    request.controls.callers_cap_percent >= values->each[0].value)
		return error;
	system.value = request.controls.callers_cap_percent;
	system.local_flags = 0;
	values->each[values->count - 1] = values->each[0];
	values->each[0] = system;
	return 0;
}

/* The first, or the one after that. */
static int read_value(const struct rctl *control, const struct holders *holders,
		      const struct rctlblk *after, struct rctlblk *found)
{
	struct rctl_values values;
	int error = pc_read_rctl(control, holders, &values);
	size_t index = 0;

	if (!error && control->kind == RCTL_CAP && control->holder == ID_ZONE)
		error = add_outer_cap(holders, &values);
	if (error)
		return error;
	while (after && index < values.count &&
	       (values.each[index].value != after->value ||
		values.each[index].privilege != after->privilege))
		index++;
	if (index == values.count)
		return ESRCH;
	index += after != NULL;
	if (index == values.count)
		return ENOENT;
	*found = values.each[index];
	return 0;
}

static int get(const char *name, const rctlblk_t *old, rctlblk_t *wanted, uint_t flags)
{
	const struct rctl *control;
	struct holders holders;
	int error = find_own(name, &control, &holders);

	if (error || flags > RCTL_USAGE)
		return error ?: EINVAL;
	if (!pc_can_write(wanted, sizeof(*wanted)) ||
	    (flags == RCTL_NEXT && !pc_can_read(old, sizeof(*old))))
		return EFAULT;
	if (flags == RCTL_USAGE)
		return pc_read_rctl_usage(control, &holders, &wanted->value);
	return read_value(control, &holders, flags == RCTL_NEXT ? old : NULL, wanted);
}

static int set(const char *name, const rctlblk_t *old, const rctlblk_t *wanted, uint_t flags)
{
	uint_t action = flags & ~RCTL_USE_RECIPIENT_PID;
	const struct rctl *control;
	struct holders holders;
	int error = find_own(name, &control, &holders);

	if (error || action > RCTL_REPLACE)
		return error ?: EINVAL;
	if (!pc_can_read(wanted, sizeof(*wanted)) ||
	    (action == RCTL_REPLACE && !pc_can_read(old, sizeof(*old))))
		return EFAULT;
	if (flags & RCTL_USE_RECIPIENT_PID && wanted->privilege == RCPRIV_BASIC &&
	    wanted->recipient != holders.pid)
		return EINVAL;
	if (action == RCTL_DELETE)
		return pc_change_rctl(control, &holders, wanted, NULL);
	return pc_change_rctl(control, &holders, action == RCTL_REPLACE ? old : NULL, wanted);
}

int getrctl(const char *name, rctlblk_t *old_block, rctlblk_t *new_block, uint_t flags)
{
	int errno_before = errno;

	return (int)pc_return(-get(name, old_block, new_block, flags), errno_before);
}

int setrctl(const char *name, rctlblk_t *old_block, rctlblk_t *new_block, uint_t flags)
{
	int errno_before = errno;

	return (int)pc_return(-set(name, old_block, new_block, flags), errno_before);
}

int rctl_walk(int (*visit)(const char *name, void *context), void *context)
{
	for (const struct rctl *control = pc_rctls; control->name; control++) {
		if (visit(control->name, context))
			return -1;
	}
	return 0;
}
