/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* What passes only between the loader and the scheduler that it carries, and so may change. */
#pragma once

#include "priocntl_abi.h"

/* How many groups can be active on one CPU at once. The kernel limits an array to 512 MB. */
static inline __u32 share_nodes_per_cpu(__u32 cpus)
{
	return cpus <= 16 ? 32768 / cpus : cpus <= 1024 ? 2048 : 512;
}

/*
 * Each user has a bounded part of every table that users can fill. Root is 0. Users whose numbers
 * coincide have one part between them.
 */
#define USERS 256

static inline __u8 user_of_uid(__u32 uid)
{
	return uid ? (__u8)(1 + uid % (USERS - 1)) : 0;
}

/* Of the cgroups that users have made inside zones. Further ones cannot become zones. */
#define MAX_FOLLOWED_FOR_A_USER 1024
#define MAX_FOLLOWED_FOR_USERS 4096

/* What makes a cgroup a zone. The scheduler reads all else about it from the kernel. */
struct zone_policy {
	struct controls controls; /* before overrides */
	__u8 default_class; /* its own or an outer zone's; or CLASS_SYS for none */
	__u8 user; /* who could have made it */
	__u8 is_holder; /* of shares in the zone around it; otherwise it stands where its cgroup
			   does */
	__u8 is_divided; /* among holders */
	__u8 has_own_shares; /* otherwise cpu.weight gives them */
	__u8 has_configured_zones; /* the machine has; only in the global zone's */
	__u8 spare[2];
};

#define CAP_UNITS_PER_PERCENT 100

enum upkeep_op {
	UPKEEP_PREPARE, /* first of all */
	UPKEEP_ADOPT, /* gives the running threads their settings, before attaching */
	UPKEEP_SET_CPUS, /* for how many a cgroup's weight may count */
	UPKEEP_FILL, /* EAGAIN while the calling filler is needed on that CPU */
	UPKEEP_DRIVE_GOVERNORS,
	UPKEEP_ANNOUNCE, /* zones or users' projects have changed */
	UPKEEP_APPLY_RULES,
	UPKEEP_ASK_AGAIN, /* the questions about threads that were put off */
	UPKEEP_COLLECT, /* EAGAIN while statistics of former zones remain */
};

struct upkeep_request {
	__u32 op;
	__u32 value;
};

enum question_kind {
	ASK_MEMBERSHIP,
	ASK_FOR_UPKEEP,
	ASK_TO_LISTEN, /* it only wakes the loader */
	ASK_FOLLOW_UP,
	ASK_FOR_FILLER,
	ASK_TO_FIT, /* a thread's affinity to its processor set; every thread's for tid 0 */
	ASK_TO_RECORD, /* or to stop: the recording's state says which */
};

/* Only the loader can read the user and project databases. */
struct question {
	__u32 kind;
	union {
		__u32 uid;
		__u32 tid;
		__u32 cpu;
	};
	union {
		__u32 project;
		__u32 follow_ups;
	};
};

/* In the ring buffer. The loader counts it out of its user's part. */
struct users_question {
	struct question question;
	__u32 user;
};

/* A caller claims it, asks and abandons. The loader does the rest. */
enum recording_state {
	RECORDER_FREE,
	RECORDER_CLAIMED,
	RECORDER_ASKED,
	RECORDER_RUNNING,
	RECORDER_READY,
	RECORDER_ABANDONED,
};

struct recording {
	__u32 state;
	__s32 error; /* of the loader, if it could not start */
	__u64 began_at, length_ns; /* CLOCK_MONOTONIC */
	__u64 count;
	__u32 capacity;
	__u32 serial; /* differs from one to the next */
	/* Its caller. */
	__u64 started_at, namespace;
	__s32 pid;
	__u32 uid, level, sees_all;
};

/* The key of the pinned limits. */
enum limits_source { FROM_FILE, LIVE_OF_PROJECT, LIVE_OF_TASK };

struct limits_name {
	__u32 source, id;
};

struct membership {
	__u64 answered_at_ns; /* CLOCK_MONOTONIC; 0 while the question is open */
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
	/* The directory has not given the id yet, so nothing matches. */
	AWAITS_USER = 1 << 6,
	AWAITS_GROUP = 1 << 7,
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

/* On PREEMPT_RT a map can be out of memory until the next tick refills its cache. */
#define BPF_REFILL_US 20000

#define MAX_DUMP_BYTES (128 << 10)

/* Sent to the loader when the kernel detaches the scheduler. */
struct exit_report {
	__s32 kind;
	__s32 held_cpu; /* one that the kernel's own classes had long kept from us, or -1 */
	char reason[128];
	char message[1024];
	char dump[MAX_DUMP_BYTES];
};

enum exit_kind { EXIT_BY_UNLINKING = 64, EXIT_BY_SYSRQ = 67, EXIT_BY_STALL = 1026 };
