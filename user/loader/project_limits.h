/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps the scheduler told of the projects' limits, and gives processes their rlimits. */
#pragma once

#include "config/project_file.h"
#include "scheduler.h"

void limits_publish(const struct scheduler *scheduler, const struct project_file *file);

/* For ASK_FOR_RLIMITS. */
void limits_apply(const struct project_file *file, const struct question *question);
