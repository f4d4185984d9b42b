/* SPDX-License-Identifier: GPL-2.0-only */
/* A class's dispatch table, in the text form of dispadmin -g and -s. */
#pragma once

#include "priocntl_abi.h"
#include "text_file.h"

#define MAX_RESOLUTION 1000000000

/* Stops at the first problem. */
bool table_file_parse(struct text_file *file, __u32 class, struct dispatch_table *table);
bool table_file_read(const char *path, __u32 class, struct dispatch_table *table);

/* In units per second; 0 picks one that loses nothing. */
void table_file_print(FILE *stream, __u32 class, const struct dispatch_table *table,
		      long long resolution);

/* Rounds up. False if the result is more than a quantum can be. */
bool units_to_ticks(long long units, long long resolution, __s32 *ticks);
