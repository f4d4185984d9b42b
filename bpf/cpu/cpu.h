/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What we keep of a CPU. Each part names the file that writes it, which it does under the CPU's
 * run queue lock unless a field says otherwise.
 *
 * The declarations after it are all that one file may use of another.
 */
#pragma once

#include "classes/in_force.h"
#include "classes/rank.h"
#include "kernel/machine.h"
#include "kernel/return_to_user.h"
#include "kernel/run_queue.h"
#include "locks/locks.h"
#include "reserve_limits.h"
#include "shares/shares.h"
#include "stats/throttled_load.h"
#include "stats/totals.h"
#include "threads/threads.h"

/* state.c */
struct cpu_status {
	u32 rank; /* of what it runs, or is about to */
	u32 claim; /* the highest rank for which it has been told to dispatch; by any CPU */
	u32 hotplug; /* by any CPU */
	u16 floor; /* what it runs stands in for something of this rank */
	u8 state;
	u8 reason; /* for its last preemption; by any CPU */
	u64 since; /* when its thread started, or the kernel took it */
	u64 taken_at; /* from idleness, by one of the kernel's own classes; or 0 */
	u64 was_long_taken_at;
};

/* What a CPU is asked to do at its next dispatch or switch: see state.c. */
enum request {
	REQUEUE = 1 << 0, /* its queue of changed threads has some */
	SWEEP = 1 << 1, /* look for changes among all its waiting threads */
	PULL = 1 << 2, /* from the CPU that has woken it, and pass on what is left there */
	PUSH = 1 << 3, /* threads have come back to its queues, and it may not run them all */
	RESCUE = 1 << 4, /* take threads from a CPU that SCHED_FIFO holds */
	FINISH_MIGRATIONS = 1 << 5,
	REVIEW_OWNERS = 1 << 6, /* of locks, when that is next due */
	REVIEW_OWNERS_NOW = 1 << 7,
	UNPARK_OWNERS = 1 << 8, /* from the leaves that it has throttled */
};

/* The first two are numbered like the entities that wait in them. */
enum queue_kind {
	QUEUE_SLEEPERS = ENTITY_SLEEPER, /* of a leaf */
	QUEUE_CPU_BOUND = ENTITY_CPU_BOUND, /* of a leaf */
	QUEUE_SYS,
	QUEUE_LEFTOVER,
	QUEUE_THROTTLED, /* FX threads and leftovers; the others are throttled by the leaf */
	QUEUE_FIXED, /* machine-wide, for strict priority across CPUs */
	QUEUE_CHANGED, /* to be queued again under new settings; still counted where they were */
	QUEUE_STATELESS, /* machine-wide, and not counted */
	QUEUE_STRAYS, /* of a processor set; counted as throttled */
};

/* queues.c. Any CPU counts out a thread that it has taken. */
struct queue_counts {
	u32 all;
	u32 of_kind[QUEUE_FIXED];
	u32 pinned_fixed; /* in the machine-wide queue, for this CPU alone; not among all */
};

enum tier { TIER_NORMAL, TIER_LEFTOVER, TIERS };

/* queues.c */
struct overload {
	u32 movable[TIERS]; /* waiters that may run elsewhere; any CPU counts them out */
	bool suits_any_cpu;
	struct cpu_mask suited_cpus; /* otherwise */
};

/* timer.c */
struct cpu_timer {
	enum precision { TO_THE_TICK, EXACT_BESIDE_PEERS, EXACT } precision; /* without timers */
	s32 resumes_for_ns; /* the timed quantum that the kernel has interrupted; or 0 */
	u64 dispatch_at, fires_at; /* or 0 */
};

/* slice.c: the running thread, as it was at its last dispatch. */
struct current {
	u64 charged_at, slice_began_at;
	u64 crowded_switch_at; /* by the real clock, if many waited at its dispatch; or 0 */
	struct entity entity;
	struct sys_budget sys_budget;
	u8 level;
	u8 quick_wakeups; /* enqueue.c */
	bool has_yielded;
};

/* frequency.c */
struct utilization {
	u64 updated_at;
	s64 busy_ns; /* since then */
	s64 slowed_ns; /* by which work has taken longer than at full speed, since it last idled */
	u32 average; /* in fixed point */
	u16 target, last_target, io_boost;
	u64 rt_ran_at;
};

