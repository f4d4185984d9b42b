/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we keep of a thread. Each part has one folder that writes it, and does so under the
 * thread's run queue lock. Others mark a change as pending, and it is taken up there.
 */
#pragma once

#include "classes/classes.h"
#include "kernel/versions.h"
#include "shares/entity.h"

enum pending_change {
	PENDING_SETTINGS = 1 << 0,
	PENDING_GO_TO_BACK = 1 << 1,
	PENDING_REFILL = 1 << 2,
	PENDING_LOCKS = 1 << 3, /* the waiters for its locks have changed */
};

/* Where it belongs, by its settings, cgroup and user. */
struct membership_state {
	union {
		struct {
			u16 pending;
			u16 put_off; /* questions about it: see questions.h */
		};
		u32 news; /* both, since no atomic operation is narrower */
	};
	u32 layout_generation, groups; /* as they were when it last took up its changes */
	union {
		u32 uid; /* likewise */
		s32 creator; /* the thread that forked it, until it first does */
	};
	struct cap_set caps;
	u16 leaf, usage;
	u8 signal;
	u8 user; /* whose changes to the layout concern it, beside root's */
	u8 execs; /* its count of them, at the last that we have followed */
	bool is_capped; /* throttled when an account is empty */
	bool is_leftover : 1;
	bool is_newborn : 1; /* it has yet to be queued */
	bool saw_fss_in_use : 1;
	bool is_spared : 1; /* by its caps, until it leaves the kernel */
	bool inherits : 1; /* it has a donor's context: see turnstile.h */
	bool saw_background : 1; /* on its terminal */
	bool has_strayed : 1; /* it was given CPUs beyond its processor set */
	bool may_be_counted : 1; /* toward the limits of its task and project */
	bool awaits_policy_call; /* the library's, which overrules nothing; written by anyone */
};

enum thread_mark {
	GIVES_WAY = 1 << 0, /* to its equals, at the next dispatch */
	WAS_STARVED = 1 << 1, /* it last ran on the reserve */
	COUNTS_AS_MOVABLE = 1 << 2,
	QUANTUM_EXPIRED = 1 << 3, /* since it was last classified */
	HAS_WAITERS = 1 << 4, /* for its locks, when it last looked */
	MAY_HOLD_LOCKS = 1 << 5, /* of a capped thread: it stopped in the kernel */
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
	/* The thread itself sets these two, without the lock. */
	bool has_contended; /* and may still wait for that mutex or rw-semaphore */
	bool has_left_kernel; /* since it was spared */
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

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "pending is the low half of news");

#define UNCLAIMED_GENERATION 0xffffffffU

/* It has been preallocated, and no op has filled it in yet. */
INLINE bool is_unclaimed(const struct guarded_settings *kept)
{
	return !ops_can_allocate() && kept->generation == UNCLAIMED_GENERATION &&
	       !kept->settings.class;
}

INLINE struct guarded_settings *settings_of(struct task_struct *p)
{
	struct guarded_settings *kept = bpf_task_storage_get(&kept_settings, p, NULL, 0);

	return kept && is_unclaimed(kept) ? NULL : kept;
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
	atomic_or(&t->member.news, changes);
}

/* Returns all that was pending. */
INLINE u32 take_pending(struct thread *t, u16 changes)
{
	return (u16)atomic_and(&t->member.news, ~(u32)changes);
}

INLINE void mark_put_off(struct thread *t, u32 questions)
{
	atomic_or(&t->member.news, questions << 16);
}

INLINE u32 take_put_off(struct thread *t)
{
	return t->member.put_off ? atomic_and(&t->member.news, 0xffff) >> 16 : 0;
}

INLINE bool has_unfollowed_exec(const struct task_struct *p, const struct thread *t)
{
	return unlikely(t->member.execs != (u8)p->self_exec_id);
}

INLINE void note_exec_is_followed(const struct task_struct *p, struct thread *t)
{
	t->member.execs = (u8)p->self_exec_id;
}

INLINE void take_up_lock_news(struct thread *t)
{
	take_pending(t, PENDING_LOCKS);
}

/* Returns whether that is a change. */
INLINE bool set_spared(struct thread *t, bool is_spared)
{
	if (t->member.is_spared == is_spared)
		return false;
	t->member.is_spared = is_spared;
	mark_pending(t, PENDING_SETTINGS);
	return true;
}
