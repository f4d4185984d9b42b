/* SPDX-License-Identifier: GPL-2.0-only */
/* Threads that use up the kernel server's time in place of throttled ones: see bpf/cpu/server.h. */
#pragma once

#include "scheduler.h"

/* It ends by itself. */
void filler_start(const struct scheduler *scheduler, __u32 cpu);
