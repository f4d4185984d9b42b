/* SPDX-License-Identifier: GPL-2.0-only */
/* Measuring a real program: alone, and then beside CPU hogs of the same standing. */
#pragma once

#include "bench.h"

struct result {
	double operations, per_s, p99_us;
};

/* Records its throughput and p99, and the machine's switches and migrations for each operation. */
void measure_program(const char *name, struct result (*run_once)(bool has_hogs));

/* Where the benchmark's bin, sources and servers are. */
const char *bench_folder(void);
