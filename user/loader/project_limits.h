/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps the scheduler told of the projects' limits, and gives processes their rlimits. */
#pragma once

#include "config/project_file.h"
#include "scheduler.h"

void limits_publish(const struct scheduler *scheduler, const struct project_file *file);

/* To the threads that have landed in a project without them. Returns whether there were any. */
bool limits_give_owed(const struct scheduler *scheduler, const struct project_file *file);

/* Those of tasks that ended while no scheduler was loaded. All others must have been counted. */
void limits_drop_ended_times(const struct scheduler *scheduler);
