/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <stdbool.h>

/* Each says in one line what is in the way and what to do about it. */
bool kernel_can_run_us(void);
bool caller_may_load(void);
bool no_scheduler_is_loaded(void);
