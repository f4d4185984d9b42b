/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The groups that divide the machine:
 *
 *     zone ─┬─ zone ...
 *           └─ own threads ─┬─ FSS ─── project ─── leaf
 *                           └─ TS and IA ─┬─ leaf, leaf
 *                                         ├─ autogroup ─── leaf
 *                                         └─ cgroup ─┬─ leaf
 *                                                    └─ cgroup ...
 *
 * The root is the global zone. A zone that nobody has configured stands where its cgroup does. A
 * leaf holds the threads of its parent that are under the same caps, and so can be throttled
 * together. It weighs as much as its runnable threads do.
 */
#pragma once

#include "kernel/versions.h"
#include "meter.h"

#define MAX_GROUPS 65536 /* so that any u16 is a valid index */

/*
 * The root is nobody's child, so its id also means "none". The others are the global zone's, made
 * at the start, and the account that stands in for any which there is no room for.
 */
enum {
	GROUP_ROOT,
	GLOBAL_OWN,
	GLOBAL_TS,
	DEFAULT_LEAF,
	GLOBAL_CAP,
	OVERFLOW_CAP,
	FIRST_FREE_GROUP
};

/* The accounts that a thread is charged to, each 0 or the start of a chain. */
struct cap_set {
	u16 project, cgroup;
	u16 global_zone; /* or OVERFLOW_CAP */
};

enum group_role {
	ROLE_HOLDER, /* Solaris's: its shares hold over the whole machine */
	ROLE_TASK_GROUP, /* Linux's, a cgroup or an autogroup: its weight goes where its load is */
	ROLE_LEAF,
};

struct share_group {
	u32 weight; /* on the scale of threads': one share is WEIGHT_ONE. 0 makes a leaf last */
	u32 serial; /* tells the groups apart that have had this id */
	u16 parent;
	u16 cpus; /* of a task group: for how many its weight may count, or 0 for all */
	u8 role;
	u8 user; /* in whose part of the tables it counts */
	struct cap_set caps; /* of a leaf */
};

/* Sums over time, of the weight and of the number of a group's runnable children and threads. */
struct demand {
	u64 load, threads;
	u64 sleepers_load; /* a part of the load */
};

/* What the CPUs have reported. Kept apart from what they only read. */
struct group_totals {
	u64 usage_ns;
	u64 usual_rate; /* for their weight, of its children or threads that must wait */
	struct meter meter;
	struct demand demand; /* in the meter's window */
	u32 needy_cpu; /* one more than a CPU on which a child has had too little; or 0 */
	u32 reported_at; /* on the meter's scale */
} CACHE_ALIGNED;

static struct share_group groups[MAX_GROUPS];
static struct group_totals group_totals[MAX_GROUPS];
static u16 totals_offsets[MAX_CPUS]; /* of a CPU in a processor set: see psets.h */

INLINE bool cap_set_is_empty(const struct cap_set *set)
{
	return !(set->project | set->cgroup | set->global_zone);
}
