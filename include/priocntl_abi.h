/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/*
 * What the scheduler and user space agree on. Not installed.
 *
 * Programs may link the library statically, and a request of another version is refused. So within
 * a version numbers are never reused, and a field never moves or changes its meaning.
 */
#pragma once

#include <linux/types.h>

#include "abi/recording.h"
#include "abi/resources.h"
#include "abi/users.h"

#define RUN_FOLDER "/run/priocntl"
#define PIN_FOLDER RUN_FOLDER "/bpf"
#define CONTROL_PATH PIN_FOLDER "/control"

#define ZONE_LIST_PATH RUN_FOLDER "/zones"

#define CONTROL_VERSION 1
#define STATE_VERSION 1 /* of the pinned maps */

#define TICK_NS 100000ULL /* the clock resolution of quanta and tables */
#define TICKS_PER_SECOND 10000

#define MAX_CPUS 4096
#define MAX_DOMAINS 64 /* last-level caches; further ones count as one of those */
#define MAX_PROJECTS 16384
#define MAX_PROJECT_ID 0x7fffffffU
#define MAX_SHARES 65535
#define MAX_CAP_PERCENT 1000000
#define SHARE_WEIGHT 100 /* one share, on the scale of cpu.weight */
#define MAX_ZONES 16384
#define MAX_ZONE_DEPTH 32
#define MAX_CGROUP_DEPTH 64
#define ROOT_CGROUP 1

enum class_id { CLASS_SYS, CLASS_TS, CLASS_IA, CLASS_FSS, CLASS_FX, CLASS_RT, CLASS_COUNT };

#define RT_MAX_PRIORITY 59
#define MAX_USER_PRIORITY 60
#define RT_BASE_PRIORITY 100
#define TS_LEVELS 60
#define MAX_TABLE_ROWS 61
#define MAX_SIGNAL 64

/* The values of RT_TQINF and RT_TQDEF. */
#define QUANTUM_INFINITE (-2)
#define QUANTUM_DEFAULT (-3)

static inline int is_user_class(__u32 class)
{
	return class != CLASS_SYS && class < CLASS_COUNT;
}

static inline int class_min_priority(__u32 class)
{
	return class == CLASS_RT || class == CLASS_FX ? 0 : -MAX_USER_PRIORITY;
}

static inline int class_max_priority(__u32 class)
{
	return class == CLASS_RT ? RT_MAX_PRIORITY : MAX_USER_PRIORITY;
}

static inline int class_follows_nice(__u32 class)
{
	return class == CLASS_TS || class == CLASS_IA || class == CLASS_FSS;
}

#define POINTS_PER_NICE 3

static inline int nice_of_priority(int priority)
{
	/* BPF has no signed division. */
	int steps = (int)((__u32)(priority < 0 ? -priority : priority) / POINTS_PER_NICE);

	return priority >= 0 ? -steps : steps < 19 ? steps : 19;
}

/* The values of idtype_t and idop_t. */
enum id_type {
	ID_ALL,
	ID_PID,
	ID_PGID,
	ID_PPID = 64,
	ID_SID,
	ID_CLASS,
	ID_UID,
	ID_GID,
	ID_OWN_THREAD,
	ID_TASK,
	ID_PROJECT,
	ID_POOL,
	ID_ZONE,
	ID_CGROUP,
	ID_THREAD = 77,
};

enum set_operator { SET_DIFFERENCE, SET_AND, SET_OR, SET_XOR };

#define ID_OF_CALLER 0xffffffffU

struct selector {
	__u32 type;
	__u32 id; /* the reply resolves ID_OF_CALLER, which a walk could change under itself */
};

struct thread_set {
	__u32 op;
	struct selector left, right;
};

/* Where a walk resumes. Zero starts it. The start times find the place when an id has died. */
struct walk_cursor {
	__u32 pid, tid;
	__u64 process_start_ns, thread_start_ns;
	__u64 walk_start_ns;
};

enum change_flag {
	GIVES_PRIORITY = 1 << 0,
	GIVES_LIMIT = 1 << 1,
	GIVES_QUANTUM = 1 << 2,
	GIVES_SIGNAL = 1 << 3,
	GIVES_MODE = 1 << 4,
	GIVES_NICE = 1 << 5, /* stands alone: each thread keeps its class */
	RESETS_TO_DEFAULTS = 1 << 6, /* stands alone */
	ONLY_IF_PRIORITY_DIFFERS = 1 << 7,
};

struct change {
	__u32 class;
	__u32 flags;
	__s32 priority; /* or the nice value */
	__s32 limit;
	__s32 quantum_ticks;
	__s32 signal;
	__s32 mode;
};

