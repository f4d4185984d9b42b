/* SPDX-License-Identifier: GPL-2.0-only */
/* What prstat --why sees of a process's locks. */
#pragma once

#include "sample.h"

/* The sight that was most frequent, and in what part of the looks. */
struct lock_sight {
	struct locks_request seen;
	double part;
};

struct lock_watch {
	struct lock_sight wait, inheritance;
};

/* Takes that long. The sample gives the threads of the process. */
struct lock_watch watch_locks(const struct sample *sample, __u32 pid, long long ns);

/* Each prints what it has seen, if that is notable. The second returns whether it did. */
void explain_inheritance(const struct lock_watch *watch, const struct sample *sample);
bool explain_lock_wait(const struct lock_watch *watch, const struct sample *sample);
