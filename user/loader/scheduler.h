/* SPDX-License-Identifier: GPL-2.0-only */
/* Loads, attaches and detaches the BPF scheduler. */
#pragma once

#include <stdbool.h>

#include "kernel_features.h"
#include "priocntl_abi.h"

struct scheduler_options {
	unsigned int reserve_permille;
	struct reporting *reporting;
	bool is_recovery; /* after an ejection */
	bool is_trial; /* only for the verifier: the pinned state is left alone */
};

typedef void question_handler(const struct question *question, void *context);

struct scheduler {
	struct scheduler_bpf *object;
	struct ring_buffer *messages;
	question_handler *answer;
	void *context;
	bool has_heard_user;
	struct features features;
	struct timekeeper *timekeeper; /* or null */
	struct exit_report *exit; /* null until the kernel detaches us; the caller frees it */
};

/* These say what went wrong. Call scheduler_close() whatever they return. */
bool scheduler_load(struct scheduler *scheduler, const struct scheduler_options *options);
bool scheduler_prepare(const struct scheduler *scheduler); /* it then takes requests */
bool scheduler_attach(struct scheduler *scheduler);
void scheduler_close(struct scheduler *scheduler);

/* Says why not. */
bool scheduler_knows_pinned_state(void);

/* The kernel's functions and tracepoints that it cannot do without, as BTF names and kinds. */
void scheduler_list_needs(void (*need)(const char *name, __u32 kind, void *context), void *context);

/* How many instructions the verifier walked for each program. */
void scheduler_list_costs(const struct scheduler *scheduler,
			  void (*cost)(const char *program, unsigned int instructions));

void scheduler_set_rules(const struct scheduler *scheduler, const struct rule_book *book);

/* Runs a request before or after the entry is published. Returns 0 or an errno. */
int scheduler_call(const struct scheduler *scheduler, struct control_request *request);
bool scheduler_publish(const struct scheduler *scheduler);

int scheduler_upkeep(const struct scheduler *scheduler, struct upkeep_request *request);

/* The descriptor of one of its entries. */
int scheduler_program(const struct scheduler *scheduler, const char *name);

/* Makes every thread look again at its cgroup, its project and its user. */
void scheduler_announce(const struct scheduler *scheduler);

/* The descriptor of one of its maps. */
int scheduler_map(const struct scheduler *scheduler, const char *name);

/* Readable when there is a question or an exit report for scheduler_listen(). */
int scheduler_descriptor(const struct scheduler *scheduler);
bool scheduler_has_questions(const struct scheduler *scheduler);

/* Returns whether any of the questions was a user's doing. */
bool scheduler_listen(struct scheduler *scheduler, question_handler *answer, void *context);

/* The kinds of question, as bits, for which there was no room. The second asks for them again. */
__u32 scheduler_put_off_kinds(const struct scheduler *scheduler);
__u32 scheduler_ask_again(const struct scheduler *scheduler);

void scheduler_count_fallback(const struct scheduler *scheduler);

void scheduler_print_counts(const struct scheduler *scheduler);
