// SPDX-License-Identifier: GPL-2.0-only
#include "scheduler.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <string.h>

#include "kept_state.h"
#include "run_folder.h"
#include "scheduler.skel.h"
#include "text/memory.h"
#include "topology.h"

#define TRACEPOINT_SECTION "tp_btf/"
#define MESSAGES_AT_A_TIME 64

__attribute__((format(printf, 2, 0))) static int print_libbpf(enum libbpf_print_level level,
							      const char *format, va_list arguments)
{
	return level == LIBBPF_DEBUG ? 0 : vfprintf(stderr, format, arguments);
}

void scheduler_set_verbose(bool verbose)
{
	libbpf_set_print(verbose ? print_libbpf : NULL);
}

static bool failed(const char *step)
{
	complain("cannot %s the scheduler: %s; run with --verbose and see dmesg for the details",
		 step, strerror(errno));
	return false;
}

/* The scheduler declares each such array with one element. */
static bool set_length(struct bpf_map *array, __u32 length)
{
	return !bpf_map__set_value_size(array, bpf_map__value_size(array) * length);
}

static bool fit_to_machine(struct scheduler_bpf *object)
{
	int cpu_count = libbpf_num_possible_cpus();
	__u32 nodes;

	if (cpu_count < 1 || cpu_count > MAX_CPUS) {
		complain("this machine may have %d CPUs, and the limit is %d; boot with nr_cpus=",
			 cpu_count, MAX_CPUS);
		return false;
	}
	object->rodata->cpu_count = (__u32)cpu_count;
	object->rodata->nodes_per_cpu = share_nodes_per_cpu((__u32)cpu_count);
	object->rodata->node_count = nodes = object->rodata->nodes_per_cpu * (__u32)cpu_count;
	find_domains("/sys/devices/system/cpu", (__u32)cpu_count, object->rodata->domain_of_cpu);
	bpf_map__set_max_entries(object->maps.timers, (__u32)cpu_count);
	return (set_length(object->maps.bss_cpus, (__u32)cpu_count) &&
		set_length(object->maps.bss_cpu_slots, (__u32)cpu_count) &&
		set_length(object->maps.bss_trees, (__u32)cpu_count) &&
		set_length(object->maps.bss_nodes, nodes) &&
		set_length(object->maps.bss_leaves, nodes)) ||
	       failed("size");
}

static bool has_function(const struct btf *kernel, const char *name)
{
	return kernel && btf__find_by_name_kind(kernel, name, BTF_KIND_FUNC) > 0;
}

static void fit_to_kernel(struct scheduler_bpf *object)
{
	struct btf *kernel = btf__load_vmlinux_btf();

	/* Kernels that can empty a local queue from anywhere have deprecated cpu_release. */
	if (has_function(kernel, "scx_bpf_reenqueue_local___v2")) {
		object->struct_ops.ops->cpu_release = NULL;
		bpf_program__set_autoload(object->progs.on_cpu_release, false);
	}
	bpf_program__set_autoload(object->progs.on_policy_call,
				  has_function(kernel, "__sched_setscheduler"));
	bpf_program__set_autoattach(object->progs.on_policy_call, false);
	btf__free(kernel);
}

static int take_exit_report(void *scheduler, void *report, size_t size)
{
	((struct scheduler *)scheduler)->exit = memcpy(checked(malloc(size)), report, size);
	return 0;
}

static int take_question(void *context, void *question, size_t size)
{
	const struct scheduler *scheduler = context;

	(void)size;
	scheduler->answer(question, scheduler->context);
	return 0;
}

bool scheduler_load(struct scheduler *scheduler, const struct scheduler_options *options)
{
	struct scheduler_bpf *object = scheduler_bpf__open();

	*scheduler = (struct scheduler){ .object = object };
	if (!object)
		return failed("open");
	object->rodata->reserve_permille = options->reserve_permille;
	if (!fit_to_machine(object) ||
	    !(options->is_trial || (adopt_state(object->obj) && make_state_folder())))
		return false;
	fit_to_kernel(object);
	if (scheduler_bpf__load(object))
		return failed("load");
	scheduler->messages = ring_buffer__new(bpf_map__fd(object->maps.exits), take_exit_report,
					       scheduler, NULL);
	malloc_trim(0);
	return (scheduler->messages &&
		!ring_buffer__add(scheduler->messages, bpf_map__fd(object->maps.questions),
				  take_question, scheduler)) ||
	       failed("listen to");
}

bool scheduler_attach(struct scheduler *scheduler)
{
	struct scheduler_bpf *object = scheduler->object;

	object->links.on_policy_call = bpf_program__attach(object->progs.on_policy_call);
	if (!object->links.on_policy_call)
		complain(
			"this kernel cannot trace sched_setscheduler, so chrt -o and -b will not overrule a rule");
	return !scheduler_bpf__attach(object) || failed("attach");
}

