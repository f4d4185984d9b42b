// SPDX-License-Identifier: GPL-2.0-only
/* Random machines, first under the kernel's own scheduler and then under ours. */
#include <math.h>
#include <sched.h>
#include <sys/resource.h>

#include "harness/loader.h"
#include "harness/teams.h"
#include "machines/random_machine.h"

#define TOLERANCE 2.0 /* points of the machine */

static const char *path_of(const struct random_machine *machine, size_t cgroup)
{
	static char path[8 * MAX_RANDOM_CGROUPS];
	char *start = path + sizeof(path) - 1;

	for (; cgroup; cgroup = machine->cgroups[cgroup].parent) {
		*--start = (char)('0' + cgroup);
		*--start = '/';
	}
	*--start = '0';
	return start;
}

/* They are threaded, or only those without children could hold threads. */
static void make_cgroups(const struct random_machine *machine)
{
	static const char *const files[] = { NULL, "cpu.weight", "cpu.weight.nice", "cpu.idle" };
	char value[32];

	for (size_t i = 1; i < machine->cgroup_count; i++) {
		const struct random_cgroup *cgroup = &machine->cgroups[i];

		set_cgroup(path_of(machine, i), "cgroup.type", "threaded");
		snprintf(value, sizeof(value), "%d", cgroup->value);
		if (cgroup->file)
			set_cgroup(path_of(machine, i), files[cgroup->file], value);
		snprintf(value, sizeof(value), "%d %d", cgroup->quota_us, RANDOM_PERIOD_US);
		if (cgroup->quota_us)
			set_cgroup(path_of(machine, i), "cpu.max", value);
	}
}

_Noreturn static void behave_as(const struct random_thread *thread)
{
	double due_ms = now_ms(), done_ms = clock_ms(CLOCK_THREAD_CPUTIME_ID);

	if (!thread->period_us)
		spin();
	for (;;) {
		done_ms += thread->work_us / 1e3;
		work_ms(done_ms - clock_ms(CLOCK_THREAD_CPUTIME_ID));
		due_ms += thread->period_us / 1e3;
		if (now_ms() < due_ms)
			sleep_until(due_ms);
	}
}

static pid_t prepare_thread(const struct random_machine *machine,
			    const struct random_thread *thread)
{
	pid_t pid = fork_stopped();

	if (!pid)
		behave_as(thread);
	move_to_cgroup(pid, path_of(machine, thread->cgroup));
	CHECK(!setpriority(PRIO_PROCESS, pid, thread->nice));
	CHECK(!sched_setscheduler(pid, thread->policy, &(struct sched_param){ 0 }));
	CHECK(!allow_cpus(pid, ((1U << thread->cpus) - 1) << thread->first_cpu));
	return pid;
}

static void run_machine(const struct random_machine *machine, double percent[])
{
	pid_t pids[MAX_RANDOM_THREADS];
	double used[MAX_RANDOM_THREADS];

	make_cgroups(machine);
	for (size_t i = 0; i < machine->thread_count; i++)
		pids[i] = prepare_thread(machine, &machine->threads[i]);
	sleep_ms(100);
	for (size_t i = 0; i < machine->thread_count; i++)
		resume(pids[i]);
	sleep_ms(600);
	/* Between CPUs, a thread can be misplaced for some tens of milliseconds now and then. */
	measure(pids, machine->thread_count, 3000.0 * machine->cpus, used);
	for (size_t i = 0; i < machine->thread_count; i++) {
		end(pids[i]);
		used[i] /= 100;
	}
	must("find " CGROUPS "/0 -depth -type d -exec rmdir {} +");
	add_up_parts(machine, used, percent);
}

/* Linux may stray from the weights, and on two CPUs from run to run. We must not follow it. */
static double mark_for(const struct random_machine *machine, size_t cgroup, double under_linux)
{
	double used[MAX_RANDOM_THREADS], by_weights[MAX_RANDOM_CGROUPS];

	if (is_under_linux())
		return under_linux;
	model_linux(machine, !kernel_is_before(7, 3), used);
	add_up_parts(machine, used, by_weights);
	if (fabs(under_linux - by_weights[cgroup]) <= TOLERANCE)
		return under_linux;
	printf(" (by the weights %.1f)", by_weights[cgroup]);
	return by_weights[cgroup];
}

/* SEEDS="1 2 3" tries others. All are run before any is judged. */
static void check_seeds(const char *usual)
{
	static struct random_machine machine;
	char *seeds = strdupa(getenv("SEEDS") ?: usual);
	double worst = 0;

	become_observer();
	for (const char *seed; (seed = strsep(&seeds, " "));) {
		double percent[MAX_RANDOM_CGROUPS];

		draw_machine(&machine, (unsigned int)sysconf(_SC_NPROCESSORS_ONLN),
			     (unsigned int)strtoul(seed, NULL, 10));
		run_machine(&machine, percent);
		printf("    seed %s, %% now and under Linux:", seed);
		for (size_t i = 0; i < machine.cgroup_count; i++) {
			double expected = on_linux(percent[i]);

			printf(" %.1f/%.1f", percent[i], expected);
			worst = fmax(worst, fabs(percent[i] - mark_for(&machine, i, expected)));
		}
		putchar('\n');
	}
	CHECK_RANGE("the worst cgroup's difference, points", worst, 0, TOLERANCE);
}

TEST(one_cpu, random_machines_divide_one_cpu_as_linux_does, .also_on_linux = true, .length = SLOW,
     .timeout_s = 1000)
{
	check_seeds("0 1 2 3 4 5");
}

/* With few threads that may move, two runs under Linux itself can differ by ten points. */
TEST(two_counted_cpus, random_machines_divide_two_cpus_as_linux_does, .also_on_linux = true,
     .timeout_s = 1000)
{
	check_seeds("4 7 13 14 16 17");
}
