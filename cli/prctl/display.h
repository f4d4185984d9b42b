/* SPDX-License-Identifier: GPL-2.0-only */
/* prctl's tables. */
#pragma once

#include "lib/live_rctls.h"
#include "options.h"

/* The id is of the type that the options name. */
void show_controls(const struct options *options, __u32 id, const struct holders *holders);

/* Ends the program on an error. */
struct rctl_values values_or_die(const struct rctl *control, const struct holders *holders);