void scheduler_close(struct scheduler *scheduler)
{
	/* First, since ending a trace waits for every thread to run, even those that we starve. */
	if (scheduler->object) {
		bpf_link__destroy(scheduler->object->links.ops);
		scheduler->object->links.ops = NULL;
	}
	ring_buffer__free(scheduler->messages);
	scheduler_bpf__destroy(scheduler->object);
	*scheduler = (struct scheduler){ 0 };
}

bool scheduler_knows_pinned_state(void)
{
	struct scheduler_bpf *object = checked(scheduler_bpf__open());
	bool is_known = adopt_state(object->obj);

	scheduler_bpf__destroy(object);
	return is_known;
}

void scheduler_list_needs(void (*need)(const char *name, __u32 kind, void *context), void *context)
{
	struct scheduler_bpf *object = checked(scheduler_bpf__open());
	const struct btf *btf = bpf_object__btf(object->obj);
	struct bpf_program *program;
	char name[NAME_MAX];

	for (__u32 id = 1; id < btf__type_cnt(btf); id++) {
		const struct btf_type *type = btf__type_by_id(btf, id);
		const char *function = btf__name_by_offset(btf, type->name_off);

		/* Only the kernel's have bpf_ in their names. Those that may be absent have a
		 * suffix. */
		if (btf_is_func(type) && strstr(function, "bpf_") && !strstr(function, "___"))
			need(function, BTF_KIND_FUNC, context);
	}
	bpf_object__for_each_program(program, object->obj)
	{
		const char *section = bpf_program__section_name(program);

		if (strncmp(section, TRACEPOINT_SECTION, strlen(TRACEPOINT_SECTION)) != 0)
			continue;
		snprintf(name, sizeof(name), "btf_trace_%s", section + strlen(TRACEPOINT_SECTION));
		need(name, BTF_KIND_TYPEDEF, context);
	}
	scheduler_bpf__destroy(object);
}

void scheduler_list_costs(const struct scheduler *scheduler,
			  void (*cost)(const char *program, unsigned int instructions))
{
	struct bpf_program *program;

	bpf_object__for_each_program(program, scheduler->object->obj)
	{
		struct bpf_prog_info info = { 0 };
		__u32 size = sizeof(info);

		if (bpf_program__autoload(program) &&
		    !bpf_prog_get_info_by_fd(bpf_program__fd(program), &info, &size))
			cost(bpf_program__name(program), info.verified_insns);
	}
}

void scheduler_set_rules(const struct scheduler *scheduler, const struct rule_book *book)
{
	struct scheduler_bpf__bss *memory = scheduler->object->bss;

	memory->rule_books[(memory->rule_generation + 1) & 1] = *book;
	__atomic_fetch_add(&memory->rule_generation, 1, __ATOMIC_RELEASE);
}

void scheduler_set_default_class(const struct scheduler *scheduler, __u32 class)
{
	scheduler->object->data->default_class = class;
}

static int run_program(const struct bpf_program *program, void *request, __u32 size)
{
	LIBBPF_OPTS(bpf_test_run_opts, run, .ctx_in = request, .ctx_size_in = size);

	return -(bpf_prog_test_run_opts(bpf_program__fd(program), &run) ?: (int)run.retval);
}

int scheduler_call(const struct scheduler *scheduler, struct control_request *request)
{
	request->version = CONTROL_VERSION;
	return run_program(scheduler->object->progs.control, request, sizeof(*request));
}

int scheduler_upkeep(const struct scheduler *scheduler, struct upkeep_request *request)
{
	return run_program(scheduler->object->progs.upkeep, request, sizeof(*request));
}

void scheduler_announce(const struct scheduler *scheduler)
{
	scheduler_upkeep(scheduler, &(struct upkeep_request){ .op = UPKEEP_ANNOUNCE });
}

int scheduler_map(const struct scheduler *scheduler, const char *name)
{
	return bpf_object__find_map_fd_by_name(scheduler->object->obj, name);
}

bool scheduler_publish(const struct scheduler *scheduler)
{
	return publish_entry(bpf_program__fd(scheduler->object->progs.control));
}

int scheduler_descriptor(const struct scheduler *scheduler)
{
	return ring_buffer__epoll_fd(scheduler->messages);
}

/* A few at a time, so that a user who keeps asking cannot keep the loader from its other work. */
void scheduler_listen(struct scheduler *scheduler, question_handler *answer, void *context)
{
	scheduler->answer = answer;
	scheduler->context = context;
	ring_buffer__consume_n(scheduler->messages, MESSAGES_AT_A_TIME);
}

void scheduler_print_counts(const struct scheduler *scheduler)
{
	const struct scheduler_bpf__bss *counts = scheduler->object->bss;

	complain("the reserve gave %llu slices, %.3f s in all; %llu fallbacks",
		 (unsigned long long)counts->reserve_slices, (double)counts->reserve_used_ns / 1e9,
		 (unsigned long long)counts->fallbacks);
}
