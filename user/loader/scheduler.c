// SPDX-License-Identifier: GPL-2.0-only
#include "scheduler.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <malloc.h>
#include <poll.h>
#include <sched.h>
#include <string.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "kept_state.h"
#include "lib/sysfs.h"
#include "refusal.h"
#include "run_folder.h"
#include "run_program.h"
#include "scheduler.skel.h"
#include "text/memory.h"
#include "timekeeper.h"
#include "topology.h"

#define TRACEPOINT_SECTION "tp_btf/"
#define SCX_OPS_HAS_CGROUP_WEIGHT (1ULL << 16)
#define MESSAGES_AT_A_TIME 64

static bool failed(const char *step)
{
	explain_refusal(step);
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
	find_domains(CPU_FOLDER, (__u32)cpu_count, object->rodata->domain_of_cpu);
	find_nodes(CPU_FOLDER, (__u32)cpu_count, object->rodata->domain_of_cpu,
		   object->rodata->node_of_domain);
	object->rodata->has_small_cpus =
		find_small_cpus(CPU_FOLDER, (__u32)cpu_count, object->rodata->is_small_cpu);
	bpf_map__set_max_entries(object->maps.timers, (__u32)cpu_count);
	return (set_length(object->maps.bss_cpus, (__u32)cpu_count) &&
		set_length(object->maps.bss_cpu_slots, (__u32)cpu_count) &&
		set_length(object->maps.bss_trees, (__u32)cpu_count) &&
		set_length(object->maps.bss_nodes, nodes) &&
		set_length(object->maps.bss_leaves, nodes)) ||
	       failed("size");
}

#define drop_op(object, op, program)                                       \
	do {                                                               \
		(object)->struct_ops.ops->op = NULL;                       \
		bpf_program__set_autoload((object)->progs.program, false); \
	} while (0)

/* Without them the scheduler finds a change at the next tick. */
static void fit_cgroup_ops(struct scheduler_bpf *object, const struct features *features)
{
	if (!features->reports_bandwidth)
		drop_op(object, cgroup_set_bandwidth, on_cgroup_bandwidth);
	if (!features->reports_idle_cgroups)
		drop_op(object, cgroup_set_idle, on_cgroup_idle);
	if (features->has_cgroup_ops)
		return;
	drop_op(object, cgroup_init, on_cgroup_init);
	drop_op(object, cgroup_exit, on_cgroup_exit);
	drop_op(object, cgroup_set_weight, on_cgroup_weight);
}

static void fit_to_kernel(struct scheduler_bpf *object, const struct features *features)
{
	if (features->recalls_from_anywhere)
		drop_op(object, cpu_release, on_cpu_release);
	fit_cgroup_ops(object, features);
	object->struct_ops.ops->flags &= features->ops_flags;
	if (features->asks_about_cgroup_weights)
		object->struct_ops.ops->flags |= SCX_OPS_HAS_CGROUP_WEIGHT;
	bpf_program__set_autoload(object->progs.on_policy_call, features->traces_policy_calls);
	bpf_program__set_autoattach(object->progs.on_policy_call, false);
	bpf_map__set_autoattach(object->maps.ops, false);
	bpf_program__set_autoload(object->progs.on_contention, features->shows_kernel_locks);
	bpf_program__set_autoload(object->progs.on_timer_interrupt, !features->ops_send_signals);
	bpf_program__set_autoload(object->progs.fire_timers, !features->has_timers);
	object->rodata->has_timers = features->has_timers;
	object->rodata->records_readers = features->records_readers;
	object->rodata->can_call_at_return = features->calls_at_return;
}

static int take_exit_report(void *scheduler, void *report, size_t size)
{
	((struct scheduler *)scheduler)->exit = memcpy(checked(malloc(size)), report, size);
	return 0;
}

static int take_question(void *context, void *message, size_t size)
{
	const struct users_question *asked = message;
	struct scheduler *scheduler = context;

	(void)size;
	__atomic_fetch_sub(&scheduler->object->bss_seen->open_questions[asked->user % USERS], 1,
			   __ATOMIC_SEQ_CST);
	scheduler->has_heard_user |= asked->user != 0;
	if (asked->question.kind != ASK_TO_LISTEN)
		scheduler->answer(&asked->question, scheduler->context);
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
	scheduler->features = find_features();
	fit_to_kernel(object, &scheduler->features);
	forget_refusal();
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

bool scheduler_prepare(const struct scheduler *scheduler)
{
	errno = scheduler_upkeep(scheduler, &(struct upkeep_request){ .op = UPKEEP_PREPARE });
	if (scheduler->features.weighs_by_cpus && !errno)
		errno = scheduler_upkeep(scheduler,
					 &(struct upkeep_request){ UPKEEP_SET_CPUS, get_nprocs() });
	return !errno || failed("prepare");
}

/*
 * Until the kernel has moved every thread over, they all take turns and no limit holds. Older
 * kernels do that in the caller, which must not wait for its own turns meanwhile.
 */
static int attach_urgently(struct scheduler_bpf *object)
{
	int policy = sched_getscheduler(0), error;
	bool is_raised = (policy & ~SCHED_RESET_ON_FORK) == SCHED_OTHER &&
			 !sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 });

	object->links.ops = bpf_map__attach_struct_ops(object->maps.ops);
	error = object->links.ops ? 0 : errno;
	if (is_raised)
		sched_setscheduler(0, policy, &(struct sched_param){ 0 });
	errno = error;
	return error;
}

