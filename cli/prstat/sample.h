/* SPDX-License-Identifier: GPL-2.0-only */
/* One look at the machine: the scheduler's view of each thread, joined with that of /proc. */
#pragma once

#include "stats/usage.h"

struct times {
	double cpu_ns, wait_ns, user_ns, system_ns;
	double fault_wait_ns, voluntary, involuntary; /* only with the detail of switches */
};

/* A process or a thread. */
struct subject {
	struct thread_report thread; /* of a process: the one of highest priority */
	char name[32];
	char state; /* as in /proc */
	bool is_first; /* of its process, so that memory is counted once */
	bool times_faults;
	__u32 uid, threads;
	__u32 ppid, pgid, sid, terminal;
	__u64 psets; /* a bit for each that a thread is bound to; only with that detail */
	unsigned long long born, size_kb, rss_kb;
	struct times total, gained; /* since its birth; since the earlier sample */
};

/* What a sample has beyond the usual. Each costs a call for each thread. */
enum detail { BY_THREAD = 1 << 0, WITH_SWITCHES = 1 << 1, WITH_PSETS = 1 << 2 };

struct sample {
	struct subject *subjects;
	size_t count, processes, threads;
	struct usage_table usage;
	double span_ns; /* since the earlier sample */
	double cpus; /* online */
	bool by_thread;
	unsigned int details;
};

/* The earlier sample may be empty. Ends the program if the scheduler does not answer. */
void sample_take(struct sample *sample, const struct sample *earlier, unsigned int details);
void sample_free(struct sample *sample);

/* Its effective one if it has gone. */
__u32 real_uid_of(const struct subject *subject);

/* In percent of the whole machine. */
double percent_of_machine(const struct sample *sample, double ns);

/* The start of a file under /proc or /sys, without its last newline; empty if it cannot be read. */
__attribute__((format(printf, 1, 2))) char *read_start_of(const char *format, ...);
