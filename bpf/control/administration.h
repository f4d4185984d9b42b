/* SPDX-License-Identifier: GPL-2.0-only */
/* The dispatch tables and the default class. Anyone may read them. */
#pragma once

#include "caller.h"
#include "cpu/cpu.h"

/* The loader pins these. They hold what no file gave. */
HASH(kept_tables, u32, struct dispatch_table, CLASS_COUNT);
ARRAY(kept_default, u32, 1); /* the default class, or 0 */

static u32 table_is_being_set;

GLOBAL int get_table_row(struct table_request *request __arg_nonnull)
{
	u32 class = request->class;

	if (!is_user_class(class) || request->level >= class_table_rows(class))
		return -EINVAL;
	request->generation = READ_ONCE(table_generation);
	request->row = *table_row(table_of_class(tables_of_generation(request->generation), class),
				  request->level);
	return 0;
}

/* IA shares the table of TS. */
INLINE u32 table_owner(u32 class)
{
	return class == CLASS_IA ? CLASS_TS : class;
}

/* The caller's memory is read once, so what is checked is what is used. */
INLINE int prepare_table(struct tables *next, u32 class, u64 address)
{
	struct dispatch_table *table = table_of_class(next, class);
	u32 level;

	if (bpf_probe_read_kernel(next, sizeof(*next), tables()) ||
	    bpf_copy_from_user(table, sizeof(*table), (const void *)address))
		return -EFAULT;
	bpf_for(level, 0, class_table_rows(class)) {
		if (!table_row_is_valid(class, table_row(table, level)))
			return -EINVAL;
	}
	class = table_owner(class);
	return (int)bpf_map_update_elem(&kept_tables, &class, table, BPF_ANY);
}

/* May sleep. */
GLOBAL int set_table(struct table_request *request __arg_nonnull)
{
	int error;

	if (!is_user_class(request->class))
		return -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	if (exchange(&table_is_being_set, true))
		return -EBUSY;
	error = prepare_table(next_tables(), request->class, request->address);
	if (!error) {
		use_next_tables();
		apply_layout();
	}
	exchange(&table_is_being_set, false);
	return error;
}

INLINE int set_default_class(u32 class)
{
	if (!is_user_class(class))
		return -EINVAL;
	if (!caller_is_privileged())
		return -EPERM;
	use_default_class(class);
	return (int)bpf_map_update_elem(&kept_default, &(u32){ 0 }, &class, BPF_ANY);
}

/* At load. */
INLINE void restore_classes(void)
{
	const u32 *kept_class = bpf_map_lookup_elem(&kept_default, &(u32){ 0 });
	struct tables *first = next_tables();
	u32 class;

	if (kept_class && is_user_class(*kept_class))
		use_default_class(*kept_class);
	tables_set_defaults(first);
	bpf_for(class, CLASS_TS, CLASS_COUNT) {
		u32 key = class;
		const struct dispatch_table *kept = bpf_map_lookup_elem(&kept_tables, &key);

		if (kept)
			bpf_probe_read_kernel(table_of_class(first, class), sizeof(*kept), kept);
	}
	use_next_tables();
}
