/* SPDX-License-Identifier: GPL-2.0-only */
/* Every way in which kernels differ for the loader. bpf/kernel/versions.h is the other side. */
#pragma once

#include <bpf/btf.h>
#include <stdbool.h>

struct features {
	bool has_timers; /* for BPF; PREEMPT_RT has none */
	bool ops_send_signals; /* from 6.13 */
	bool recalls_from_anywhere; /* from 6.19, which deprecates ops.cpu_release */
	bool has_server; /* from 7.0: it keeps a part of each CPU from SCHED_FIFO for us */
	bool weighs_by_cpus; /* it counts a cgroup's weight for each CPU that this could use */
	bool has_cgroup_ops;
	bool reports_bandwidth, reports_idle_cgroups; /* by an op: from 6.17, and from 6.19 */
	bool traces_policy_calls;
	bool shows_kernel_locks, records_readers, calls_at_return;
	bool has_idle_masks_by_node; /* from 6.15 */
	bool asks_about_cgroup_weights; /* before 6.15 it warns unless we claim to follow them */
	__u64 ops_flags; /* that it knows */
};

bool is_preempt_rt(void);
bool caller_has_root(void);

/* -1 if there is no such function. */
int parameter_count(const struct btf *btf, const char *function);

/* It tries out what BTF does not tell, if the caller has root. */
struct features find_features(void);

/* For --check. */
void print_features(const struct features *features);
