/* SPDX-License-Identifier: GPL-2.0-only */
/* Processes for tests to schedule. */
#pragma once

#include <sys/types.h>

#include "test.h"

#define USER1 1001
#define USER2 1002

/* Quanta, beside those in ms. */
#define INFINITE (-1.0)
#define TABLE_QUANTUM 0.0

double now_ms(void);
void sleep_ms(double ms);
void sleep_until(double ms);

/* Uses that much of the calling thread's CPU time. */
void work_ms(double ms);

void *shared_memory(size_t size);

/* A test that measures does this, so that it wakes on time whatever our scheduler does. */
void become_fifo(int priority);
void become_observer(void);

/* For good, without capabilities or supplementary groups. */
void become_user(uid_t user);

/* An observer's children get the normal policy. */
pid_t fork_checked(void);

/* The exit status, or 128 plus the signal. */
int wait_for(pid_t child);
void end(pid_t child);

/* Runs the block that follows in a child process, and waits for it to pass. */
#define IN_CHILD for (bool is_child = enter_child(); is_child; is_child = false, _exit(0))
bool enter_child(void);

/* The child stops itself, so that it can be set up before it runs. resume() starts it. */
pid_t fork_stopped(void);
void resume(pid_t child);

_Noreturn void spin(void);
pid_t start_spinner(void);
void start_spinners(pid_t spinners[], size_t count);

/* A process that only sleeps. */
pid_t start_sleeper(uid_t user);

pid_t start_process(void (*body)(void));

/* Two processes that wake each other through pipes without end, and count the round trips. */
volatile long *start_pair(pid_t pair[2]);

void pin(pid_t pid, int cpu);

/* Bit n allows CPU n. Returns what sched_setaffinity() does. */
int allow_cpus(pid_t pid, unsigned int cpus);
void unpin(pid_t pid);

/* What sched_getaffinity() gives, in the same form. */
unsigned int allowed_cpus(pid_t pid);

/* The same numbers in each run, unless SEED is set. */
unsigned int random_below(unsigned int limit);

void set_rt(pid_t pid, int priority, double quantum_ms);
void set_fx(pid_t pid, int priority, double quantum_ms);

/* With any limit at the priority. */
void set_class(pid_t pid, const char *class, int priority);
const char *class_of(idtype_t type, id_t id);

/* The rest of the test runs as process 1 of a new PID namespace. */
void in_new_pid_namespace(void);

/* So that end() and wait_for() work on grandchildren. */
void adopt_orphans(void);
