/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A model of the kernel's side of sched_ext, as of Linux 7.3: run queues, DSQs, kicks, timers, the
 * tick and the idle masks. Ops take no time and never overlap, but interrupts and wake-ups take a
 * few microseconds to arrive, so that CPUs act on what is out of date.
 */
#pragma once

#include "scheduler.h"

#define SIM_MAX_CPUS 256
#define SIM_WORDS (SIM_MAX_CPUS / 64)
#define MAX_TASKS 20000
#define TICK_PERIOD_NS (4 * MILLISECOND)

struct cpu_set {
	unsigned long bits[SIM_WORDS];
};

static inline bool set_has(const struct cpu_set *set, u32 cpu)
{
	return set->bits[cpu / 64] >> cpu % 64 & 1;
}

static inline void set_put(struct cpu_set *set, u32 cpu, bool is_member)
{
	set->bits[cpu / 64] &= ~(1UL << cpu % 64);
	set->bits[cpu / 64] |= (unsigned long)is_member << cpu % 64;
}

/* CPUs that share a core, a cache or a node are numbered in a row. */
struct machine {
	u32 cpus, cpus_per_core, cpus_per_cache, cpus_per_node;
};

/* events.c. Each fires once; setting it again moves it. */
struct event {
	void (*fire)(void *context);
	void *context;
	u64 at, order;
	u32 heap_index; /* 0 while it is not set */
};

extern u64 now;
void set_event(struct event *event, s64 in_ns);
void cancel_event(struct event *event);
void run_for(s64 ns);

void seed_random(u64 seed);
s64 random_between(s64 low, s64 high);
#define one_in(count) (!random_between(0, (count) - 1))

__attribute__((format(printf, 1, 2))) _Noreturn void fail(const char *format, ...);
__attribute__((format(printf, 1, 2))) void trace(const char *format, ...);
extern bool is_tracing;

/* dsq.c */
struct dsq_link {
	struct dsq_link *next, *previous;
	struct task *task; /* null in the head, and in an iterator's cursor */
};

struct dsq {
	struct scx_dispatch_q seen;
	struct dsq_link head;
	u32 count, sequence;
	u64 lock_operations;
	u32 counting_round;
};

enum task_state { TASK_ASLEEP, TASK_WOKEN, TASK_WAITING, TASK_ON_CPU, TASK_DEAD };

struct cgroup_settings {
	u32 shares; /* on the kernel's scale */
	u32 cap_percent, period_us;
	bool is_idle;
};

struct task {
	struct task_struct seen; /* by the scheduler */
	struct signal_struct signal;
	struct cpu_set allowed;
	struct dsq_link link;
	u32 dsq_sequence;
	u32 cpu;
	enum task_state state;
	struct {
		const struct map *map;
		void *value;
	} storage[2];
	task_work_callback *return_call;
	struct bpf_task_work *return_request; /* the start of the map's value */
	bool is_in_kernel;
	struct model_lock *awaited, *owned; /* the latter is the last that it took */
	struct task *next_in_line;
	struct rt_mutex_waiter pi_waiter;
	struct mutex_waiter waiter; /* for an rw-semaphore too */
	struct event wakeup;
	s64 work_left_ns; /* then on_work_done() is called */
	struct worker *worker;
};

struct model_cpu {
	struct rq seen;
	struct dsq local;
	u32 id;
	struct task *current;
	bool runs_fifo, wants_fifo, is_idle;
	bool kick_preempts, must_recall;
	u64 accounted_at;
	struct event reschedule, kick, tick, timer, work_done;
};

extern struct machine machine;
extern struct model_cpu model_cpus[SIM_MAX_CPUS];
extern struct model_cpu *acting_cpu; /* on which the present op runs */
extern struct task *acting_task;

static inline struct task *task_of(const struct task_struct *p)
{
	return (struct task *)p;
}

void init_dsq(struct dsq *dsq, u64 id);
void dsq_add(struct dsq *dsq, struct task *task, bool at_head);
void dsq_remove(struct task *task);
void call_enqueue(struct task *task, u64 flags);

/* core.c */
void boot(void);
void need_reschedule(struct model_cpu *cpu);
void migrate_queued(struct task *task, struct model_cpu *to);
void account(struct model_cpu *cpu);
void wake_up(struct task *task, struct model_cpu *waker);
void set_fifo_runnable(struct model_cpu *cpu, bool is_runnable);

/* For the running task. */
void go_to_sleep(struct task *task);
void yield(struct task *task);
void continue_working(struct task *task, s64 ns);

/* The kernel takes a task off its run queue to change it. */
void change_task(struct task *task, void (*change)(struct task *task, long value), long value);
void kill_task(struct task *task);

/* locks.c. Nobody takes an rw-semaphore for reading. */
struct model_lock {
	union {
		struct rt_mutex_base rt_mutex;
		struct mutex mutex;
		struct rw_semaphore semaphore;
	} seen;
	enum lock_kind kind;
	struct task *owner, *first_in_line;
	struct task *woken; /* by an unlock, until it tries again */
	struct model_lock *taken_before; /* by its owner */
};

struct model_lock *new_lock(enum lock_kind kind);

/* For the running task. If it fails, the task sleeps, and then tries again or gives up. */
bool acquire_lock(struct task *task, struct model_lock *lock);
void give_up_waiting(struct task *task);
void release_last_lock(struct task *task);

/* Its owner, or else the task that has been woken to take it. */
struct task *blocker_of(const struct model_lock *lock);

/* idle.c */
void mark_idle(u32 cpu, bool is_idle);

/* tasks.c */
struct task *fork_task(struct task *parent, bool is_kernel_thread);
struct task *administrator(void);
void return_to_user(struct task *task);
void move_to_cgroup(struct task *task, u32 id);
void make_cgroup(u32 id, u32 parent_id);
void give_cpu_controller(u32 id, struct cgroup_settings settings);

/* timers.c */
void fire_timer(void *context);

/* maps.c */
void *zeroed_lines(size_t size);
extern bool loader_is_asked;

/* work.c. What the ops do that costs more on a large machine. */
struct work {
	u64 lock_operations, on_busiest_lock, remote_reads, most_reads_in_a_wakeup;
	u64 wakeups, migrations;
	u32 round;
};

extern struct work work;
void start_counting_work(void);
void begin_op(struct model_cpu *cpu);
void note_wakeup_done(u64 reads_before);

/* What the model tells the workload. */
void on_work_done(struct task *task);
void on_task_ran(struct task *task, s64 ns);
void on_state_change(struct task *task, enum task_state old);
void on_lock_change(void);
void on_cpu_change(const struct model_cpu *cpu);
void after_each_event(void);