enum reserve_use { RESERVE_UNUSED, RESERVE_ON_BUDGET, RESERVE_FOR_KERNEL, RESERVE_URGENT };

/* reserve.c */
struct reserve {
	u32 use; /* by the running thread, or the one that is about to run */
	s64 slice_ns;
	bool was_interrupted; /* the last slice, by the kernel's own classes */
	bool was_for_starved; /* likewise */
	u32 top_rank; /* that it has kept waiting */
	s32 pid; /* that it was for */
	u64 opens_at, granted_at, ends_at, ended_at, scanned_at;
	u64 throttled_due_at; /* the next slice for a throttled thread */
	u64 strict_ns, strict_ns_at_end; /* all the time given to RT, SYS and FX */
	u64 served_at[GLOBAL_PRIORITIES]; /* when each strict priority's queue last moved */
};

/* balance.c */
struct balance {
	u32 overloaded_cpu, held_cpu; /* those that PULL and RESCUE are about; by any CPU */
	u64 due_at;
	u32 rounds;
	bool has_looked_again; /* since it last ran a thread */
};

#define MAX_LISTED_OWNERS 8

/* locks/waits.c */
struct listed_owners {
	u32 pids[MAX_LISTED_OWNERS]; /* or 0; by any CPU */
	u64 review_at, review_began_at;
};

/* throttle.c */
struct walks {
	u64 began_at; /* of the one under way; or 0 */
	u64 paid_until;
};

#define SPARE_DSQS 4

/* queues.c */
struct spare_dsqs {
	u32 count;
	u32 pairs[SPARE_DSQS];
};

/* cpu.h */
struct clock_reading {
	u64 of_run_queue, now;
};

struct cpu {
	struct cpu_status status;
	u32 id;
	u32 priority_level; /* state.c */
	u64 run_queue; /* its address; cpu.h */
	struct queue_counts waiting;
	u32 requests; /* state.c; by any CPU, atomically */
	u32 sweep_generation, users_swept; /* requeue.c */
	struct walks sweeps; /* requeue.c */
	u64 asked_for_filler_at; /* reserve.c */
	u32 vain_looks; /* throttle.c */
	u64 unthrottle_at, throttled_at; /* throttle.c */
	struct walks unthrottlings; /* throttle.c */
	struct held_threads held; /* throttle.c */
	u32 claimed_big_cpu; /* place.c: that CPU + 1, between a dispatch and the enqueue */
	bool has_sent_thread; /* to a big CPU, in this switch */
	u64 stateless_due_at; /* stateless.c */
	struct cpu_timer timer;
	struct current current;
	struct utilization utilization;
	struct balance balance;
	struct spare_dsqs spare;
	struct reserve reserve;
	struct overload overload;
	struct listed_owners owners;
	struct donor_search donors; /* locks/inherit.c */
	u64 last_recorded; /* control/recorder.h */
	struct clock_reading clock;
} CACHE_ALIGNED;

SIZED_ARRAY(struct cpu, cpus);

INLINE struct cpu *cpu_at(u32 id)
{
	return element(cpus, id, cpu_count);
}

INLINE struct cpu *cpu_of(const struct task_struct *p)
{
	return cpu_at(task_cpu(p));
}

/* Only for an op that holds its lock. */
INLINE const struct rq *run_queue_of(struct cpu *cpu)
{
	if (unlikely(!cpu->run_queue))
		cpu->run_queue = address_of(locked_run_queue((s32)cpu->id));
	return bpf_core_cast((void *)cpu->run_queue, struct rq);
}

/* Likewise. The kernel has just read the clock, and clock_now() would often read it again. */
INLINE u64 locked_now(struct cpu *cpu)
{
	const struct rq *rq = run_queue_of(cpu);

	if (goes_by_run_queue_clock())
		return rq->clock;
	/* The ops of one switch share one time, or the gaps between them are charged to nobody. */
	if (cpu->clock.of_run_queue != rq->clock)
		cpu->clock = (struct clock_reading){ rq->clock, clock_now() };
	return cpu->clock.now;
}

/* Likewise. */
INLINE bool has_own_threads(struct cpu *cpu)
{
	return run_queue_of(cpu)->scx.nr_running;
}

