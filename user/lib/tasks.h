/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Starting a task. */
#pragma once

#include "project_db.h"
#include "project_limits.h"

/* Returns 0 or an errno: EPERM with a refusal, or EAGAIN if the loader does not answer. */
int pc_new_task(struct task_request *task);

/* Tells the scheduler, and makes it count the threads that exist. Returns 0 or an errno. */
int pc_store_limits(struct limits_request limits);

/* Like setproject(), with flags of enum task_flag, for a project that the user may enter. */
int pc_enter_project(const struct found_project *project, __u32 flags);
