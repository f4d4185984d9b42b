// SPDX-License-Identifier: GPL-2.0-only
/* Runs each workload under each scheduler in turn, several times over, in one boot. */
#include <sched.h>
#include <signal.h>
#include <sys/mount.h>

#include "bench.h"
#include "harness/loader.h"
#include "harness/supervisor.h"

#define USAGE "usage: priocntl-bench [--bare-metal] [--repeats N] [--under SCHEDULER]... [WORD...]"
#define CONTROLLERS "/sys/fs/cgroup/cgroup.subtree_control"

const char *const scheduler_names[SCHEDULERS] = { "eevdf", "scx_priocntl", "scx_simple",
						  "scx_flatcg" };
enum scheduler scheduler;
pid_t scheduler_pid;
int repeat;

static struct workload *workloads, **last_workload = &workloads;
static char **words;
static bool is_in_guest, had_cpu_controller;
static volatile sig_atomic_t is_interrupted;

void register_workload(struct workload *workload)
{
	*last_workload = workload;
	last_workload = &workload->next;
}

size_t cpu_count(void)
{
	return (size_t)sysconf(_SC_NPROCESSORS_ONLN);
}

void note_failure(const char *cause)
{
	(void)cause;
}

static void interrupt(int signal)
{
	is_interrupted = signal;
}

static bool is_wanted(const struct workload *workload)
{
	/* A guest with several CPUs has a noisy clock, and leaves the rest to one that counts. */
	bool is_named = !*words && !workload->only_by_name &&
			!(is_in_guest && workload->cpus == ONE_CPU && cpu_count() > 1);

	for (char **word = words; *word; word++)
		is_named |= strstr(workload->name, *word) != NULL;
	return is_named && workload->schedulers & ONLY(scheduler) &&
	       (workload->cpus != SEVERAL_CPUS || cpu_count() > 1);
}

/* The machine's own configuration, pinned state and network are neither used nor touched. */
static void enter_private_view(void)
{
	CHECK(!unshare(CLONE_NEWNS | CLONE_NEWNET) &&
	      !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
	must("busybox ip link set lo up && mount -t tmpfs none /run && mkdir /run/etc && cd /etc &&"
	     "for name in passwd group ld.so.cache; do [ ! -e $name ] || cp $name /run/etc; done &&"
	     "mount --bind /run/etc /etc");
}

static bool start_scheduler(void)
{
	const char *name = scheduler_names[scheduler];

	if (scheduler == EEVDF)
		return true;
	if (run("command -v %s", name).status)
		return false;
	scheduler_pid = scheduler == OURS ? start_loader("--reset") :
					    start("exec %s >" LOADER_LOG " 2>&1", name);
	while (scheduler_pid > 0 && !scheduler_is_enabled() &&
	       !waitpid(scheduler_pid, NULL, WNOHANG))
		sleep_ms(50);
	if (!scheduler_is_enabled())
		printf("%s did not load: %s\n", name, read_file(LOADER_LOG));
	return scheduler_is_enabled();
}

static bool run_workload(const struct workload *workload)
{
	long loads = scheduler_loads();
	pid_t child;
	int status;

	sleep_ms(1000);
	child = fork_into_cgroups();
	if (!child) {
		signal(SIGINT, SIG_DFL);
		if (workload->cpus == ONE_CPU)
			pin(0, 0);
		workload->body();
		_exit(0);
	}
	status = wait_for(child);
	CHECK(clear_cgroups());
	unlink("/etc/project");
	if (!had_cpu_controller)
		run("echo -cpu >" CONTROLLERS);
	if (!status && (workload->owns_loader || (loads == scheduler_loads() &&
						  scheduler_is_enabled() == (scheduler != EEVDF))))
		return !is_interrupted;
	printf("%s did not finish under %s\n", workload->name, scheduler_names[scheduler]);
	return false;
}

static bool run_workloads(bool own_loader)
{
	bool is_fine = true;

	for (const struct workload *workload = workloads; workload && is_fine;
	     workload = workload->next)
		is_fine = !is_wanted(workload) || workload->owns_loader != own_loader ||
			  run_workload(workload);
	return is_fine;
}

static bool run_all_under_scheduler(void)
{
	bool has_work = false, is_fine;

	for (const struct workload *workload = workloads; workload; workload = workload->next)
		has_work |= is_wanted(workload);
	if (!has_work)
		return true;
	if (!start_scheduler())
		return scheduler != OURS;
	printf("round %d: %s\n", repeat + 1, scheduler_names[scheduler]);
	is_fine = run_workloads(false);
	if (scheduler != EEVDF)
		stop_loader(scheduler_pid, SIGINT);
	return is_fine && run_workloads(true);
}

static unsigned int scheduler_named(const char *name)
{
	for (unsigned int known = 0; known < SCHEDULERS; known++) {
		if (!strcmp(name, scheduler_names[known]))
			return known;
	}
	FAIL("there is no scheduler %s", name);
}

int main(int argc, char *argv[])
{
	bool may_load = is_in_guest = !access("/command", F_OK);
	unsigned int under = 0;
	long repeats = 3;

	(void)argc;
	for (words = argv + 1; *words && **words == '-'; words++) {
		if (!strcmp(*words, "--bare-metal"))
			may_load = true;
		else if (!strcmp(*words, "--repeats") && words[1])
			repeats = strtol(*++words, NULL, 10);
		else if (!strcmp(*words, "--under") && words[1])
			under |= ONLY(scheduler_named(*++words));
		else
			FAIL(USAGE);
	}
	if (repeats < 1 || repeats > MAX_REPEATS)
		FAIL("the repeats must be from 1 to %d", MAX_REPEATS);
	if (!may_load)
		FAIL("this would load schedulers on this machine; use make bench, or give --bare-metal");
	if (geteuid() || strcmp(read_file("/sys/kernel/sched_ext/state"), "disabled\n") != 0)
		FAIL("this needs root, and a kernel with sched_ext that has no scheduler loaded");
	setlinebuf(stdout);
	signal(SIGINT, interrupt);
	had_cpu_controller = !run("grep -qw cpu " CONTROLLERS).status;
	figures = shared_memory(MAX_FIGURES * sizeof(*figures));
	enter_private_view();
	if (is_in_guest)
		sleep_ms(10000); /* the kernel's work after boot would spoil the first figures */
	for (repeat = 0; repeat < repeats; repeat++) {
		for (scheduler = 0; scheduler < SCHEDULERS; scheduler++) {
			if ((under ?: ALL) & ONLY(scheduler) && !run_all_under_scheduler())
				return 1;
		}
	}
	print_report();
	return 0;
}
