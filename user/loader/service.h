/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's work while the scheduler runs: it follows cgroups and files, and answers. */
#pragma once

#include "scheduler.h"

/* Loads the scheduler and serves it until a signal or the kernel ends that. Returns the status. */
int serve(struct scheduler_options options, int signals);