/* state.c */

enum { LEVEL_ORDINARY, LEVEL_LEFTOVER, LEVEL_FIXED, LEVELS = LEVEL_FIXED + GLOBAL_PRIORITIES };

enum cpu_state { CPU_RELEASED, CPU_IDLE, CPU_PICKING, CPU_SWITCHING, CPU_RUNNING, CPU_PREEMPTED };

/* A CPU is arriving until its first dispatch. Once offline, the kernel queues all its threads. */
enum hotplug_state { CPU_ONLINE, CPU_LEAVING, CPU_OFFLINE, CPU_ARRIVING };

enum preemption_reason {
	FOR_RANK, /* a thread of higher rank is runnable */
	FOR_SLEEPER, /* an eligible sleeper has woken, or its group is next */
	FOR_SLICE_END, /* a quantum, a turn, a cap's step or a slice of the reserve is over */
	FOR_CHANGE, /* of a thread's settings or attributes */
	FOR_HOTPLUG,
	FOR_INHERITANCE, /* a lock's owner has gained or lost a waiter */
};

INLINE u32 level_of(u32 rank);
INLINE struct cpu_mask *cpus_at_level(u32 level);
INLINE u32 *level_count(u32 level);
INLINE void ask_cpu(struct cpu *cpu, u32 requests);
INLINE bool is_asked(const struct cpu *cpu, u32 requests);
INLINE u32 take_requests(struct cpu *cpu, u32 requests);
INLINE bool is_online(const struct cpu *cpu);
INLINE bool is_occupied(const struct cpu *cpu);
INLINE bool is_open(const struct cpu *cpu);
INLINE bool has_successor(const struct cpu *cpu);
INLINE u32 promised_rank(const struct cpu *cpu);
INLINE bool is_idle_and_unclaimed(const struct cpu *cpu);
INLINE void publish_rank(struct cpu *cpu, u32 rank);
INLINE void set_floor(struct cpu *cpu, u32 rank);
INLINE bool replace_fair_rank(struct cpu *cpu, u32 rank);
INLINE void cpu_begins_pick(struct cpu *cpu, u64 now);
INLINE void cpu_keeps_thread(struct cpu *cpu, u32 rank);
INLINE void cpu_switches(struct cpu *cpu);
INLINE void cpu_idles(struct cpu *cpu);
INLINE void cpu_starts_thread(struct cpu *cpu, u32 rank, u64 now);
INLINE void cpu_is_released(struct cpu *cpu, u64 now);
INLINE void cpu_stops_thread(struct cpu *cpu, u64 now);
INLINE void cpu_is_taken_from_idle(struct cpu *cpu, u64 now);
INLINE void preempt_with(struct cpu *cpu, struct task_struct *p, u32 rank, u64 slice_ns);
INLINE void preempt_cpu(struct cpu *cpu, enum preemption_reason reason);
INLINE bool claim_cpu(struct cpu *cpu, u32 rank);
INLINE void cpu_is_created(struct cpu *cpu);
INLINE void cpu_takes_hotplug_step(struct cpu *cpu, bool goes_down);
INLINE bool cpu_stays_online(struct cpu *cpu, u64 now);

/* queues.c */

#define ARRIVAL_SHIFT 5

#define FIXED_DSQ dsq_id(QUEUE_FIXED, 0)
#define STATELESS_DSQ dsq_id(QUEUE_STATELESS, 0)

struct leaf_queue {
	u32 pair; /* or 0 */
	u32 sleepers, cpu_bound; /* counted out by any CPU */
	bool may_have_lock_holders; /* among them; see locks/sparing.c */
	u64 first_sleeper; /* no later than the key of the first */
};

SIZED_ARRAY(struct leaf_queue, leaves); /* by node */

static u32 fixed_waiting CACHE_ALIGNED; /* all in the machine-wide queue */
static u32 movable_fixed_waiting CACHE_ALIGNED; /* those of them that concern every CPU */

