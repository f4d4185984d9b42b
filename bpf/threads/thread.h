/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we keep of a thread. Each part has one folder that writes it, and does so under the
 * thread's run queue lock. Others mark a change as pending, and it is taken up there.
 */
#pragma once

#include "classes/classes.h"
#include "shares/entity.h"

enum pending_change {
	PENDING_SETTINGS = 1 << 0,
	PENDING_GO_TO_BACK = 1 << 1,
	PENDING_REFILL = 1 << 2,
};

/* Where it belongs, by its settings, cgroup and user. */
struct membership_state {
	u32 pending;
	u32 layout_generation, cgroup; /* as they were when it last took up its changes */
	union {
		u32 uid; /* likewise */
		s32 creator; /* the thread that forked it, until it first does */
	};
	struct cap_set caps;
	u16 leaf, usage;
	u8 signal;
	bool is_newborn; /* it has yet to be queued */
	bool is_leftover;
	bool is_capped; /* throttled when an account is empty */
	bool awaits_policy_call; /* the library's, which overrules nothing; written by anyone */
};

enum thread_mark {
	GIVES_WAY = 1 << 0, /* to its equals, at the next dispatch */
	WAS_STARVED = 1 << 1, /* it last ran on the reserve */
	COUNTS_AS_MOVABLE = 1 << 2,
	QUANTUM_EXPIRED = 1 << 3, /* since it was last classified */
};

struct dispatch_state {
	u64 key; /* its place among its equals: a time of arrival, or a vruntime */
	u64 stopped_at; /* when it last began to sleep or to wait */
	u32 strict_time_mark; /* its CPU's when it began to wait */
	u16 queue_cpu;
	u8 queue; /* the kind in which it is counted as waiting there, or 0 */
	u8 marks;
	u16 rank;
	u8 band;
	u8 signals_owed;
	u16 runaway_warnings;
};

struct thread {
	struct class_state class; /* classes/ */
	struct entity entity; /* shares/ */
	struct membership_state member; /* threads/ */
	struct dispatch_state run; /* cpu/ */
};

/*
 * One allocation of 256 bytes. Its size and the settings are pinned. Each load starts the rest
 * afresh, so that may change.
 */
struct guarded_settings {
	struct bpf_spin_lock lock;
	u32 generation;
	struct settings settings;
	union {
		struct thread thread;
		u64 room[16];
	};
};

_Static_assert(sizeof(struct guarded_settings) == 176 &&
		       __builtin_offsetof(struct guarded_settings, settings) == 8,
	       "the pinned layout is fixed");

TASK_STORAGE(kept_settings, struct guarded_settings); /* the loader pins it */

INLINE struct guarded_settings *settings_of(struct task_struct *p)
{
	return bpf_task_storage_get(&kept_settings, p, NULL, 0);
}

INLINE struct thread *thread_of(struct task_struct *p)
{
	struct guarded_settings *kept = settings_of(p);

	if (unlikely(!kept))
		return NULL;
	barrier_var(kept); /* or the compiler adds the offset before the test */
	return &kept->thread;
}

INLINE void mark_pending(struct thread *t, u32 changes)
{
	atomic_or(&t->member.pending, changes);
}
