// SPDX-License-Identifier: GPL-2.0-only
#include "kernel_features.h"

#include <bpf/bpf.h>
#include <linux/capability.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "namespaces.h"

#define POLICY_FUNCTION "__sched_setscheduler"
#define POLICY_PARAMETERS 4

static int id_of(const struct btf *kernel, const char *name, __u32 kind)
{
	int id = kernel ? btf__find_by_name_kind(kernel, name, kind) : 0;

	return id > 0 ? id : 0;
}

int parameter_count(const struct btf *btf, const char *function)
{
	int id = btf ? btf__find_by_name_kind(btf, function, BTF_KIND_FUNC) : 0;

	return id > 0 ? btf_vlen(btf__type_by_id(btf, btf__type_by_id(btf, (__u32)id)->type)) : -1;
}

bool caller_has_root(void)
{
	const __u32 needed = 1U << CAP_SYS_ADMIN | 1U << CAP_SYS_NICE;
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = { 0 };

	return !syscall(SYS_capget, &header, held) && (held[0].effective & needed) == needed &&
	       !is_in_a_user_namespace();
}

static bool has_function(const struct btf *kernel, const char *name)
{
	return id_of(kernel, name, BTF_KIND_FUNC);
}

static const struct btf_type *type_named(const struct btf *kernel, const char *name, __u32 kind)
{
	int id = id_of(kernel, name, kind);

	return id ? btf__type_by_id(kernel, (__u32)id) : NULL;
}

static bool has_member(const struct btf *kernel, const char *structure, const char *name)
{
	const struct btf_type *type = type_named(kernel, structure, BTF_KIND_STRUCT);

	for (int i = 0; type && i < btf_vlen(type); i++) {
		if (!strcmp(btf__name_by_offset(kernel, btf_members(type)[i].name_off), name))
			return true;
	}
	return false;
}

/* The enum is 64 bits wide on the kernels that keep flags of their own in it. */
static __u64 known_ops_flags(const struct btf *kernel)
{
	const struct btf_type *type = type_named(kernel, "scx_ops_flags", BTF_KIND_ENUM) ?:
					      type_named(kernel, "scx_ops_flags", BTF_KIND_ENUM64);
	__u64 flags = 0;

	for (int i = 0; type && i < btf_vlen(type); i++)
		flags |= btf_is_enum(type) ? (__u32)btf_enum(type)[i].val :
					     btf_enum64_value(btf_enum64(type) + i);
	return type ? flags : ~0ULL;
}

static bool can_attach_at_exit(int function)
{
	static const struct bpf_insn returns_zero[] = { { .code = BPF_ALU64 | BPF_MOV | BPF_K },
							{ .code = BPF_JMP | BPF_EXIT } };
	LIBBPF_OPTS(bpf_prog_load_opts, options, .expected_attach_type = BPF_TRACE_FEXIT,
		    .attach_btf_id = (__u32)function);
	int program =
		bpf_prog_load(BPF_PROG_TYPE_TRACING, "probe", "GPL", returns_zero, 2, &options);

	if (program >= 0)
		close(program);
	return program >= 0;
}

/* It is static, so a compiler may inline it, rename it or drop a parameter. */
static bool can_trace_policy_calls(const struct btf *kernel)
{
	return parameter_count(kernel, POLICY_FUNCTION) == POLICY_PARAMETERS &&
	       (!caller_has_root() ||
		can_attach_at_exit(id_of(kernel, POLICY_FUNCTION, BTF_KIND_FUNC)));
}

bool is_preempt_rt(void)
{
	struct utsname system;

	return !uname(&system) && strstr(system.version, "PREEMPT_RT");
}