INLINE u64 dsq_id(enum queue_kind kind, u32 index);
INLINE enum queue_kind dsq_kind(u64 dsq);
INLINE s32 create_dsq(enum queue_kind kind, u32 index);
INLINE u64 ranked_key(u32 rank, u64 arrived_at);
INLINE u32 rank_of_key(u64 key);
GLOBAL bool peek_dsq(u64 dsq, u32 cpu_id, u64 *key);
INLINE bool move_to_own_cpu(struct task_struct *p);
INLINE struct leaf_queue *queue_of_leaf(u32 leaf);
INLINE u64 occupied_dsq(u32 leaf, enum queue_kind kind);
INLINE void prepare_leaf_dsqs(void);
INLINE void foresee_task_group(s32 change);
GLOBAL int drop_leaf_if_empty(struct cpu *cpu, u32 leaf);
INLINE void end_turn(struct cpu *cpu);
INLINE bool take_lock_holders_hint(struct leaf_queue *queue);
INLINE bool peek_sleepers(struct leaf_queue *queue, u32 cpu_id);
INLINE struct cpu_mask *overloaded_in(enum tier tier);
INLINE u32 *movable_count(struct cpu *cpu, enum tier tier);
INLINE bool has_movable_threads(const struct cpu *cpu);
GLOBAL bool has_thread_for(u32 busy_id, enum tier tier, u32 taker_id);
INLINE bool fixed_threads_wait(const struct cpu *cpu);
INLINE bool anything_waits(const struct cpu *cpu);
INLINE bool fair_threads_wait(const struct cpu *cpu);
INLINE s64 near_tie_ns(const struct thread *t);
INLINE u64 queue_key(const struct thread *t);
INLINE u64 key_after_running(const struct thread *t, const struct cpu *cpu);
INLINE void leave_queue(struct thread *t);
INLINE bool may_use_default_leaf(const struct thread *t);
INLINE u64 enter_queue(struct task_struct *p, struct thread *t, struct cpu *cpu, bool is_throttled);
INLINE s32 create_cpu_queues(u32 id);

/* place.c */

enum span { SPAN_CACHE, SPAN_NODE, SPAN_MACHINE };

static struct cpu_mask all_cpus;

LOADER_SETS bool has_small_cpus;

struct cpu_search {
	u32 first; /* it wins a tie */
	u32 under; /* the rank to beat, and then that of the best so far */
	u32 fair_cpus_read;
	s32 best, last;
};

INLINE struct cpu_mask *cpus_around(u32 cpu, enum span span);
INLINE void add_to_topology(u32 cpu);
INLINE u32 random_cpu_around(u32 cpu, enum span span);
INLINE void note_capacity(u32 id);
INLINE bool could_leave_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu);
INLINE bool leaves_for_big_cpu(struct task_struct *p, const struct thread *t, struct cpu *cpu);
GLOBAL s32 lowest_cpu(struct task_struct *p, u32 first, u32 rank);
INLINE bool is_kept_from_fair(u32 rank);
INLINE s32 select_cpu(struct task_struct *p, s32 previous, u64 wake_flags);

/* band.c */

INLINE void give_way(struct thread *t, u64 now);
INLINE s32 sys_nice(const struct task_struct *p, const struct thread *t);
INLINE enum band band_of(const struct task_struct *p, const struct thread *t, const struct cpu *cpu,
			 u64 now);
INLINE void update_fair_rank(struct thread *t);
INLINE bool is_in_own_leaf(const struct thread *t, const struct cpu *cpu);
INLINE bool is_up_to_date(const struct thread *t, const struct cpu *cpu);
INLINE void move_entity_to_leaf(struct thread *t, u32 cpu_id);
INLINE bool join_leaf(struct thread *t, const struct cpu *cpu, bool arrives, u64 now);
GLOBAL int classify_changed(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now);
GLOBAL int place_in_band(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now,
			 bool woke);
INLINE bool can_take_up_changes(const struct task_struct *p, const struct thread *t);
GLOBAL int classify(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now);

/* enqueue.c */

INLINE u64 begin_waiting(struct task_struct *p, struct thread *t, struct cpu *cpu,
			 bool is_throttled);
INLINE void forget_choice(struct cpu *cpu, u64 now);
INLINE void enqueue(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 flags);

/* dispatch.c */

GLOBAL bool fx_has_rival(u32 cpu_id, u32 fx_rank, u64 now);
INLINE void dispatch(struct cpu *cpu, struct task_struct *previous);

/* switch.c */

