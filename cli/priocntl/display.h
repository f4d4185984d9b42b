/* SPDX-License-Identifier: GPL-2.0-only */
/* What -l and -d print, in Solaris's columns or as JSON. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

/* One per process, or one per thread. */
struct rows {
	struct thread_report *threads;
	size_t count;
	bool by_thread;
};

/* A thread_visitor for rows. A process shows its best thread in the class of its first. */
void add_row(const struct thread_report *thread, void *context);

void print_classes(bool json);
void print_rows(const struct rows *rows, bool json);
