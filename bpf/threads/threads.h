/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we keep of a thread. Each part has one folder that writes it, and does so under the
 * thread's run queue lock. Others mark a change as pending, and it is taken up there.
 */
#pragma once

#include "classes/classes.h"
#include "classes/in_force.h"
#include "kernel/cgroups.h"
#include "kernel/interrupts.h"
#include "kernel/locks.h"
#include "kernel/task.h"
#include "kernel/users.h"
#include "kernel/versions.h"
#include "shares/shares.h"
#include "stats/counters.h"
#include "stats/totals.h"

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
			u16 put_off; /* questions about it: see questions.c */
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
	bool inherits : 1; /* it has a donor's context: see turnstile.c */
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
	struct dispatch_state run; /* cpu/ and locks/ */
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

/* settings.c */

#define MAX_WRITE_TRIES 8

INLINE u32 read_settings(struct guarded_settings *kept, struct settings *s);
INLINE bool write_settings(struct guarded_settings *kept, const struct settings *s, u32 generation);
GLOBAL int take_default_class(struct settings *s, u32 class);
INLINE bool copy_settings_of(struct task_struct *p, struct settings *s);
GLOBAL int inherit_settings(struct task_struct *child, struct task_struct *parent);
INLINE bool holds_privilege(const struct cred *cred);
GLOBAL int restore_settings(struct task_struct *p);
INLINE enum setter current_setter(void);
INLINE void keep_usual_slack(const struct task_struct *p, u32 old_class, struct settings *s);
INLINE void follow_nice(struct task_struct *p);
GLOBAL int follow_terminal(struct task_struct *p);
INLINE bool set_ia_mode(struct guarded_settings *kept, bool is_on);
INLINE void join_task_of(struct guarded_settings *kept, const struct settings *task);
INLINE void change_login_flags(struct guarded_settings *kept, u8 values, u8 flags);
INLINE void drop_quantum_signal(struct guarded_settings *kept);
INLINE void expect_policy_call(struct guarded_settings *kept, bool is_expected);
INLINE void follow_kernel_policy(struct task_struct *p);
INLINE u32 follow_policy(struct guarded_settings *kept, enum setter setter, bool is_lower);

/* questions.c */

LOADER_SEES __u32 open_questions[USERS]; /* the loader counts them out */
static s32 loader_pid;

INLINE void ask_loader(enum question_kind kind, u32 subject, u32 value);
GLOBAL int ask_again(struct task_struct *p);
INLINE void wake_loader(void);
INLINE void note_caller_is_loader(void);
INLINE bool caller_is_loader(void);

/* bindings.c */

/* Pinned. A thread has one only once a set or a call has touched it or an ancestor. */
struct binding {
	u32 pset;
	bool is_displaced; /* to the default set, since it can run on no CPU of its own */
	bool has_choice;
	u16 room;
	u64 seen, offered; /* hashes of the masks that are no news: its last, and our latest */
	u64 choice[PSET_WORDS];
};

#define for_each_pset_word(index) \
	for (u32 index = 0; (index) < min(mask_words(), PSET_WORDS) && may_continue(); (index)++)

INLINE struct binding *binding_of(struct task_struct *p);
INLINE struct binding *make_binding(struct task_struct *p);
GLOBAL bool inherit_binding(struct task_struct *child, struct task_struct *parent);
GLOBAL int restore_binding(struct task_struct *p);
INLINE bool can_be_bound(const struct task_struct *p);
GLOBAL u32 pset_of_thread(struct task_struct *p);
GLOBAL bool is_astray(struct task_struct *p);
INLINE void follow_affinity(struct task_struct *p, struct thread *t);
INLINE u64 *choice_word(struct binding *binding, u32 index);
GLOBAL int update_choice(struct task_struct *p, struct binding *binding);
GLOBAL s32 bound_cpu(struct task_struct *p, struct binding *binding);
GLOBAL int choose_cpu(struct binding *binding, s32 cpu);

/* limits.c */

#define MAX_COUNTED_TASKS 65536 /* each costs 32 bytes of hash buckets, used or not */

struct task_time {
	u64 used_ns;
	u64 signalled_ns; /* the limits below this have sent their signals */
};

/* The loader pins these two. */
HASH(kept_limits, struct limits_name, struct limits, 4 * MAX_PROJECTS);
HASH(kept_task_times, u32, struct task_time, MAX_COUNTED_TASKS);

struct counted_lwp {
	u64 place; /* where it is counted; or 0 */
	u64 charged_ns; /* of its CPU time */
	bool is_timed;
};

TASK_STORAGE(counted_lwps, struct counted_lwp);

static bool has_limits; /* there has been one since the load */

enum counting { NEEDS_NO_COUNT, IS_COUNTED, HAS_NO_ROOM };

struct counters {
	u32 last_task;
	u32 room[15]; /* zero, for later fields */
};

