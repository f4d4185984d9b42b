/* SPDX-License-Identifier: GPL-2.0-only */
/* Gets a recording from the scheduler. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

struct events {
	struct recorded_event *each; /* in the order of time; the caller frees them */
	size_t count;
	unsigned long long dropped;
	__u64 end_ns; /* up to which they are complete */
	bool has_all_users;
};

/* SIGINT cuts it short. Ends the program if there can be none. */
struct events take_recording(long long length_ms, __u32 capacity);