struct features find_features(void)
{
	struct btf *kernel = btf__load_vmlinux_btf();
	struct features found = {
		.has_timers = !is_preempt_rt(),
		.ops_send_signals = has_function(kernel, "bpf_send_signal_task"),
		.recalls_from_anywhere = has_function(kernel, "scx_bpf_dsq_reenq") ||
					 has_function(kernel, "scx_bpf_reenqueue_local___v2"),
		.has_cgroup_ops = has_member(kernel, "sched_ext_ops", "cgroup_init"),
		.reports_bandwidth = has_member(kernel, "sched_ext_ops", "cgroup_set_bandwidth"),
		.reports_idle_cgroups = has_member(kernel, "sched_ext_ops", "cgroup_set_idle"),
		.has_server = has_member(kernel, "rq", "ext_server"),
		.weighs_by_cpus = has_function(kernel, "calc_concur_shares"),
		.traces_policy_calls = can_trace_policy_calls(kernel),
		/* PREEMPT_RT makes them rt_mutexes, which need no tracepoint. */
		.shows_kernel_locks = !is_preempt_rt() &&
				      id_of(kernel, "btf_trace_contention_begin", BTF_KIND_TYPEDEF),
		/* It is built exactly where the kernel erases a reader that has left. */
		.records_readers = has_function(kernel, "rwsem_owner"),
		.calls_at_return = has_function(kernel, "bpf_task_work_schedule_resume_impl") ||
				   has_function(kernel, "bpf_task_work_schedule_resume"),
		.has_idle_masks_by_node = has_function(kernel, "scx_bpf_pick_idle_cpu_node"),
		.ops_flags = known_ops_flags(kernel),
	};

	found.asks_about_cgroup_weights = !found.has_idle_masks_by_node;
	btf__free(kernel);
	return found;
}

static const char *state_of_inheritance(const struct features *features)
{
	if (!features->has_timers)
		return "owners inherit priorities, but not the readers of an rw-semaphore: PREEMPT_RT records none";
	if (!features->shows_kernel_locks)
		return "only owners of PI futexes inherit priorities: the kernel's own locks need the lock:contention_begin tracepoint";
	if (!features->records_readers)
		return "owners inherit priorities, but not the readers of an rw-semaphore: that needs Linux 6.17, with CONFIG_DETECT_HUNG_TASK_BLOCKER";
	return "owners inherit priorities";
}

void print_features(const struct features *features)
{
	const struct {
		bool holds;
		const char *subject, *text;
	} findings[] = {
		{ true, "locks", state_of_inheritance(features) },
		{ features->calls_at_return, "locks", "no cap parks a thread in the kernel" },
		{ !features->calls_at_return, "locks",
		  "a cap parks a thread in the kernel until another waits for it: sparing it needs Linux 6.18" },
		{ !features->has_timers, "timers",
		  "PREEMPT_RT has none for BPF: the loader times RT and FX quanta, and other slices end at a tick" },
		{ !features->has_timers, "SCHED_FIFO",
		  "a spinner can get the scheduler ejected, and it then loads again: staying needs the ktimers threads above it" },
		{ !features->ops_send_signals, "signals",
		  "a quantum's signal comes early in the thread's next turn: sending it at once needs Linux 6.13" },
		{ !features->recalls_from_anywhere, "SCHED_FIFO",
		  "a waking thread can be left behind one: recalling it needs Linux 6.19" },
		{ !features->has_server, "SCHED_FIFO",
		  "a spinner can get the scheduler ejected, and it then loads again: staying needs Linux 7.0" },
		{ !features->traces_policy_calls, "rules",
		  "chrt -o and -b cannot overrule one: this kernel's " POLICY_FUNCTION
		  " cannot be traced" },
		{ features->asks_about_cgroup_weights, "cpu.idle",
		  "holds, though this kernel logs that we do not implement it" },
		{ !features->has_idle_masks_by_node, "NUMA",
		  "a waiting thread may go to an idle CPU of another node before one of its own: that needs Linux 6.15" },
	};

	for (size_t i = 0; i < sizeof(findings) / sizeof(*findings); i++) {
		if (findings[i].holds)
			printf("%-14s %s\n", findings[i].subject, findings[i].text);
	}
}