/* Unless sysfs shows that there is none. */
static bool has_cpufreq_driver(void)
{
	glob_t policies;
	int result = glob("/sys/devices/system/cpu/cpufreq/policy*", GLOB_ERR, NULL, &policies);

	globfree(&policies);
	return result != GLOB_NOMATCH;
}

bool scheduler_attach(struct scheduler *scheduler)
{
	struct scheduler_bpf *object = scheduler->object;

	object->links.on_policy_call = bpf_program__attach(object->progs.on_policy_call);
	if (!object->links.on_policy_call)
		complain(
			"this kernel cannot trace sched_setscheduler, so chrt -o and -b will not overrule a rule");
	forget_refusal();
	if (scheduler_bpf__attach(object) || attach_urgently(object))
		return failed("attach");
	if (!scheduler->features.has_timers) {
		scheduler->timekeeper = timekeeper_start(bpf_program__fd(object->progs.fire_timers),
							 bpf_map__fd(object->maps.alarms));
		if (!scheduler->timekeeper)
			return false;
	}
	if (has_cpufreq_driver())
		scheduler_upkeep(scheduler,
				 &(struct upkeep_request){ .op = UPKEEP_DRIVE_GOVERNORS });
	return true;
}

void scheduler_close(struct scheduler *scheduler)
{
	/* First, since ending a trace waits for every thread to run, even those that we starve. */
	if (scheduler->object) {
		bpf_link__destroy(scheduler->object->links.ops);
		scheduler->object->links.ops = NULL;
	}
	timekeeper_stop(scheduler->timekeeper);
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

		/* Only the kernel's have bpf_ in their names. Optional ones have a suffix. */
		if (btf_is_func(type) && strstr(function, "bpf_") && !strstr(function, "___"))
			need(function, BTF_KIND_FUNC, context);
	}
	bpf_object__for_each_program(program, object->obj)
	{
		const char *section = bpf_program__section_name(program);

		if (strncmp(section, TRACEPOINT_SECTION, strlen(TRACEPOINT_SECTION)) != 0 ||
		    program == object->progs.on_contention)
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
	struct scheduler_bpf__bss_seen *memory = scheduler->object->bss_seen;

	memory->rule_books[(memory->rule_generation + 1) & 1] = *book;
	__atomic_fetch_add(&memory->rule_generation, 1, __ATOMIC_RELEASE);
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
}

int scheduler_program(const struct scheduler *scheduler, const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(scheduler->object->obj, name));
}

int scheduler_call(const struct scheduler *scheduler, struct control_request *request)
{
	int program = scheduler_program(scheduler, "control"), error;

	request->version = CONTROL_VERSION;
	error = run_program(program, request, sizeof(*request));
	if (error != ENOMEM)
		return error;
	usleep(BPF_REFILL_US);
	return run_program(program, request, sizeof(*request));
}

int scheduler_upkeep(const struct scheduler *scheduler, struct upkeep_request *request)
{
	return run_program(scheduler_program(scheduler, "upkeep"), request, sizeof(*request));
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
bool scheduler_listen(struct scheduler *scheduler, question_handler *answer, void *context)
{
	scheduler->has_heard_user = false;
	scheduler->answer = answer;
	scheduler->context = context;
	ring_buffer__consume_n(scheduler->messages, MESSAGES_AT_A_TIME);
	return scheduler->has_heard_user;
}

bool scheduler_has_questions(const struct scheduler *scheduler)
{
	return poll(&(struct pollfd){ scheduler_descriptor(scheduler), POLLIN, 0 }, 1, 0) > 0;
}

__u32 scheduler_put_off_kinds(const struct scheduler *scheduler)
{
	return __atomic_load_n(&scheduler->object->bss_seen->put_off_kinds, __ATOMIC_SEQ_CST);
}

__u32 scheduler_ask_again(const struct scheduler *scheduler)
{
	__u32 kinds = __atomic_exchange_n(&scheduler->object->bss_seen->put_off_kinds, 0,
					  __ATOMIC_SEQ_CST);

	scheduler_upkeep(scheduler, &(struct upkeep_request){ .op = UPKEEP_ASK_AGAIN });
	return kinds;
}

void scheduler_count_fallback(const struct scheduler *scheduler)
{
	__atomic_fetch_add(&scheduler->object->bss_seen->fallbacks, 1, __ATOMIC_RELAXED);
}

void scheduler_print_counts(const struct scheduler *scheduler)
{
	const struct scheduler_bpf__bss_seen *counts = scheduler->object->bss_seen;

	complain("the reserve gave %llu slices, %.3f s in all; %llu fallbacks",
		 (unsigned long long)counts->reserve_slices, (double)counts->reserve_used_ns / 1e9,
		 (unsigned long long)counts->fallbacks);
}
