/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The request for a recording, and its events. They are as fixed as priocntl_abi.h. */
#pragma once

#include <linux/types.h>

enum event_kind {
	EVENT_SWITCH, /* the thread takes the CPU */
	EVENT_WAKEUP, /* it is to run on that CPU */
	EVENT_RUNNING, /* it was running already, and is first seen or has changed */
};

/* Why the thread before a switch has left the CPU. */
enum departure {
	LEFT_TO_SLEEP,
	LEFT_FOR_KERNEL_CLASS,
	LEFT_THROTTLED,
	LEFT_FOR_RESERVE,
	LEFT_RESERVE,
	LEFT_BY_YIELD,
	LEFT_FOR_RANK,
	LEFT_AFTER_QUANTUM,
	LEFT_AFTER_SLICE,
};

enum event_flag {
	EVENT_IS_THROTTLED = 1 << 0,
	EVENT_IS_ON_RESERVE = 1 << 1,
	EVENT_IS_IN_KERNEL_CLASS = 1 << 2,
	EVENT_INHERITS = 1 << 3,
};

struct recorded_event {
	__u64 at_ns; /* since the start */
	__u32 tid; /* 0, like the rest, for idleness or a thread that the caller may not see */
	__u32 pid, cgroup, project;
	__u16 cpu;
	__u8 kind, departure, flags;
	__u8 class;
	__u8 inherited_class;
	__u8 global_priority; /* with which it runs, inherited or not */
	char name[16];
};

#define MAX_RECORDING_MS 60000
#define USUAL_RECORDED_EVENTS 250000 /* and the most without privilege */
#define MAX_RECORDED_EVENTS 10000000
#define EVENTS_PER_REQUEST 3

/* Only the process that started a recording can do the rest. */
enum recording_action {
	RECORDING_START, /* EBUSY while another has one; EAGAIN while that is being cleared away */
	RECORDING_STOP, /* before its time */
	RECORDING_READ, /* EAGAIN until it has ended */
	RECORDING_FREE,
};

struct recording_request {
	__u32 action;
	__u32 length_ms; /* to start; in the reply to a read, how long it was */
	__u32 capacity; /* to start */
	__u32 first; /* the event from which to read */
	/* The reply. */
	__u64 count; /* of all events, with those beyond the capacity, which were dropped */
	__u32 sees_all; /* and not only its user's threads */
	__u32 room;
	struct recorded_event events[EVENTS_PER_REQUEST];
};
