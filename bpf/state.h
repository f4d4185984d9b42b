/* SPDX-License-Identifier: GPL-2.0-only */
/* The scheduler's memory: per thread, per CPU, per last-level cache and machine-wide. */
#pragma once

#include "kernel.h"
#include "policy/cap.h"
#include "policy/classes.h"
#include "policy/fair.h"
#include "policy/share_tree.h"
#include "policy/wakeups.h"

#define GLOBAL_PRIORITIES 160

/* Set by the loader. */
const volatile __u32 cpu_count = 1;
const volatile __u32 domain_count = 1;
const volatile __u8 domain_of_cpu[MAX_CPUS];
const volatile __u32 reserve_permille = 20;

static s32 node_of_domain[MAX_DOMAINS]; /* NUMA */
static bool is_attached;
static u64 attached_at;
static s32 loader_pid;
__u64 fallbacks; /* failed lookups and allocations, each survived with a safe default */
__u64 reserve_slices, reserve_used_ns;
__u32 default_class = CLASS_TS;

/* A new table is prepared in the copy that is not in use. */
static struct tables table_copies[2];
static u32 table_generation;

/* Threads in the machine-wide queues. Like every such count, these may run a little high. */
static u32 fixed_waiting __attribute__((aligned(64)));
static u32 leftovers_waiting;
static u32 parked_waiting;

/* When the first moves, every thread's leaf and caps are in doubt; the second, some waiter's. */
static u32 layout_generation __attribute__((aligned(64)));
static u32 sweep_generation;

static struct share_group groups[MAX_GROUPS] __attribute__((aligned(64)));
static struct cap caps[MAX_GROUPS]; /* an account takes its id from the groups' stock */

/* How a thread is queued. */
enum band {
	BAND_LEFTOVER, /* FX 0, zero shares, SCHED_IDLE */
	BAND_SHARED, /* TS, IA and FSS, by the share tree */
	BAND_SYS,
	BAND_FIXED, /* RT and FX */
};

/* A rank orders what CPUs run. It is the global priority, refined so that FX wins a tie. */
#define RANK_IDLE 0
#define RANK_LEFTOVER 1
#define RANK_UNAVAILABLE 511 /* offline, or running one of the kernel's own higher classes */

INLINE u32 rank_of(u32 global_priority, bool is_fixed)
{
	return 2 + 2 * global_priority + is_fixed;
}

INLINE bool rank_is_shared(u32 rank)
{
	return rank > RANK_LEFTOVER && !(rank & 1);
}

INLINE bool rank_is_fixed(u32 rank)
{
	return rank > RANK_LEFTOVER && rank & 1;
}

INLINE u32 global_priority_of(u32 rank)
{
	return rank > RANK_LEFTOVER ? (rank - 2) >> 1 : 0;
}

enum news {
	NEWS_SETTINGS = 1 << 0,
	NEWS_GO_TO_BACK = 1 << 1,
	NEWS_REFILL = 1 << 2,
};

/* Written only under the thread's run queue lock. Others leave news, and it is read there. */
struct thread {
	struct standing standing;
	struct fair_thread fair;
	u64 ticket; /* its place among its equals: a time of arrival, or a key if shared */
	u64 stopped_at; /* when it last began to sleep or to wait */
	u64 rt_ran_ns; /* since it last slept */
	u32 queue; /* where it is counted as waiting, or 0 */
	u32 held_mark; /* its CPU's held_mark() when it began to wait */
	u32 news;
	s32 creator; /* the thread that forked it, until it is first queued */
	u32 layout_generation, cgroup, uid; /* as they were when it last read its news */
	u32 joined_weight; /* what it adds to its home's runnable weight */
	struct cap_set caps;
	u16 leaf, ledger;
	u16 home_leaf; /* with home_domain, the node whose clock its virtual time follows */
	u16 rank;
	u16 runaway_warnings;
	u8 home_domain;
	u8 band;
	u8 signal;
	u8 signals_owed;
	bool is_leftover : 1;
	bool is_starved : 1; /* it last ran on the reserve */
	bool is_busy : 1; /* it has used up a quantum since it last slept */
	bool yields : 1;
	bool just_woke : 1; /* and has not been stopped since */
	bool has_handed_over : 1; /* and waits in place of sleeping */
	bool woke_by_message : 1; /* as on a pipe or a socket; known only if it can change CPU */
	bool is_capped; /* held when an account is empty */
	bool gives_way; /* to its equals, at the next dispatch */
	bool awaits_policy_call; /* the library's, which overrules nothing; written by anyone */
};

