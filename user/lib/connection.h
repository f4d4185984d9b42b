/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The way to the scheduler's control entry. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

/*
 * Fills in the version. Returns 0 or an errno: ENOSYS while the scheduler is not loaded, and
 * ECONNREFUSED if a security module or a seccomp filter keeps this process from it. EPERM and
 * EACCES would be mistaken for the scheduler's own answers.
 */
int pc_call(struct control_request *request);

/* For one that adds to a map. Without memory it tries once more, after BPF_REFILL_US. */
int pc_call_with_refill(struct control_request *request);

int pc_ping(void);

/* Whether it is one of those two errors. */
bool pc_is_unreachable(int error);

/* Ends a call like a system call, given its result or a negative errno. */
long pc_return(long result, int errno_before);

/* The same for one that needs the scheduler: those two errors come before all else. */
long pc_finish(long result, int errno_before);
