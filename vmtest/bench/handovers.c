// SPDX-License-Identifier: GPL-2.0-only
/* What it costs to give the CPU to another thread: by a yield, a barrier, a sleep or a signal. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>

#include "bench.h"

#define LAPS 1000
#define MAX_MEMBERS 8

static size_t members, joined, token;
static pthread_barrier_t barrier;

/* As MPI and BLAS libraries wait. */
static void *pass_token(void *unused)
{
	size_t self = __atomic_fetch_add(&joined, 1, __ATOMIC_SEQ_CST);

	for (int lap = 0; lap < LAPS; lap++) {
		while (__atomic_load_n(&token, __ATOMIC_SEQ_CST) != self)
			sched_yield();
		__atomic_store_n(&token, (self + 1) % members, __ATOMIC_SEQ_CST);
	}
	return unused;
}

static void *meet_at_barrier(void *unused)
{
	for (int lap = 0; lap < LAPS; lap++)
		pthread_barrier_wait(&barrier);
	return unused;
}

static double ns_per_handover(size_t count, void *(*body)(void *))
{
	pthread_t threads[MAX_MEMBERS];
	double started = now_ms();

	members = count;
	joined = token = 0;
	pthread_barrier_init(&barrier, NULL, (unsigned int)count);
	for (size_t i = 0; i < count; i++)
		CHECK(!pthread_create(&threads[i], NULL, body, NULL));
	for (size_t i = 0; i < count; i++)
		pthread_join(threads[i], NULL);
	return (now_ms() - started) * 1e6 / LAPS / (double)count;
}

WORKLOAD(handover_by_yield, ALL)
{
	record("yield_2_ns", ns_per_handover(2, pass_token));
	record("yield_8_ns", ns_per_handover(8, pass_token));
}

WORKLOAD(handover_by_barrier, BOTH)
{
	record("barrier_8_ns", ns_per_handover(8, meet_at_barrier));
}

/* In CPU time, on an idle machine. */
WORKLOAD(handover_by_sleep, BOTH)
{
	double started = clock_ms(CLOCK_THREAD_CPUTIME_ID);

	for (int lap = 0; lap < LAPS; lap++)
		usleep(500);
	record("timed_sleep_ns", (clock_ms(CLOCK_THREAD_CPUTIME_ID) - started) * 1e6 / LAPS);
}

/* The time between two signals that arrive. Those sent while one is pending are lost. */
WORKLOAD(handover_by_signal, BOTH)
{
	pid_t receiver = getpid();
	double started, signals = 0;
	sigset_t wanted;

	sigemptyset(&wanted);
	sigaddset(&wanted, SIGUSR1);
	CHECK(!sigprocmask(SIG_BLOCK, &wanted, NULL));
	if (!fork_checked()) {
		while (!kill(receiver, SIGUSR1))
			continue;
		_exit(0);
	}
	for (started = now_ms(); now_ms() < started + 1000; signals++)
		CHECK(sigwaitinfo(&wanted, NULL) == SIGUSR1);
	record("signal_ns", (now_ms() - started) * 1e6 / signals);
}