INLINE void start_running(struct task_struct *p, struct thread *t, struct cpu *cpu);
INLINE void stop_running(struct task_struct *p, struct thread *t, struct cpu *cpu, bool runnable);
INLINE void tick(struct task_struct *p, struct thread *t, struct cpu *cpu);
INLINE void enter_idle(struct cpu *cpu);
INLINE void leave_idle(struct cpu *cpu);
INLINE void release_cpu(struct cpu *cpu);
INLINE void admit_thread(struct thread *t);
INLINE void dismiss_thread(struct task_struct *p, struct thread *t);

/* slice.c */

#define MAX_SLICE_NS (20 * MILLISECOND)
#define MAX_FAIR_SLICE_NS (5 * MILLISECOND)
#define MIN_SLICE_NS (20 * MICROSECOND)
#define MIN_CPU_BOUND_SLICE_NS (500 * MICROSECOND) /* while a sleeper waits to be eligible */

INLINE void charge_from(struct cpu *cpu, u64 at);
INLINE void time_switch(struct cpu *cpu);
INLINE void begin_slice(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now,
			bool has_preempted);
INLINE void charge(struct task_struct *p, struct thread *t, struct cpu *cpu, u64 now);
INLINE void note_yield(struct cpu *cpu);
INLINE bool take_up_yield(struct thread *t, struct cpu *cpu, u64 now);
INLINE void stop_runaway(enum signal_sender sender, struct task_struct *p, struct thread *t,
			 const struct cpu *cpu, u64 now);
INLINE void send_signals_to_current(void);

/* timer.c */

#define TIMEKEEPER_REST_NS (250 * MILLISECOND) /* at most: SCHED_FIFO can hold up any alarm */

struct slice_timer {
	struct bpf_timer timer;
};

ARRAY(timers, struct slice_timer, 1); /* the loader sizes it */

static bool timers_are_stopped;

INLINE void set_precision(struct cpu *cpu, enum precision precision);
INLINE void expect_peer(struct cpu *cpu);
GLOBAL int note_interrupted_quantum(struct cpu *cpu, s64 quantum_left_ns);
GLOBAL int start_timer(struct cpu *cpu, u64 now, u64 at);
INLINE void arm_timer(struct cpu *cpu, u64 now);
INLINE void plan_dispatch(struct cpu *cpu, u64 at);
INLINE void dispatch_within(struct cpu *cpu, u64 now, s64 ns);
INLINE void watch_if_held(struct cpu *cpu, u64 now);
INLINE bool dispatch_is_due(const struct cpu *cpu, u64 now);
INLINE s64 fire_due_timers(void);
INLINE s32 create_timer(u32 cpu_id);
INLINE void stop_timers(void);

/* balance.c */

GLOBAL bool push_fixed_thread(struct task_struct *p, u32 rank);
GLOBAL bool push_thread(struct task_struct *p, u32 rank);
INLINE bool push_to_big_cpu(struct cpu *cpu);
GLOBAL int push_waiting_threads(u32 busy_id);
INLINE void push_what_is_left(struct cpu *cpu);
INLINE bool take_from(u64 dsq);
GLOBAL bool can_pull(u32 own_id, enum tier tier);
GLOBAL bool pull(struct cpu *cpu, enum tier tier);
INLINE bool look_again(struct cpu *cpu);
INLINE void forgo_another_look(struct cpu *cpu);
INLINE void allow_another_look(struct cpu *cpu);
INLINE bool balance_is_due(const struct cpu *cpu, u64 now);
INLINE bool has_lightened(struct cpu *cpu);
GLOBAL bool balance_fair(struct cpu *cpu, u32 fx_rank, u64 now);
GLOBAL bool balance_leftovers(struct cpu *cpu, u64 now);
INLINE bool is_held_by_kernel(const struct cpu *cpu);
INLINE bool has_long_been_held(const struct cpu *cpu, u64 now);
INLINE void call_rescuer(const struct task_struct *p, u32 held_id);
INLINE void call_rescuer_for_all(const struct cpu *held);
GLOBAL int call_rescuers(u32 held_id);
INLINE bool rescue(struct cpu *cpu, u64 now);

/* requeue.c */

