/* SPDX-License-Identifier: GPL-2.0-only */
/* Threads with habits, the administrator's requests, and the contract that must hold for them. */
#pragma once

#include "model.h"

enum habit {
	SPINS,
	SLEEPS, /* works, then sleeps on a timer */
	TAKES_TURNS, /* works, wakes its partner, and sleeps until that does the same */
	YIELDS,
	IS_REPLACED, /* works, forks its successor, and exits */
};

/* A zone, a project, or all that is charged to a cap. */
struct holder {
	struct holder *parent;
	u32 id;
	u16 group;
	u32 shares, cap_percent;
	s64 ran_ns;
	double cap_debt_ns;
	u64 charged_at;
};

struct worker {
	enum habit habit;
	s64 work_ns, sleep_ns; /* each varies by half */
	struct worker *partner;
	u32 class; /* TS if 0, unless it is a kernel thread */
	s32 priority, quantum_ticks;
	bool is_kernel_thread;
	struct holder *zone, *project;
	u32 first_cpu, cpus; /* 0 for all */
	s64 longest_wait_ns; /* that the contract allows it; 0 for the watchdog's */
	/* What happens to it. */
	struct task *task;
	struct event alarm;
	s64 ran_ns;
	u64 waits_since, wronged_since, wronged_in_check;
	u32 level, waiter_index;
};

/* workload.c */
extern struct worker *workers[MAX_TASKS];
extern u32 worker_count;

void start_machine(const struct machine *topology, u32 reserve_permille, u32 nodes_per_cpu);
struct worker *start_worker(struct worker wanted);
void start_pair(struct worker wanted);
void confine(struct worker *worker, u32 first_cpu, u32 cpus);
void renice(struct worker *worker, s32 nice);
void take_cpu_in_bursts(u32 cpu, s64 burst_ns);

/* Ends every thread, and checks that the scheduler has counted each out. */
void finish_workload(void);

/* requests.c */
void set_class(struct worker *worker, u32 class, s32 priority);
struct holder *add_project(u32 shares, u32 cap_percent);
struct holder *add_zone(struct holder *parent, u32 shares, u32 cap_percent);
void remove_zone(struct holder *zone);
void join_project(struct worker *worker, struct holder *project);
void join_zone(struct worker *worker, struct holder *zone);
void answer_questions(void);

/* contract.c: checked after every event. */
void allow_for_reserve(bool has_reserve);
void note_class(struct worker *worker);
void check_all_waits(void);

/* fair_shares.c: from now on, every worker must get what the shares and weights give it. */
void begin_checking_shares(double thread_tolerance);
void check_shares(void);
void check_shares_of(const struct worker *worker, s64 ran_ns);
