// SPDX-License-Identifier: GPL-2.0-only
/* Ways in which threads hand work to each other, with as many threads as SEED draws. */
#include <pthread.h>
#include <sched.h>

#include "bench.h"
#include "harness/locks.h"

#define MOST_THREADS 16
#define STEPS 4000

static size_t count, joined;
static pthread_mutex_t *mutex;
static int links[MOST_THREADS][2];
static unsigned int next_ticket, served_ticket;

static void work_briefly(void)
{
	for (volatile int i = 0; i < 2000; i++)
		continue;
}

static void *contend(void *unused)
{
	for (size_t step = 0; step < STEPS / count; step++) {
		lock(mutex);
		work_briefly();
		unlock(mutex);
	}
	return unused;
}

static void *yield_for_tickets(void *unused)
{
	for (size_t step = 0; step < STEPS / count; step++) {
		unsigned int ticket = __atomic_fetch_add(&next_ticket, 1, __ATOMIC_SEQ_CST);

		while (__atomic_load_n(&served_ticket, __ATOMIC_SEQ_CST) != ticket)
			sched_yield();
		work_briefly();
		__atomic_fetch_add(&served_ticket, 1, __ATOMIC_SEQ_CST);
	}
	return unused;
}

static void *pass_along_pipes(void *unused)
{
	size_t self = __atomic_fetch_add(&joined, 1, __ATOMIC_SEQ_CST);
	char token = 0;

	for (size_t step = 0; step < STEPS / count; step++) {
		CHECK((!self && !step) || read(links[self][0], &token, 1) == 1);
		CHECK(write(links[(self + 1) % count][1], &token, 1) == 1);
	}
	return unused;
}

static void *do_nothing(void *unused)
{
	return unused;
}

static void run_threads(size_t threads, void *(*body)(void *))
{
	pthread_t all[MOST_THREADS];

	for (size_t i = 0; i < threads; i++)
		CHECK(!pthread_create(&all[i], NULL, body, NULL));
	for (size_t i = 0; i < threads; i++)
		pthread_join(all[i], NULL);
}

static void time_threads(const char *name, void *(*body)(void *), size_t rounds)
{
	double started = now_ms();

	count = 2 + random_below(MOST_THREADS - 1);
	for (size_t round = 0; round < rounds / count + 1; round++)
		run_threads(count, body);
	record(text("pattern_%s_%zu_ms", name, count), now_ms() - started);
}

static void time_stressor(const char *name)
{
	double per_s = strtod(
		must("stress-ng --%s 1 -t 1 --metrics-brief 2>&1 | awk '$4 == \"%s\" { print $9 }'",
		     name, name),
		NULL);

	CHECK(per_s > 0);
	record(text("pattern_%s_us", name), 1e6 / per_s);
}

WORKLOAD(sweep_patterns, BOTH, .cpus = ANY_CPUS, .only_by_name = true)
{
	mutex = new_pi_mutex();
	for (size_t i = 0; i < MOST_THREADS; i++)
		CHECK(!pipe(links[i]));
	time_threads("pi_mutex", contend, 0);
	time_threads("yielding_lock", yield_for_tickets, 0);
	time_threads("pipe_chain", pass_along_pipes, 0);
	time_threads("create_and_join", do_nothing, STEPS / 4);
	time_stressor("sigsuspend");
	time_stressor("sem");
	record("pattern_round_trip_ns", median_round_trip_ns());
}