GLOBAL s32 hand_to_own_cpu(struct task_struct *p, u64 dsq);
INLINE void call_for_dispatch(const struct task_struct *p, s32 id);
INLINE void apply_change(struct task_struct *p, u32 changes);
INLINE bool apply_own_priority(struct task_struct *self, const struct settings *s);
INLINE void update_queues(struct cpu *cpu, u64 now);

/* throttle.c */

#define CROWD 128 /* waiting threads, among which work is worth timing */

INLINE bool may_walk(const struct walks *walks, u64 now);
INLINE void begin_walk(struct walks *walks);
INLINE void end_walk(struct walks *walks, u64 now);
INLINE bool has_throttled_threads(const struct cpu *cpu);
INLINE s64 throttled_in_band_for_ns(struct thread *t, enum band band, u64 now);
INLINE bool is_held_back(const struct thread *t);
INLINE s64 throttled_for_ns(struct thread *t, u64 now);
INLINE bool throttle_leaf_if_over_cap(struct cpu *cpu, u32 leaf, u64 now);
GLOBAL bool throttle_if_over_cap(struct thread *t, struct cpu *cpu, u64 now);
INLINE s64 time_until_unthrottling_ns(const struct cpu *cpu, u64 now);
INLINE bool is_passed_over(const struct cpu *cpu);
INLINE bool unthrottling_is_due(const struct cpu *cpu, u64 now);
GLOBAL int sample_throttled_load(u64 run_queue, u64 now);
INLINE void unthrottle(struct cpu *cpu, u64 now);

/* reserve.c */

LOADER_SETS __u32 reserve_permille = 20;

INLINE bool is_on_reserve(const struct cpu *cpu);
INLINE u32 strict_time_mark(const struct cpu *cpu);
INLINE void note_strict_time(const struct thread *t, struct cpu *cpu, s64 ran_ns, u64 now);
INLINE bool may_continue_starved_work(const struct task_struct *p, const struct cpu *cpu, u64 now);
INLINE bool reserve_is_due(const struct cpu *cpu, const struct thread *previous, u32 top_rank,
			   u64 now);
INLINE s64 time_until_reserve_ns(const struct cpu *cpu, u64 now);
INLINE void close_reserve_until(struct cpu *cpu, u64 opens_at);
INLINE bool resume_reserve_slice(struct cpu *cpu, s32 pid, u64 now);
INLINE void cancel_reserve_slice(struct cpu *cpu);
INLINE void end_reserve_slice(struct cpu *cpu, bool is_interrupted, u64 now);
GLOBAL bool dispatch_reserve(struct cpu *cpu, u32 top_rank, u64 now);
GLOBAL bool feed_server(struct cpu *cpu, u64 now);
INLINE bool keeps_filler(const struct cpu *cpu);
INLINE void foresee_migration(const struct task_struct *p);
INLINE void follow_pending_migration(const struct task_struct *p);
GLOBAL bool dispatch_migrating(struct cpu *cpu, u32 top_rank, u64 now);

/* strays.c */

INLINE bool has_strayed(const struct thread *t);
GLOBAL u32 pset_of_cpu_id(u32 id);
INLINE bool is_astray_on(struct task_struct *p, const struct thread *t, u32 cpu_id);
GLOBAL u64 join_strays(struct task_struct *p);
INLINE bool take_stray(const struct cpu *cpu);
INLINE s32 create_queues_for_strays(void);

/* stateless.c */

static bool has_seen_stateless;

INLINE void enqueue_stateless(struct task_struct *p, struct cpu *cpu, u64 flags);
GLOBAL s64 stateless_waited_ns(struct task_struct *p, u64 now);
INLINE bool take_stateless(void);
INLINE bool take_stateless_if_due(struct cpu *cpu, u64 now);
INLINE void start_stateless(struct cpu *cpu);

/* frequency.c */

INLINE void note_busy_time(struct cpu *cpu, s64 ran_ns);
INLINE void follow_running_thread(struct task_struct *p, struct thread *t, struct cpu *cpu,
				  s64 running_ns, u64 now);
INLINE void follow_idle_cpu(struct cpu *cpu, u64 now);
INLINE void start_driving_governors(void);
INLINE void init_frequency(struct cpu *cpu);

/* hotplug.c */

GLOBAL int drain_cpu(struct cpu *cpu);
INLINE void make_up_for_dying_cpu(void);
INLINE s32 create_cpus(void);
