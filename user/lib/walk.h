/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Reading and changing sets of threads. Each function returns 0 or an errno. */
#pragma once

#include "priocntl_abi.h"

typedef void thread_visitor(const struct thread_report *thread, void *context);

static inline struct thread_set pc_set_of(__u32 type, __u32 id)
{
	return (struct thread_set){ .op = SET_AND, .left = { type, id }, .right = { ID_ALL, 0 } };
}

/* The threads of a process come together, its first thread first. ESRCH if there is none. */
int pc_read_threads(const struct thread_set *set, thread_visitor *visit, void *context);

/* Every thread that the caller can see, with the kernel's own as SYS. */
int pc_read_machine(thread_visitor *visit, void *context);

/* Carries on past refusals, then returns EPERM. The visitor, if any, sees those threads too. */
int pc_change_threads(const struct thread_set *set, const struct change *change,
		      thread_visitor *visit, void *context);

int pc_read_self(struct thread_report *self);
