/* SPDX-License-Identifier: GPL-2.0-only */
/* Loads, attaches and detaches the BPF scheduler. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

struct scheduler_options {
	unsigned int reserve_permille;
	__u32 default_class;
};

struct scheduler {
	struct scheduler_bpf *object;
	struct ring_buffer *exits;
	struct exit_report exit; /* its kind is 0 until the kernel detaches us */
};

/* Silences libbpf unless asked not to. Call it first. */
void scheduler_set_verbose(bool verbose);

/* These say what went wrong. Call scheduler_close() whatever they return. */
bool scheduler_load(struct scheduler *scheduler, const struct scheduler_options *options);
bool scheduler_attach(struct scheduler *scheduler);
void scheduler_close(struct scheduler *scheduler);

/* Runs a request before or after the entry is published. Returns 0 or an errno. */
int scheduler_call(const struct scheduler *scheduler, struct control_request *request);
bool scheduler_publish(const struct scheduler *scheduler);

/* Readable when the kernel has detached us; then scheduler_has_exited() fills in the report. */
int scheduler_exit_descriptor(const struct scheduler *scheduler);
bool scheduler_has_exited(struct scheduler *scheduler);

void scheduler_print_counts(const struct scheduler *scheduler);
