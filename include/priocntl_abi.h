/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/*
 * What the scheduler and user space agree on. Not installed.
 *
 * Programs may link the library statically, so a request of any released version must stay
 * served: numbers are never reused, and a field never moves or changes its meaning.
 */
#pragma once

#include <linux/types.h>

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
#define MAX_CGROUP_POLICIES 16384 /* cgroups that are zones, capped or idle */
#define MAX_ZONE_DEPTH 32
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
};

enum walk_flag {
	WALK_INCLUDES_INIT = 1 << 0, /* without it a change only reports process 1 */
	WALK_FINISHED = 1 << 1, /* in the reply */
	WALK_INCLUDES_KERNEL =
		1 << 2, /* a read also reports kernel and SCHED_DEADLINE threads, as SYS */
};

struct walk_request {
	struct thread_set set;
	__u32 flags;
	struct walk_cursor cursor;
	struct change change;
	struct thread_report report;
};

enum task_flag { TASK_IS_FINAL = 1 << 0 };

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
};

struct table_request {
	__u32 class;
	__u32 level; /* to get */
	__u64 address; /* of the struct dispatch_table to set */
	__u32 generation; /* in the reply: rows of one generation belong together */
	struct table_row row; /* in the reply */
};

#define WAIT_BUCKETS 7
#define FIRST_WAIT_BOUND_NS                                                  \
	10000 /* each further bound is ten times the last; the last has none \
	       */

/* Since the scheduler was loaded. */
struct totals {
	__u64 cpu_ns, wait_ns, throttled_ns, reserve_ns;
	__u64 waits[WAIT_BUCKETS];
};

struct usage_request {
	__u32 cursor; /* zero starts; the rest is the reply */
	__u32 zone, project, class; /* NO_PROJECT for all that has no entry of its own */
	__u64 fallbacks; /* of the whole scheduler */
	__u64 load; /* differs from one load to the next */
	struct totals totals;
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
		__u32 default_class;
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

/* The rest passes only between the loader and the scheduler that it carries, and may change. */

/* How many groups can be active on one CPU at once. The kernel limits an array to 512 MB. */
static inline __u32 share_nodes_per_cpu(__u32 cpus)
{
	return cpus <= 16 ? 32768 / cpus : cpus <= 1024 ? 2048 : 512;
}

/* What holds for the threads of a cgroup, and of those below it that have no policy of their own.
 */
struct cgroup_policy {
	__u32 zone; /* the id of the nearest zone's cgroup, or 0 */
	__u16 zone_group;
	__u16 cap; /* the account of the nearest capped cgroup, or 0 */
	__u8 is_idle;
	__u8 default_class; /* or CLASS_SYS for none */
	__u8 spare[2];
	struct controls zone_controls; /* before overrides */
};

enum upkeep_op {
	UPKEEP_SET_ZONE,
	UPKEEP_SET_CAP,
	UPKEEP_RETIRE,
	UPKEEP_ANNOUNCE, /* cgroup policies or users' projects have changed */
	UPKEEP_APPLY_RULES,
	UPKEEP_COLLECT, /* EAGAIN while retired groups remain */
};

#define CAP_UNITS_PER_PERCENT 100

struct upkeep_request {
	__u32 op;
	__u32 cgroup; /* ROOT_CGROUP stands for the global zone */
	__u32 parent; /* a group or an account */
	__u32 value; /* a weight, or a cap in hundredths of a percent */
	__u32 group; /* in the reply; or the one to retire */
};

enum question_kind { ASK_DEFAULT_PROJECT, ASK_MEMBERSHIP, ASK_FOR_UPKEEP, ASK_FOLLOW_UP };

/* Only the loader can read the user and project databases. */
struct question {
	__u32 kind;
	union {
		__u32 uid;
		__u32 tid;
	};
	union {
		__u32 project;
		__u32 follow_ups;
	};
};

struct membership {
	__u64 answered_at_ns; /* CLOCK_MONOTONIC */
	__u64 is_member;
};

#define NO_PROJECT 0xffffffffU

#define MAX_RULES 1024
#define MAX_RULE_DEPTH 16 /* of cgroups */
#define MAX_HASHED_NAME 95 /* bytes of one part of a path */
#define HASH_START 0xcbf29ce484222325ULL

/* FNV-1a. */
static inline __u64 hash_with_byte(__u64 hash, char byte)
{
	return (hash ^ (__u8)byte) * 0x100000001b3ULL;
}

/* A cgroup's path is hashed from the top, and an executable's from the end. */
static inline __u64 hash_with_name(__u64 hash, __u64 name)
{
	return (hash ^ hash >> 29) * 0x9e3779b97f4a7c15ULL + name;
}

enum rule_condition {
	MATCHES_EXECUTABLE = 1 << 0,
	MATCHES_NAME = 1 << 1,
	MATCHES_USER = 1 << 2,
	MATCHES_GROUP = 1 << 3,
	MATCHES_CGROUP = 1 << 4,
	MATCHES_UNIT = 1 << 5,
};

enum rule_effect { SETS_CLASS = 1 << 0, SETS_PROJECT = 1 << 1 };

struct rule {
	__u64 executable, name, cgroup; /* hashes */
	__u32 uid, gid;
	__u32 project;
	__s32 quantum_ticks;
	__u16 tag; /* of its conditions, so that it is known again after an edit; never 0 */
	__u8 conditions, effects;
	__u8 class; /* or CLASS_SYS to keep TS, IA or FSS */
	__s8 priority, limit;
	__u8 is_anchored; /* it may raise, since no user can choose to match it */
};

struct rule_book {
	__u32 count;
	__u32 conditions; /* that any rule has */
	struct rule rules[MAX_RULES];
};

#define MAX_DUMP_BYTES (128 << 10)

/* Sent to the loader when the kernel detaches the scheduler. */
struct exit_report {
	__s32 kind;
	char reason[128];
	char message[1024];
	char dump[MAX_DUMP_BYTES];
};

enum exit_kind { EXIT_BY_UNLINKING = 64, EXIT_BY_SYSRQ = 67 };