#define LEDGER_SLOTS 8

struct ledger_slot {
	u64 cpu_ns, wait_ns;
	u32 waits[WAIT_BUCKETS];
	u32 ledger;
};

/* A CPU is arriving until its first dispatch. */
enum presence { PRESENT, LEAVING, SURRENDERED, ARRIVING };

/* Written under the CPU's run queue lock, but for the first five fields. */
struct cpu {
	u32 rank; /* of what it runs, or is about to */
	u32 claim; /* the highest rank for which it has been told to dispatch */
	u32 has_changed_threads;
	u32 will_requeue; /* them, without being kicked */
	u32 presence;
	s32 id;
	u32 domain;
	u32 least_rank; /* what it runs stands in for something of this rank */
	u32 sweep_generation;
	u32 wakers_in_a_row; /* threads that it has run straight from their sleep */
	s32 partner; /* the thread that the running one is waking, and means to wait for */
	s32 last_stopped;
	u32 sys_waiting, pinned_waiting;
	u16 pinned_leaf;
	bool is_occupied; /* by one of our threads */
	bool has_successor; /* the next thread is chosen, or being chosen */
	bool starts_batch; /* the chosen thread goes before a storm of wakers */
	bool has_follower; /* in the local queue, behind the running thread */
	bool is_uncontested; /* nothing that may run here was waiting in the running leaf */
	bool is_lent; /* to the reserve */
	bool has_looked_again; /* since it last ran a thread */
	bool turn_is_over;
	bool hands_over; /* the running thread is about to, to its partner */
	u8 exchanges; /* between followers, since the last dispatch or preemption */
	bool saw_none_idle; /* in this turn; a CPU that goes idle clears it */
	u16 turn_leaf;
	s64 turn_used_ns;
	struct fair_thread running_fair;
	u64 preemption_due_at; /* for threads that woke and were put off; or 0 */
	u64 run_queue; /* its address */
	u64 occupied_at, charged_at, followed_at;
	u64 taken_at; /* from idleness, by one of the kernel's own classes; or 0 */
	u64 was_long_taken_at;
	u64 slice_ends_at, timer_fires_at; /* or 0 */
	struct sys_budget sys_budget;
	struct preemption_budget preemptions;
	u64 reserve_opens_at, lent_at, census_at;
	s64 lent_slice_ns;
	u64 strays_due_at;
	u64 held_ns; /* all the time given to fixed priorities */
	struct ledger_slot slots[LEDGER_SLOTS];
	u64 served_at[GLOBAL_PRIORITIES]; /* when each fixed priority's queue last moved */
} __attribute__((aligned(64)));

/* A last-level cache. */
struct domain {
	struct bpf_spin_lock lock;
	u32 shared_waiting, sys_waiting;
	u32 cpus;
	u64 leftover_ran_at;
	u64 balanced_at;
	u64 has_partners; /* perhaps */
	u64 to_next_line[3];
	struct share_tree tree;
};

/*
 * All that we keep of a thread, in one allocation of 256 bytes. Its size and the settings are
 * pinned. Each load starts the rest afresh, so that may change.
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

struct counters {
	u32 last_task;
	u32 room[15]; /* zero, for later fields */
};

