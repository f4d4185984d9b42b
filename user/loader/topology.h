/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "priocntl_abi.h"

/* Numbers the last-level caches from 0, and returns how many there are. */
unsigned int find_domains(const char *cpu_folder, unsigned int cpu_count, __u8 domain_of_cpu[]);
