// SPDX-License-Identifier: GPL-2.0-only
#include "timekeeper.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "run_program.h"
#include "text/memory.h"
#include "text/messages.h"

#define RETRY_NS 1000000

struct timekeeper {
	pthread_t thread;
	struct ring_buffer *alarms;
	int alarms_map, program;
};

/* It outranks all of our classes, and nothing of the kernel's. */
static const struct sched_param lowest_priority = { 1 };

static int ignore(void *context, void *alarm, size_t size)
{
	(void)context, (void)alarm, (void)size;
	return 0;
}

/* An alarm means that a timer has been set for earlier than it would wake. */
static void *keep_time(void *context)
{
	const struct timekeeper *timekeeper = context;
	struct pollfd alarms = { timekeeper->alarms_map, POLLIN, 0 };

	for (;;) {
		__s64 sleep_ns = RETRY_NS;
		int error;

		ring_buffer__consume(timekeeper->alarms);
		error = run_program(timekeeper->program, &sleep_ns, sizeof(sleep_ns));
		if (error == ENOSYS)
			return NULL;
		/* A command for all RT threads has taken this one too. */
		if (error == EPERM)
			sched_setscheduler(0, SCHED_FIFO, &lowest_priority);
		ppoll(&alarms, 1,
		      &(struct timespec){ sleep_ns / 1000000000, sleep_ns % 1000000000 }, NULL);
	}
}

static int create_thread(pthread_t *thread, void *(*body)(void *), void *context)
{
	pthread_attr_t attributes;
	int error;

	pthread_attr_init(&attributes);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
	pthread_attr_setschedparam(&attributes, &lowest_priority);
	error = pthread_create(thread, &attributes, body, context);
	pthread_attr_destroy(&attributes);
	if (!error)
		pthread_setname_np(*thread, "timekeeper");
	return error;
}

static void explain_failure(int error)
{
	complain(
		"cannot start the SCHED_FIFO thread that keeps time on PREEMPT_RT: %s; allow the loader real-time policies",
		strerror(error));
}

static void *do_nothing(void *context)
{
	return context;
}

bool timekeeper_could_start(void)
{
	pthread_t thread;
	int error = create_thread(&thread, do_nothing, NULL);

	if (error)
		explain_failure(error);
	else
		pthread_join(thread, NULL);
	return !error;
}

struct timekeeper *timekeeper_start(int program, int alarms_map)
{
	struct timekeeper *timekeeper = checked(calloc(1, sizeof(*timekeeper)));
	int error;

	timekeeper->program = program;
	timekeeper->alarms_map = alarms_map;
	timekeeper->alarms = ring_buffer__new(timekeeper->alarms_map, ignore, NULL, NULL);
	error = timekeeper->alarms ? create_thread(&timekeeper->thread, keep_time, timekeeper) :
				     errno;
	if (!error)
		return timekeeper;
	explain_failure(error);
	ring_buffer__free(timekeeper->alarms);
	free(timekeeper);
	return NULL;
}

/* The scheduler has been detached, so its next call fails. */
void timekeeper_stop(struct timekeeper *timekeeper)
{
	if (!timekeeper)
		return;
	pthread_join(timekeeper->thread, NULL);
	ring_buffer__free(timekeeper->alarms);
	free(timekeeper);
}
