/* SPDX-License-Identifier: GPL-2.0-only */
/* sched_setattr(), which not every libc declares. */
#pragma once

#include <linux/sched.h>
#include <sys/syscall.h>

#include "test.h"

struct attributes {
	uint32_t size, policy;
	uint64_t flags;
	int32_t nice;
	uint32_t priority;
	uint64_t runtime_ns, deadline_ns, period_ns;
	uint32_t util_min, util_max;
};

/* Checks that Linux has taken them. */
static inline void set_attributes(pid_t pid, struct attributes wanted)
{
	struct attributes found;

	wanted.size = sizeof(wanted);
	CHECK(!syscall(SYS_sched_setattr, pid, &wanted, 0));
	CHECK(!syscall(SYS_sched_getattr, pid, &found, sizeof(found), 0));
	CHECK(found.policy == wanted.policy &&
	      found.flags == (wanted.flags & ~SCHED_FLAG_UTIL_CLAMP) &&
	      found.priority == wanted.priority);
	CHECK(found.nice == wanted.nice || wanted.priority || wanted.period_ns);
}
