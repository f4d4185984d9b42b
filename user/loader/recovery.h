/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps the scheduler loaded: after an ejection it says why, waits, and loads it again. */
#pragma once

#include "scheduler.h"

/* The descriptor is a signalfd. Returns the exit status. */
int keep_loaded(struct scheduler_options options, int signals);
