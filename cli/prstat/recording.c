// SPDX-License-Identifier: GPL-2.0-only
#include "recording.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>

#include "lib/connection.h"
#include "text/clock.h"
#include "text/memory.h"

#define RETRY_MS 20
#define PATIENCE_MS 30000 /* with a loader that lives on the reserve */

static int call(struct recording_request *recording, enum recording_action action)
{
	struct control_request request = { .op = CONTROL_RECORDING, .recording = *recording };
	int error;

	request.recording.action = action;
	error = pc_call(&request);
	*recording = request.recording;
	return error;
}

static const char *cause_of(int error)
{
	switch (error) {
	case EBUSY:
		return "another recording is under way";
	case EAGAIN:
		return "scx_priocntl does not answer; is it stopped?";
	case EPERM:
		return "so many events need CAP_SYS_PTRACE";
	case ESRCH:
		return "root has started another recording, or the scheduler was restarted";
	case EINVAL:
		return control_error(EPROTO);
	default:
		return control_error(error);
	}
}

static void insist(struct recording_request *recording, enum recording_action action)
{
	int error = call(recording, action);

	for (long long end_ms = now_ms() + PATIENCE_MS; error == EAGAIN && now_ms() < end_ms;) {
		poll(NULL, 0, RETRY_MS);
		error = call(recording, action);
	}
	if (error)
		die(1, "cannot record: %s", cause_of(error));
}

static bool is_interrupted_within(long long ms)
{
	long long end_ms = now_ms() + ms;
	sigset_t interrupt;
	int signal = 0;

	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, NULL);
	/* The wait also ends when a stopped job goes on. */
	for (; ms > 0 && signal != SIGINT; ms = end_ms - now_ms())
		signal = sigtimedwait(&interrupt, NULL,
				      &(struct timespec){ ms / 1000, ms % 1000 * 1000000 });
	sigprocmask(SIG_UNBLOCK, &interrupt, NULL);
	return signal == SIGINT;
}

/* CPUs take their places in the array just after they read the clock, so few are out of order. */
static void insert(struct events *events, struct recorded_event event)
{
	size_t at = events->count++;

	for (; at && events->each[at - 1].at_ns > event.at_ns; at--)
		events->each[at] = events->each[at - 1];
	event.name[sizeof(event.name) - 1] = '\0';
	events->each[at] = event;
}

struct events take_recording(long long length_ms, __u32 capacity)
{
	struct recording_request request = { .length_ms = (__u32)length_ms, .capacity = capacity };
	struct events events = { 0 };
	size_t kept;

	insist(&request, RECORDING_START);
	if (is_interrupted_within(length_ms))
		insist(&request, RECORDING_STOP);
	insist(&request, RECORDING_READ);
	kept = request.count < capacity ? request.count : capacity;
	events.each = checked(calloc(kept + 1, sizeof(*events.each)));
	for (; request.first < kept; request.first += EVENTS_PER_REQUEST) {
		insist(&request, RECORDING_READ);
		for (size_t i = 0; i < EVENTS_PER_REQUEST && events.count < kept; i++)
			insert(&events, request.events[i]);
	}
	call(&request, RECORDING_FREE);
	events.dropped = request.count - kept;
	events.end_ns =
		events.dropped ? events.each[kept - 1].at_ns : request.length_ms * 1000000ULL;
	events.has_all_users = request.sees_all;
	return events;
}
