/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's numbers that its public headers leave out. */
#pragma once

#include <linux/capability.h>
#include <linux/errno.h>
#include <linux/sched.h>

#define SCHED_YIELD_X86 24
#define SCHED_YIELD_ARM64 124

#define TASK_WAKING 0x00000200
#define TASK_NEW 0x00000800
#define PF_EXITING 0x00000004
#define SIGNAL_GROUP_EXIT 0x4
#define PF_KTHREAD 0x00200000
#define PF_NO_SETAFFINITY 0x04000000
#define RLIMIT_NICE 13
#define RLIMIT_RTPRIO 14
#define RLIMIT_RTTIME 15
#define SIGKILL 9
#define SIGXCPU 24
#define CLOCK_MONOTONIC 1
#define MAX_RT_PRIO 100
#define NICE_ZERO_PRIO 120
#define POLICY_EXT 7 /* SCHED_EXT, which older headers lack */

#define LCB_F_READ (1U << 1)
#define LCB_F_WRITE (1U << 2)
#define LCB_F_MUTEX (1U << 5)

#define SCX_OPS_KEEP_BUILTIN_IDLE (1ULL << 0)
#define SCX_OPS_ENQ_LAST (1ULL << 1)
#define SCX_OPS_ENQ_EXITING (1ULL << 2)
#define SCX_OPS_ENQ_MIGRATION_DISABLED (1ULL << 4)
#define SCX_OPS_ALLOW_QUEUED_WAKEUP (1ULL << 5)
#define SCX_OPS_BUILTIN_IDLE_PER_NODE (1ULL << 6)
#define SCX_ENQ_WAKEUP 1ULL
#define SCX_ENQ_PREEMPT (1ULL << 32)
#define SCX_ENQ_REENQ (1ULL << 40)
#define SCX_ENQ_LAST (1ULL << 41)
#define SCX_WAKE_SYNC 16ULL
#define SCX_CPUPERF_ONE 1024U
#define SCX_KICK_IDLE 1
#define SCX_KICK_PREEMPT 2
#define SCX_TASK_QUEUED 1
#define SCX_DSQ_BUILTIN (1ULL << 63)
#define SCX_DSQ_LOCAL (SCX_DSQ_BUILTIN | 2)