INLINE const struct limits *limits_from(enum limits_source source, u32 id);
INLINE void overlay_limits(struct limits *limits, const struct limits *over);
GLOBAL int find_limits(struct limits *limits, u32 project, u32 task);
GLOBAL bool task_is_limited(u32 project, u32 task);
INLINE bool has_all_their_tasks(u32 user);
GLOBAL enum counting count_lwp(struct task_struct *p, bool is_gone);
INLINE void restore_count(struct task_struct *p);
GLOBAL bool has_room_for_lwps(u32 project, u32 task, u32 more_in_project);
GLOBAL int admit_lwp(struct task_struct *p);
INLINE void signal_if_overtime(enum signal_sender sender, struct task_struct *p);
INLINE void follow_limits(struct task_struct *p, struct thread *t);
INLINE struct counters *counters(void);
INLINE u32 new_task_id(void);

/* logins.c */

LOADER_SEES __u32 loader_sets_rlimits; /* it cannot from inside a PID namespace */

INLINE void call_for_rlimits(void);
GLOBAL int join_service(struct task_struct *p);
INLINE void follow_service_at_exec(struct task_struct *p);
GLOBAL int find_service(struct task_struct *p);
INLINE u32 user_of(const struct task_struct *p, const struct settings *s);
INLINE bool has_logged_in(const struct settings *s, u32 user);
INLINE void owe_rlimits(struct settings *s);
GLOBAL int follow_uid(struct task_struct *p);
GLOBAL int follow_privilege(struct task_struct *p);

/* membership.c */

struct place {
	u64 task_group; /* of the level at hand, or 0 */
	u32 level;
	u32 zone; /* the id of the nearest zone's cgroup, or 0 */
	u32 users_generation; /* of the layout, read before that user's groups */
	u16 group; /* of the level at hand, or 0 */
	u16 zone_group;
	u16 ts_group; /* for TS and IA threads, and for the cgroups below */
	u16 cap; /* the account of the nearest capped cgroup, or 0 */
	u8 user; /* to whom the cgroups from here on are delegated, or whose autogroup it is */
	u8 zones_user;
	u8 depth; /* in groups */
	bool is_idle : 1; /* by cpu.idle, here or above */
	bool has_quota : 1, is_zone : 1; /* the level at hand */
	bool has_no_shares : 1;
	bool has_child_groups : 1;
	bool has_configured_zones : 1; /* the machine has */
	bool has_halves : 1; /* the zone's group divides between TS and FSS */
	bool lacks_group : 1, lacks_cap : 1; /* there was no room */
};

GLOBAL u32 zone_of(struct task_struct *p);
INLINE void find_place(struct task_struct *p, struct place *place, u32 roots_generation);
GLOBAL bool follow_place(struct task_struct *p);
INLINE bool follow_use_of_fss(const struct thread *running, u64 now);
INLINE u32 weight_of_thread(const struct task_struct *p, const struct thread *t);
INLINE void follow_surroundings(struct task_struct *p);
INLINE bool can_wait_long(const struct thread *t);
INLINE bool has_outdated_layout(const struct thread *t);
INLINE bool has_changes(const struct task_struct *p, const struct thread *t);
INLINE bool take_up_changes(struct task_struct *p, struct thread *t);

/* turnstile.c */

#define MAX_OWNED_LOCKS 8

struct turnstile {
	u64 contended; /* the mutex or rw-semaphore at which it last had to wait */
	u64 owned[MAX_OWNED_LOCKS]; /* locks for which others may be waiting; by any CPU */

	/* As a donor. Owners write these. A race between two spoils no more than a slice. */
	struct thread lent; /* its run.stopped_at tells for which wait */
	u64 counted_until; /* of that wait, as an inversion; or 0 */
	s64 unpaid_ns;
	u32 generation; /* of the settings in that copy */
	s32 inheritor; /* or 0 */

	/* As an owner, while it inherits. */
	struct thread own;
	u64 donor_stopped_at;
	s64 ran_ns;
	s32 donor;
	bool owes_own_caps;
};

TASK_STORAGE(turnstiles, struct turnstile);

INLINE struct turnstile *turnstile_of(struct task_struct *p);
INLINE struct turnstile *make_turnstile(struct task_struct *p);
INLINE const struct thread *own_thread_of(struct task_struct *p);
INLINE bool holds_up(u64 task, u64 lock);
INLINE u64 *owned_lock(struct turnstile *turnstile, u32 index);
GLOBAL bool has_any_waiter(struct turnstile *turnstile, u64 task);
INLINE void add_owned_lock(struct turnstile *turnstile, u64 task, u64 lock);
GLOBAL int copy_context(struct thread *to, struct thread *from);
GLOBAL bool copy_for_lending(struct task_struct *donor, struct turnstile *turnstile);
INLINE void make_lendable(struct thread *lent);
INLINE bool may_run_up_debt(const struct task_struct *donor, const struct task_struct *owner);
INLINE bool has_lent_all_rt_time(const struct task_struct *donor, const struct thread *t,
				 const struct turnstile *turnstile);

/* birth.c */

INLINE void want_storage(const struct task_struct *p);
INLINE struct thread *adopt_thread(struct task_struct *p);
INLINE struct thread *adopt_with_identity(struct task_struct *p);
INLINE void adopt_at_load(struct task_struct *p);
INLINE void fork_thread(struct task_struct *p);
INLINE void finish_fork(struct task_struct *p, const struct thread *t);
INLINE void end_infancy(struct thread *t);
GLOBAL bool preallocate(struct task_struct *p);
INLINE void serve_wanting_threads(u64 now);
