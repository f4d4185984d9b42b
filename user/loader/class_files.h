/* SPDX-License-Identifier: GPL-2.0-only */
/* The default class and the dispatch tables, as their files say. */
#pragma once

#include "scheduler.h"

struct class_files {
	__u32 default_class; /* CLASS_SYS if no file names one */
	bool has_table[CLASS_COUNT];
	struct dispatch_table tables[CLASS_COUNT];
};

/* Returns the number of problems, each of which it has reported and skipped. */
unsigned int class_files_read(struct class_files *files);
void class_files_publish(const struct class_files *files, const struct scheduler *scheduler,
			 bool live_values_win);
