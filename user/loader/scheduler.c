// SPDX-License-Identifier: GPL-2.0-only
#include "scheduler.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <string.h>

#include "run_folder.h"
#include "scheduler.skel.h"
#include "text/messages.h"
#include "topology.h"

#define KEPT_PREFIX "kept_"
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

static bool fit_to_machine(struct scheduler_bpf *object)
{
	int cpu_count = libbpf_num_possible_cpus();

	if (cpu_count < 1 || cpu_count > MAX_CPUS) {
		complain("this machine may have %d CPUs, and the limit is %d; boot with nr_cpus=",
			 cpu_count, MAX_CPUS);
		return false;
	}
	object->rodata->cpu_count = (__u32)cpu_count;
	object->rodata->domain_count = find_domains("/sys/devices/system/cpu", (__u32)cpu_count,
						    object->rodata->domain_of_cpu);
	bpf_map__set_max_entries(object->maps.cpus, (__u32)cpu_count);
	bpf_map__set_max_entries(object->maps.timers, (__u32)cpu_count);
	bpf_map__set_max_entries(object->maps.domains, object->rodata->domain_count);
	return true;
}

/* Kernels that can empty a local queue from anywhere have deprecated cpu_release. */
static void fit_to_kernel(struct scheduler_bpf *object)
{
	struct btf *kernel = btf__load_vmlinux_btf();

	if (kernel &&
	    btf__find_by_name_kind(kernel, "scx_bpf_reenqueue_local___v2", BTF_KIND_FUNC) > 0) {
		object->struct_ops.ops->cpu_release = NULL;
		bpf_program__set_autoload(object->progs.on_cpu_release, false);
	}
	btf__free(kernel);
}

/* libbpf reuses a map that is pinned there already, and pins a new one otherwise. */
static void keep_state(struct scheduler_bpf *object)
{
	struct bpf_map *map;

	bpf_object__for_each_map(map, object->obj) {
		const char *name = bpf_map__name(map);
		char path[PATH_MAX];

		if (strncmp(name, KEPT_PREFIX, strlen(KEPT_PREFIX)) != 0)
			continue;
		snprintf(path, sizeof(path), STATE_FOLDER "/%s", name + strlen(KEPT_PREFIX));
		bpf_map__set_pin_path(map, path);
	}
}

static int take_exit_report(void *scheduler, void *report, size_t size)
{
	(void)size;
	((struct scheduler *)scheduler)->exit = *(const struct exit_report *)report;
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
	object->data->default_class = options->default_class;
	if (!fit_to_machine(object))
		return false;
	fit_to_kernel(object);
	keep_state(object);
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
	return !scheduler_bpf__attach(scheduler->object) || failed("attach");
}

void scheduler_close(struct scheduler *scheduler)
{
	withdraw_entry();
	ring_buffer__free(scheduler->messages);
	scheduler_bpf__destroy(scheduler->object);
	*scheduler = (struct scheduler){ 0 };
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
