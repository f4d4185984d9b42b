/* SPDX-License-Identifier: GPL-2.0-only */
/* Locks that processes share, with holders and waiters for them. */
#pragma once

#include <pthread.h>

#include "teams.h"

/* Priority-inheriting and robust. */
pthread_mutex_t *new_pi_mutex(void);

/* Takes over from an owner that has died. */
void lock(pthread_mutex_t *mutex);
void unlock(pthread_mutex_t *mutex);

/* A process in the middle of a chain of PI mutexes, or at either end. */
struct locker {
	pthread_mutex_t *holds, *wants; /* either may be null; it takes them in this order */
	double patience_ms; /* for the second; 0 for no end */
	bool tries_again; /* when that has run out */
	double work_ms; /* once it has both; 0 to spin until it is told to unlock */
	pid_t pid;
	volatile bool shall_unlock;
	volatile double got_at_ms; /* or 0 */
};

/* Returns once it waits or has both. It ends asleep, or spinning if it was told to unlock. */
struct locker *start_locker(struct locker wanted);

enum contended {
	PI_MUTEX,
	INODE_LOCK, /* an rw-semaphore, for writing */
	FILE_POSITION, /* a mutex */
	MMAP_LOCK, /* an rw-semaphore, also for reading; a waiter can be killed. Between threads */
};

/* It takes the lock again and again, and holds it nearly all the time. Returns its thread id. */
pid_t start_holder(enum contended kind);

/* Briefly. */
void take_holders_lock(void);

struct delays {
	double median_ms, worst_ms;
};

/* Takes the holder's lock so many times, 20 to 40 ms apart, but for no longer than 6 s. */
struct delays measure_lock_waits(size_t count);

/* In our RT class, or else in SCHED_FIFO. */
void make_realtime(pid_t pid, int priority);

/* A spinner in such a class, which starts at once. */
pid_t start_realtime_spinner(int priority);

/* In its pauses a holder takes its lock, and is then preempted with it. */
void start_realtime_hog_with_pauses(int priority);

/* From rt-tests, for 5 s. Its threads put themselves in SCHED_FIFO, and may be moved to our RT. */
void check_pi_stress(bool in_our_class);
