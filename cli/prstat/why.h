/* SPDX-License-Identifier: GPL-2.0-only */
/* prstat --why. */
#pragma once

#include <sched.h>

#include "shares.h"

/* Watches the process for a second, and prints why it gets the CPU that it gets. */
void explain(__u32 pid);

/* What was seen in that second. */
struct inquiry {
	struct sample earlier, sample;
	struct names names;
	struct shares shares;
	const struct subject *subject; /* the thread that waited most */
	cpu_set_t allowed;
	double idle_elsewhere; /* CPUs' worth, among those that it may not use */
};

/* Each prints a cause and its remedy, if it applies, and returns whether it did. */
bool explain_cap(const struct inquiry *inquiry);
bool explain_affinity(const struct inquiry *inquiry);
bool explain_rank(const struct inquiry *inquiry);
bool explain_shares(const struct inquiry *inquiry);
bool explain_cgroup(const struct inquiry *inquiry);
bool explain_peers(const struct inquiry *inquiry);
