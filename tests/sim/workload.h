/* SPDX-License-Identifier: GPL-2.0-only */
/* Threads with habits, the administrator's requests, and the contract that must hold for them. */
#pragma once

#include "model.h"

#define DEFAULT_RESERVE 20

enum habit {
	SPINS,
	SLEEPS, /* works, then sleeps on a timer */
	TAKES_TURNS, /* works, wakes its partner, and sleeps until that does the same */
	YIELDS,
	IS_REPLACED, /* works, forks its successor, and exits */
	KEEPS_PACE, /* does the same work in each period, and makes up what is late */
	USES_LOCKS, /* takes a few, works or sleeps with each, lets them go, and sleeps */
};

/* A zone, a cgroup, a project, or all that is charged to a cap. */
struct holder {
	struct holder *parent;
	u32 id;
	u32 shares, cap_percent;
	bool is_capped; /* here or above */
	s64 period_ns; /* if the cap is cpu.max */
	s64 may_owe_ns; /* at that rate, for time in the kernel */
	s64 ran_ns;
	double cap_debt_ns;
	u64 charged_at;
};

struct worker {
	enum habit habit;
	s64 work_ns, sleep_ns; /* each varies by half; or the exact work and period of a pace */
	struct worker *partner;
	u32 class; /* TS if 0, unless it is a kernel thread */
	s32 priority, quantum_ticks;
	u32 policy;
	bool is_kernel_thread;
	struct holder *zone, *project;
	u32 first_cpu, cpus; /* 0 for all */
	s64 longest_wait_ns; /* that the contract allows it; 0 for the watchdog's */
	s64 longest_inversion_ns; /* likewise, while a fair or better thread waits for it */
	struct model_lock **locks; /* that it may take, in this order, up to a null */
	s64 patience_ns; /* at a lock; 0 for no end */
	/* What happens to it. */
	struct task *task;
	struct event alarm;
	s64 ran_ns;
	u64 due_at;
	u64 inherits_since, waits_since, wronged_since, wronged_in_check;
	u32 level, waiter_index;
	u32 inherited_level; /* the best among those that it keeps waiting, if no cap holds them */
	bool has_fair_waiter, may_outrank;
	struct event excuse;
	u32 next_lock;
};

/* workload.c */
extern struct worker *workers[MAX_TASKS];
extern u32 worker_count;

void start_machine(const struct machine *topology, u32 reserve_permille, u32 nodes_per_cpu);
struct worker *start_worker(struct worker wanted);
void start_pair(struct worker wanted);
void confine(struct worker *worker, u32 first_cpu, u32 cpus);
s64 about(s64 ns);
void renice(struct worker *worker, s32 nice);
void take_cpu_in_bursts(u32 cpu, s64 burst_ns);

/* Ends every thread, and checks that the scheduler has counted each out. */
void finish_workload(void);

/* lock_users.c */
void use_locks(struct worker *worker);
void inheritance(const struct machine *topology);
void capped_owners(const struct machine *topology);

/* requests.c */
void set_class(struct worker *worker, u32 class, s32 priority);
struct holder *add_project(u32 shares, u32 cap_percent);
struct holder *add_zone(struct holder *parent, u32 shares, u32 cap_percent);
struct holder *add_cgroup(struct holder *parent, struct cgroup_settings settings);
void drive_governors(void);
void weigh_cgroups_for(u32 cpus);
void remove_zone(struct holder *zone);
void join_project(struct worker *worker, struct holder *project);
void join_zone(struct worker *worker, struct holder *zone);
void answer_questions(void);

/* contract.c: checked after every event. */
void allow_for_reserve(bool has_reserve);
void note_class(struct worker *worker);
void check_all_waits(void);

/* It has lost or gained waiters without an op, so the scheduler learns of that only later. */
void excuse_for_a_slice(struct worker *worker);

/* as_on_linux.c: random machines against the model of Linux, on one CPU and on several. */
void as_on_linux(const struct machine *unused);
void near_linux(const struct machine *unused);

/* fair_shares.c: from now on, every worker must get what the shares and weights give it. */
void begin_checking_shares(double thread_tolerance);
void check_shares(void);
void check_shares_of(const struct worker *worker, s64 ran_ns);