/* Why a change was refused. Each is EPERM to a program; the commands explain them. */
enum refusal {
	ALLOWED,
	REFUSED_OWNER,
	REFUSED_CAPABILITIES,
	REFUSED_ENTER_RT,
	REFUSED_RT_PRIORITY,
	REFUSED_RT_CHANGE,
	REFUSED_SIGNAL,
	REFUSED_ENTER_FSS,
	REFUSED_LEAVE_FSS,
	REFUSED_ENTER_IA,
	REFUSED_IA_MODE,
	REFUSED_LIMIT,
	REFUSED_FX_LIMIT,
	REFUSED_FX_QUANTUM,
	REFUSED_PROJECT,
	REFUSED_FINAL_TASK,
	REFUSED_LEAVE_ASSIGNED,
	REFUSED_LEAVE_CAP,
	REFUSED_LEAVE_IDLE,
	REFUSED_RT_QUANTUM,
	REFUSED_RULE,
	REFUSED_LWPS,
	REFUSED_LEAVE_LIMIT,
	REFUSED_LEAVE_TASK,
	REFUSED_TASKS,
};

/* What BPF cannot do, and leaves to the caller's Linux calls. */
enum follow_up {
	FOLLOW_UP_POLICY = 1 << 0,
	FOLLOW_UP_NICE = 1 << 1,
	FOLLOW_UP_TIGHT_SLACK = 1 << 2,
	FOLLOW_UP_USUAL_SLACK = 1 << 3,
};

enum thread_flag {
	THREAD_IS_RUNNABLE = 1 << 0,
	THREAD_IS_LEFTOVER = 1 << 1,
	THREAD_FOLLOWS_RULE = 1 << 2,
	THREAD_IS_SCHED_IDLE = 1 << 3, /* or under cpu.idle, and no leftover */
	THREAD_KEEPS_PROJECT = 1 << 4, /* at its next login */
};

struct thread_report {
	__u32 pid, tid; /* in the caller's PID namespace; 0 if this step found no thread */
	__u32 class;
	__s32 global_priority;
	__s32 priority, limit, nice;
	__s32 quantum_ticks, signal, mode;
	__u32 project, task, zone;
	__u32 refusal;
	__u32 follow_ups;
	__u32 usual_slack_ns; /* from before it entered RT, or 0 */
	__u64 cpu_ns, wait_ns; /* on a CPU and waiting for one, since its birth */
	__u32 cpu; /* its last */
	__u32 flags;
};

struct table_row {
	__s32 quantum_ticks;
	__s16 after_expiry, after_sleep, max_wait_s, after_wait;
};

/* RT and FX use only the quanta; FSS uses only the first. */
struct dispatch_table {
	struct table_row rows[MAX_TABLE_ROWS];
};

static inline __u32 class_table_rows(__u32 class)
{
	return class == CLASS_FSS ? 1 : class == CLASS_FX ? MAX_TABLE_ROWS : TS_LEVELS;
}

#define MAX_FSS_QUANTUM_TICKS (TICKS_PER_SECOND - 1)

enum control_op {
	CONTROL_PING,
	CONTROL_READ, /* report the set's next thread */
	CONTROL_CHANGE, /* change the set's next thread, and report it */
	CONTROL_NEW_TASK,
	CONTROL_SET_PROJECT,
	CONTROL_GET_TABLE_ROW,
	CONTROL_SET_TABLE,
	CONTROL_GET_DEFAULT_CLASS,
	CONTROL_SET_DEFAULT_CLASS,
	CONTROL_GET_CONTROLS,
	CONTROL_OVERRIDE_CONTROLS,
	CONTROL_READ_USAGE, /* ENOENT after the last */
	CONTROL_READ_CPU_STAT, /* ENOENT if the cgroup has no cpu.max to show */
	CONTROL_READ_LOCKS, /* EPERM for another user's thread */
	CONTROL_READ_SWITCHES,
	CONTROL_GIVE_FOCUS,
	CONTROL_PSETS,
	CONTROL_BINDING,
	CONTROL_LIMITS,
	CONTROL_RECORDING,
	CONTROL_RLIMITS_ARE_SET, /* for the loader */
};

enum walk_flag {
	WALK_INCLUDES_INIT = 1 << 0, /* without it a change only reports process 1 */
	WALK_FINISHED = 1 << 1, /* in the reply */
	WALK_INCLUDES_KERNEL =
		1 << 2, /* a read also reports kernel and SCHED_DEADLINE threads, as SYS */
	WALK_ONLY_OWING = 1 << 3, /* for the loader: threads that lack their project's rlimits */
};

struct walk_request {
	struct thread_set set;
	__u32 flags;
	struct walk_cursor cursor;
	struct change change;
	struct thread_report report;
};

enum task_flag {
	TASK_IS_FINAL = 1 << 0,
	TASK_IS_LOGIN = 1 << 1, /* its user may leave the project, though privilege chose it */
};

struct task_request {
	__u32 pid; /* or ID_OF_CALLER */
	__u32 project; /* or ID_OF_CALLER, to keep the process's own */
	__u32 flags;
	__u32 task; /* in the reply */
	__u32 refusal; /* in the reply */
};

/* The CPU controls of a project or a zone. */
struct controls {
	__u32 weight; /* SHARE_WEIGHT for each share */
	__u32 cap_percent; /* 0 for none */
};

