/* SPDX-License-Identifier: GPL-2.0-only */
/* A thread that stands in for the scheduler's timers, on a kernel that has none for BPF. */
#pragma once

#include <stdbool.h>

/* For an attached scheduler. Says why, and returns null, if it fails. */
struct timekeeper *timekeeper_start(int program, int alarms_map);

/* Says why not. */
bool timekeeper_could_start(void);

/* Takes null too. */
void timekeeper_stop(struct timekeeper *timekeeper);