#define TASK_STORAGE(name, value_type)                   \
	struct {                                         \
		__uint(type, BPF_MAP_TYPE_TASK_STORAGE); \
		__uint(map_flags, BPF_F_NO_PREALLOC);    \
		__type(key, int);                        \
		__type(value, value_type);               \
	} name SEC(".maps")

#define ARRAY(name, value_type)                   \
	struct {                                  \
		__uint(type, BPF_MAP_TYPE_ARRAY); \
		__uint(max_entries, 1);           \
		__type(key, u32);                 \
		__type(value, value_type);        \
	} name SEC(".maps")

#define STOCK(name, entries)                      \
	struct {                                  \
		__uint(type, BPF_MAP_TYPE_QUEUE); \
		__uint(max_entries, entries);     \
		__type(value, u32);               \
	} name SEC(".maps")

#define HASH(name, key_type, value_type, entries)     \
	struct {                                      \
		__uint(type, BPF_MAP_TYPE_HASH);      \
		__uint(map_flags, BPF_F_NO_PREALLOC); \
		__uint(max_entries, entries);         \
		__type(key, key_type);                \
		__type(value, value_type);            \
	} name SEC(".maps")

/* The loader pins these. */
TASK_STORAGE(kept_settings, struct guarded_settings);
HASH(kept_projects, u32, struct kept_controls, 2 * MAX_PROJECTS);
HASH(kept_zones, u32, struct kept_controls, MAX_PLACES);
ARRAY(kept_counters, struct counters);
HASH(kept_tables, u32, struct dispatch_table, CLASS_COUNT); /* those that no file gave */
ARRAY(kept_default, u32); /* the default class, likewise; or 0 */

/* The loader sizes these. */
ARRAY(cpus, struct cpu);
ARRAY(domains, struct domain);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 19);
} questions SEC(".maps");

INLINE void ask_loader(enum question_kind kind, u32 uid, u32 project)
{
	struct question question = { kind, { uid }, { project } };

	bpf_ringbuf_output(&questions, &question, sizeof(question), 0);
}

INLINE void request_sweep(void)
{
	atomic_add(&sweep_generation, 1);
}

INLINE void announce_layout(void)
{
	atomic_add(&layout_generation, 1);
	request_sweep();
}

INLINE void count_fallback(void)
{
	atomic_add(&fallbacks, 1);
}

INLINE struct tables *tables_of_generation(u32 generation)
{
	return &table_copies[generation & 1];
}

INLINE const struct tables *tables(void)
{
	return tables_of_generation(table_generation);
}

INLINE struct guarded_settings *settings_of(struct task_struct *p)
{
	return bpf_task_storage_get(&kept_settings, p, NULL, 0);
}

INLINE struct thread *thread_of(struct task_struct *p)
{
	struct guarded_settings *kept = settings_of(p);

	if (!kept)
		return NULL;
	barrier_var(kept); /* or the compiler adds the offset before the test */
	return &kept->thread;
}

/* The time that the CPU has given to fixed priorities, in microseconds of 1024 ns. */
INLINE u32 held_mark(const struct cpu *cpu)
{
	return (u32)(cpu->held_ns >> 10);
}

INLINE struct cpu *cpu_by_id(u32 id)
{
	return bpf_map_lookup_elem(&cpus, &id);
}

INLINE struct cpu *cpu_of(const struct task_struct *p)
{
	return cpu_by_id(scx_bpf_task_cpu(p));
}

/* Only for an op that holds its lock. */
INLINE const struct rq *run_queue_of(struct cpu *cpu)
{
	if (!cpu->run_queue)
		cpu->run_queue = address_of(locked_run_queue(cpu->id));
	return bpf_core_cast((void *)cpu->run_queue, struct rq);
}

/* Likewise. The kernel has just read the clock, and scx_bpf_now() would often read it again. */
INLINE u64 locked_now(struct cpu *cpu)
{
	return run_queue_of(cpu)->clock;
}

INLINE struct domain *domain_by_id(u32 id)
{
	return bpf_map_lookup_elem(&domains, &id);
}
