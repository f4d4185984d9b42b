/* SPDX-License-Identifier: GPL-2.0-only */
/* prstat --cpu-stat: the throttling that cpu.stat cannot show, under that file's names. */
#pragma once

#include <stdbool.h>

/* Ends the program if the scheduler does not answer. */
void print_cpu_stat(bool as_json);
