/* SPDX-License-Identifier: GPL-2.0-only */
/* A scenario draws a workload by chance, for the machine that its seed stands for, and runs it. */
#pragma once

#include "workload.h"

struct scenario {
	const char *name;
	void (*run)(const struct machine *topology);
};

extern const struct scenario scenarios[];

/* Keeps the machine so busy with sleepers, pairs and RT threads, and counts the work. */
struct work measure_work(const struct machine *topology, u32 load_percent);
