/* SPDX-License-Identifier: GPL-2.0-only */
/* Busy processes of every class and habit, for tests that shake the machine under them. */
#pragma once

#include "measure.h"

#define MIXTURE 12

/* None starves another for long: those with fixed priorities mostly sleep. */
void start_mixture(pid_t pids[MIXTURE]);

/* Each still has its class, and each runs. */
void check_mixture(const pid_t pids[MIXTURE]);
