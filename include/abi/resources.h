/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The requests for processor sets, bindings and limits. They are as fixed as priocntl_abi.h. */
#pragma once

#include <linux/types.h>

#define MAX_PSETS 64
#define DEFAULT_PSET 0 /* the CPUs that are in no set */
#define PSET_CPUS 1024 /* a larger machine has no sets: a mask must fit a request */
#define PSET_WORDS (PSET_CPUS / 64)

enum psets_action { PSETS_READ, PSETS_CREATE, PSETS_DESTROY, PSETS_ASSIGN };

/* A change leaves every thread's affinity as it was. The caller then fits each. */
struct psets_request {
	__u32 action;
	__u32 pset; /* in the reply to a creation */
	__u32 cpu;
	/* The reply. */
	__u32 pset_of_cpu; /* before an assignment */
	__u64 existing; /* a bit for each id */
	__u64 cpus[PSET_WORDS]; /* of the set */
};

#define NOT_BOUND (-1)

/* BPF cannot set an affinity, so the last three only say which to set. Each is wider or further. */
enum binding_action {
	BINDING_READ,
	BINDING_SET_PSET,
	BINDING_SET_CPU, /* or NOT_BOUND */
	BINDING_FIT_CHOICE, /* the CPUs that the thread itself asked for, within its set */
	BINDING_FIT_PSET,
	BINDING_FIT_DEFAULT, /* for a thread that can run on none of its set's */
};

struct binding_request {
	__u32 action, tid;
	__s32 value;
	/* The reply. */
	__u32 pset; /* before a change */
	__s32 cpu; /* likewise */
	__u32 is_due; /* the thread has another affinity than this: */
	__u64 affinity[PSET_WORDS];
};

enum limit {
	LIMITS_PROJECT_LWPS = 1 << 0,
	LIMITS_TASK_LWPS = 1 << 1,
	LIMITS_TASK_TIME = 1 << 2,
	LIMITS_PROCESSES = 1 << 3, /* by rlimits, which only user space knows */
};

#define NO_LWP_LIMIT 0xffffffffU
#define MAX_TIME_LIMITS 4

/* Pinned. */
struct limits {
	__u32 given; /* which of the rest count */
	__u32 project_lwps, task_lwps;
	struct time_limit {
		__u32 seconds;
		__u32 signal; /* 0 for no limit */
	} task_time[MAX_TIME_LIMITS]; /* the lowest first */
	__u32 room; /* zero, for a later field */
};

enum limits_action {
	LIMITS_READ, /* those in force for a task of the project */
	LIMITS_CONFIGURE, /* as the project file says */
	LIMITS_RECONFIGURE, /* the same, and drops the project's live values */
	LIMITS_SET_FOR_PROJECT,
	LIMITS_SET_FOR_TASK,
	LIMITS_RECOUNT, /* makes changes count for the threads that exist */
};

struct limits_request {
	__u32 action;
	__u32 project, task;
	__u32 has_changed; /* in the reply */
	__u64 task_cpu_ns; /* in the reply, since it has had a limit on that */
	struct limits limits;
};
