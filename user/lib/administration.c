// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "administration.h"

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/fsspriocntl.h>
#include <sys/rtpriocntl.h>
#include <sys/tspriocntl.h>
#include <unistd.h>

#include "connection.h"
#include "user_memory.h"

#define BUSY_WAIT_US 1000

int pc_get_table(__u32 class, struct dispatch_table *table)
{
	__u32 level = 0, generation = 0;

	*table = (struct dispatch_table){ 0 };
	while (level < class_table_rows(class)) {
		struct control_request request = { .op = CONTROL_GET_TABLE_ROW,
						   .table = { .class = class, .level = level } };
		int error = pc_call(&request);

		if (error)
			return error;
		table->rows[level] = request.table.row;
		level = !level || request.table.generation == generation ? level + 1 : 0;
		generation = request.table.generation;
	}
	return 0;
}

int pc_set_table(__u32 class, const struct dispatch_table *table)
{
	struct control_request request = {
		.op = CONTROL_SET_TABLE, .table = { .class = class, .address = (uintptr_t)table }
	};
	int error;

	/* Sleeping lets the other writer finish, whatever its priority. */
	while ((error = pc_call_with_refill(&request)) == EBUSY)
		usleep(BUSY_WAIT_US);
	return error;
}

int pc_get_default_class(__u32 *class)
{
	struct control_request request = { .op = CONTROL_GET_DEFAULT_CLASS };
	int error = pc_call(&request);

	*class = request.default_class;
	return error;
}

int pc_set_default_class(__u32 class)
{
	struct control_request request = { .op = CONTROL_SET_DEFAULT_CLASS,
					   .default_class = class };

	return pc_call(&request);
}

/* IA's structures have the layout of TS's, and FX's that of RT's. */
static size_t row_size(__u32 class)
{
	return class_follows_nice(class) ? sizeof(tsdpent_t) : sizeof(rtdpent_t);
}

static void store_row(__u32 class, int level, const struct table_row *row, void *to)
{
	if (class_follows_nice(class))
		*(tsdpent_t *)to =
			(tsdpent_t){ (pri_t)level,     row->quantum_ticks, row->after_expiry,
				     row->after_sleep, row->max_wait_s,	   row->after_wait };
	else
		*(rtdpent_t *)to =
			(rtdpent_t){ (pri_t)(class == CLASS_RT ? RT_BASE_PRIORITY + level : level),
				     row->quantum_ticks };
}

static struct table_row load_row(__u32 class, const void *from)
{
	const tsdpent_t *ts = from;

	if (!class_follows_nice(class))
		return (struct table_row){ .quantum_ticks = ((const rtdpent_t *)from)->rt_quantum };
	return (struct table_row){ ts->ts_quantum, ts->ts_tqexp, ts->ts_slpret, ts->ts_maxwait,
				   ts->ts_lwait };
}

static int get_rows(__u32 class, char *rows, short *count)
{
	struct dispatch_table table;
	int error;

	if (*count < 0)
		return EINVAL;
	if ((__u32)*count > class_table_rows(class))
		*count = (short)class_table_rows(class);
	if (*count && !pc_can_write(rows, *count * row_size(class)))
		return EFAULT;
	error = pc_get_table(class, &table);
	for (int level = 0; !error && level < *count; level++)
		store_row(class, level, &table.rows[level], rows + level * row_size(class));
	return error;
}

static int set_rows(__u32 class, const char *rows, short count)
{
	struct dispatch_table table = { 0 };

	if ((__u32)count != class_table_rows(class))
		return EINVAL;
	if (!pc_can_read(rows, count * row_size(class)))
		return EFAULT;
	for (int level = 0; level < count; level++)
		table.rows[level] = load_row(class, rows + level * row_size(class));
	return pc_set_table(class, &table);
}

static int administer_rows(__u32 class, void *argument)
{
	tsadmin_t admin;
	int error;

	if (!pc_can_read(argument, sizeof(admin)))
		return EFAULT;
	memcpy(&admin, argument, sizeof(admin));
	if (admin.ts_cmd == TS_SETDPTBL)
		return set_rows(class, (const char *)admin.ts_dpents, admin.ts_ndpents);
	if (admin.ts_cmd != TS_GETDPSIZE && admin.ts_cmd != TS_GETDPTBL)
		return EINVAL;
	if (!pc_can_write(argument, sizeof(admin)))
		return EFAULT;
	if (admin.ts_cmd == TS_GETDPSIZE)
		admin.ts_ndpents = (short)class_table_rows(class);
	error = admin.ts_cmd == TS_GETDPSIZE ?
			pc_ping() :
			get_rows(class, (char *)admin.ts_dpents, &admin.ts_ndpents);
	if (!error)
		memcpy(argument, &admin, sizeof(admin));
	return error;
}

static int administer_fss(fssadmin_t *admin)
{
	struct dispatch_table table = { 0 };
	int error;

	if (!pc_can_read(admin, sizeof(*admin)))
		return EFAULT;
	table.rows[0].quantum_ticks = admin->fss_quantum;
	if (admin->fss_cmd == FSS_SETADMIN)
		return pc_set_table(CLASS_FSS, &table);
	if (admin->fss_cmd != FSS_GETADMIN)
		return EINVAL;
	error = pc_can_write(admin, sizeof(*admin)) ? pc_get_table(CLASS_FSS, &table) : EFAULT;
	if (!error)
		admin->fss_quantum = (short)table.rows[0].quantum_ticks;
	return error;
}

int pc_administer(const pcadmin_t *admin)
{
	if (!pc_can_read(admin, sizeof(*admin)))
		return EFAULT;
	if (!is_user_class(admin->pc_cid))
		return EINVAL;
	return admin->pc_cid == CLASS_FSS ? administer_fss((void *)admin->pc_cladmin) :
					    administer_rows(admin->pc_cid, admin->pc_cladmin);
}
