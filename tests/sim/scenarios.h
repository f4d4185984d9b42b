/* SPDX-License-Identifier: GPL-2.0-only */
/* A scenario draws a workload by chance, for the machine that its seed stands for, and runs it. */
#pragma once

#include "workload.h"

struct scenario {
	const char *name;
	void (*run)(const struct machine *topology);
};

extern const struct scenario scenarios[];

void draw_class(struct worker *worker);
void draw_affinity(struct worker *worker);

/* To the class, nice value or affinity of one thread. */
void make_any_change(bool has_masks);

/* Keeps the machine so busy with sleepers, pairs and RT threads, and counts the work. */
struct work measure_work(const struct machine *topology, u32 load_percent);