enum project_flag {
	PROJECT_ONLY_IF_NEW = 1 << 0,
	PROJECT_ONLY_IF_UNUSED = 1 << 1,
	PROJECT_KEEPS_OVERRIDES = 1
				  << 2, /* otherwise those of the values that change are dropped */
	PROJECT_DROPS_OVERRIDES = 1 << 3,
};

/* Says what the project file says. */
struct project_request {
	__u32 id;
	__u32 flags;
	struct controls controls;
};

enum override { OVERRIDES_WEIGHT = 1 << 0, OVERRIDES_CAP = 1 << 1 };

/* Reads the live values, or sets them over what files and cgroups say. */
struct controls_request {
	__u32 type; /* ID_PROJECT or ID_ZONE */
	__u32 id;
	__u32 overrides;
	struct controls controls;
	/* In the reply, for a zone. */
	__u32 is_task_group; /* it stands where its cgroup does */
	__u32 weighed_cpus; /* for how many a cgroup's weight may count; 0 for one */
	__u32 callers_cap_percent; /* the tightest of a zone or cpu.max over the caller, or 0 */
};

struct table_request {
	__u32 class;
	__u32 level; /* to get */
	__u64 address; /* of the struct dispatch_table to set */
	__u32 generation; /* in the reply: rows of one generation belong together */
	struct table_row row; /* in the reply */
};

#define WAIT_BUCKETS 7
/* Each further one is ten times more; the last bucket has none. */
#define FIRST_WAIT_BOUND_NS 10000

/* Since the scheduler was loaded. */
struct totals {
	__u64 cpu_ns, wait_ns, throttled_ns, reserve_ns;
	__u64 waits[WAIT_BUCKETS];
	__u64 inversions, inversion_ns; /* waits for a lock whose owner had to inherit */
};

#define LOAD_AVERAGES 3
#define LOAD_ONE 2048 /* one thread, as in the kernel */

struct usage_request {
	__u32 cursor; /* zero starts; the rest is the reply */
	__u32 zone, project, class; /* NO_PROJECT for all that has no entry of its own */
	__u64 fallbacks; /* of the whole scheduler */
	__u64 load; /* differs from one load to the next */
	struct totals totals;
	__u64 throttled_loads[LOAD_AVERAGES]; /* the part of each load average that caps held back
					       */
};

/* What the kernel has counted in cpu.stat, and what it would have since the scheduler was loaded.
 */
struct cpu_stat {
	__u64 periods, throttled_periods, throttled_ns;
	__u64 bursts, burst_ns;
};

struct cpu_stat_request {
	__u64 cgroup;
	struct cpu_stat stat;
	__u32 has_child_groups; /* which may have a cpu.max; whatever the result */
};

enum lock_kind { LOCK_NONE, LOCK_RT_MUTEX, LOCK_MUTEX, LOCK_RWSEM };

/* All but the first is the reply. Threads are 0 if unknown or out of the caller's sight. */
struct locks_request {
	__u32 tid;
	__u32 kind; /* of the lock for which it waits */
	__u32 owner;
	__u32 last_owner, chain_length; /* since the owner may wait for a lock too */
	__u32 inherits; /* the rest, from that waiter: */
	__u32 donor, class;
	__s32 priority;
	__u32 global_priority;
};

/* All but the first is the reply, since the thread's birth. */
struct switches_request {
	__u32 tid;
	__u32 times_faults; /* the kernel's delay accounting is on */
	__u64 fault_wait_ns; /* for pages that had been in memory before */
	__u64 voluntary, involuntary;
	__u64 voluntary_of_exited, involuntary_of_exited; /* threads of its process */
};

struct rlimits_request {
	__u32 tid, project;
};

/* The entry returns 0 or a negative errno. The size is fixed: the kernel refuses shorter ones. */
struct control_request {
	__u32 version;
	__u32 op;
	union {
		struct walk_request walk;
		struct task_request task;
		struct project_request project;
		struct controls_request controls;
		struct table_request table;
		struct usage_request usage;
		struct cpu_stat_request cpu_stat;
		struct locks_request locks;
		struct switches_request switches;
		struct psets_request psets;
		struct binding_request binding;
		struct limits_request limits;
		struct recording_request recording;
		struct rlimits_request rlimits;
		__u32 default_class;
		__u32 focus; /* a pid, or ID_OF_CALLER */
		__u64 room[23];
	};
};

_Static_assert(sizeof(struct control_request) == 192, "the request's size is part of the ABI");

/* Pinned, by project and by zone. */
struct kept_controls {
	struct controls configured; /* of projects only */
	struct controls live;
	__u32 overrides; /* which live values count */
	__u32 room[3]; /* zero, for later fields */
};

static inline struct controls controls_in_force(struct controls configured,
						const struct kept_controls *kept)
{
	if (kept->overrides & OVERRIDES_WEIGHT)
		configured.weight = kept->live.weight;
	if (kept->overrides & OVERRIDES_CAP)
		configured.cap_percent = kept->live.cap_percent;
	return configured;
}

#include "abi/loader.h"
