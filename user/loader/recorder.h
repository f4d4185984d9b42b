/* SPDX-License-Identifier: GPL-2.0-only */
/* Attaches the scheduler's recorder, and gives it memory, while a caller wants a recording. */
#pragma once

#include "scheduler.h"

#define RECORDER_PROGRAMS 4

struct recorder {
	struct bpf_link *links[RECORDER_PROGRAMS];
};

/* Before the scheduler is attached. */
void recorder_keep_detached(const struct scheduler *scheduler);

/* Takes the next step. Returns the time until the one after in ms, or -1 for never. */
int recorder_follow(struct recorder *recorder, const struct scheduler *scheduler);

void recorder_close(struct recorder *recorder);
