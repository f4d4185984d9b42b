// SPDX-License-Identifier: GPL-2.0-only
#include "recorder.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <unistd.h>

#include "scheduler.skel.h"
#include "text/clock.h"

#define KEPT_MS 120000 /* for a caller that is stopped or has died */
#define USERS_PAUSE_MS 1000 /* between two starts, each of which interrupts every CPU */

static struct bpf_program *program_at(const struct scheduler *scheduler, size_t index)
{
	struct bpf_program *programs[RECORDER_PROGRAMS] = { scheduler->object->progs.record_switch,
							    scheduler->object->progs.record_running,
							    scheduler->object->progs.record_wakeup,
							    scheduler->object->progs.record_birth };

	return programs[index];
}

void recorder_keep_detached(const struct scheduler *scheduler)
{
	for (size_t i = 0; i < RECORDER_PROGRAMS; i++)
		bpf_program__set_autoattach(program_at(scheduler, i), false);
}

void recorder_close(struct recorder *recorder)
{
	for (size_t i = 0; i < RECORDER_PROGRAMS; i++)
		bpf_link__destroy(recorder->links[i]);
	*recorder = (struct recorder){ 0 };
}

/* Returns 0 or an errno. */
static int start(struct recorder *recorder, const struct scheduler *scheduler, __u32 capacity)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_INNER_MAP);
	int events = bpf_map_create(BPF_MAP_TYPE_ARRAY, "events", sizeof(__u32),
				    sizeof(struct recorded_event), capacity, &options);
	int error;

	if (events < 0)
		return -events;
	error = -bpf_map_update_elem(scheduler_map(scheduler, "recorded_events"), &(__u32){ 0 },
				     &events, BPF_ANY);
	close(events);
	for (size_t i = 0; i < RECORDER_PROGRAMS && !error; i++) {
		recorder->links[i] = bpf_program__attach(program_at(scheduler, i));
		error = recorder->links[i] ? 0 : errno;
	}
	return error;
}

/* A caller may abandon the recording at any time. */
static void advance(struct recording *recording, __u32 from, __u32 to)
{
	__atomic_compare_exchange_n(&recording->state, &from, to, false, __ATOMIC_SEQ_CST,
				    __ATOMIC_SEQ_CST);
}

static long long ms_until(const struct recording *recording, long long after_start_ms)
{
	return (long long)recording->began_at / 1000000 + after_start_ms + 2 - now_ms();
}

int recorder_follow(struct recorder *recorder, const struct scheduler *scheduler)
{
	struct recording *recording = &scheduler->object->bss_seen->recording;
	__u32 state = __atomic_load_n(&recording->state, __ATOMIC_SEQ_CST);
	long long length_ms = (long long)recording->length_ns / 1000000, left_ms;

	if (state < RECORDER_ASKED)
		return -1;
	if (state == RECORDER_ASKED) {
		recording->error = start(recorder, scheduler, recording->capacity);
		recording->length_ns *= !recording->error;
		recording->began_at = (__u64)now_ns();
		advance(recording, state, RECORDER_RUNNING);
		return 0;
	}
	left_ms = ms_until(recording, state == RECORDER_RUNNING ? length_ms :
				      state == RECORDER_READY	? length_ms + KEPT_MS :
				      recording->sees_all	? 0 :
								  USERS_PAUSE_MS);
	if (left_ms > 0)
		return (int)left_ms;
	recorder_close(recorder);
	/* This returns only when every program that could see the array has ended. */
	if (state == RECORDER_ABANDONED)
		bpf_map_delete_elem(scheduler_map(scheduler, "recorded_events"), &(__u32){ 0 });
	advance(recording, state, state == RECORDER_ABANDONED ? RECORDER_FREE : state + 1);
	return 0;
}
