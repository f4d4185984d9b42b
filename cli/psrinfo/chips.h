/* SPDX-License-Identifier: GPL-2.0-only */
/* Physical processors and their cores. Linux knows the place only of an on-line processor. */
#pragma once

#include "common/processors.h"

int count_chips(const struct cpu_list *cpus);
int count_cores(const struct cpu_list *cpus);

/* Those that hold any of these processors. */
void print_chips(const struct cpu_list *cpus);
