/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The values that resource controls have now. Each function returns 0 or an errno. */
#pragma once

#include "rctls.h"

#define NO_HOLDER ID_OF_CALLER

/* A process has all four; a task, a project and a zone have those from theirs on. */
struct holders {
	__u32 pid, task, project, zone;
};

__u32 pc_holder_of(const struct rctl *control, const struct holders *holders);

/* The lowest first. The last is the system's. */
int pc_read_rctl(const struct rctl *control, const struct holders *holders,
		 struct rctl_values *values);

/* ENOTSUP for a process's controls. That of a cap is in percent of one CPU, and takes 0.2 s. */
int pc_read_rctl_usage(const struct rctl *control, const struct holders *holders,
		       rctl_qty_t *usage);

/* Deletes the old value and inserts the wanted one. Either may be null. Fails as setrctl(). */
int pc_change_rctl(const struct rctl *control, const struct holders *holders,
		   const struct rctlblk *old, const struct rctlblk *wanted);
