/* SPDX-License-Identifier: GPL-2.0-only */
/* The dispatch tables and the default class that are in force. */
#pragma once

#include "kernel/api.h"
#include "tables.h"

static u32 default_class = CLASS_TS;

/* A new table is prepared in the copy that is not in use. */
static struct tables table_copies[2];
static u32 table_generation;

INLINE struct tables *tables_of_generation(u32 generation)
{
	return &table_copies[generation & 1];
}

INLINE const struct tables *tables(void)
{
	return tables_of_generation(table_generation);
}

INLINE struct tables *next_tables(void)
{
	return tables_of_generation(table_generation + 1);
}

GLOBAL int use_next_tables(void)
{
	tables_note_custom(next_tables());
	atomic_add(&table_generation, 1);
	return 0;
}

INLINE void use_default_class(u32 class)
{
	default_class = class;
}
