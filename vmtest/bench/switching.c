// SPDX-License-Identifier: GPL-2.0-only
/* What a switch costs. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/stat.h>

#include "bench.h"
#include "harness/loader.h"

#define TRIPS 5000
#define PROJECTS 1000
#define CGROUP_COUNT 10000

double median_round_trip_ns(void)
{
	static double trips[TRIPS], nothing[TRIPS];
	int there[2], back[2];
	char ball = 0;

	CHECK(!pipe(there) && !pipe(back));
	if (!fork_checked()) {
		while (read(there[0], &ball, 1) == 1 && write(back[1], &ball, 1) == 1)
			continue;
		_exit(0);
	}
	for (int i = -500; i < TRIPS; i++) {
		double started = now_ms();

		CHECK(write(there[1], &ball, 1) == 1 && read(back[0], &ball, 1) == 1);
		trips[i < 0 ? 0 : i] = (now_ms() - started) * 1e6;
	}
	for (int i = 0; i < TRIPS; i++) {
		double started = now_ms();

		nothing[i] = (now_ms() - started) * 1e6;
	}
	return percentile(trips, TRIPS, 50) - percentile(nothing, TRIPS, 50);
}

WORKLOAD(pipe_round_trip, ALL)
{
	record("pipe_ns", median_round_trip_ns());
}

WORKLOAD(pipe_in_zones, ALL)
{
	pid_t neighbour = start_spinner();

	set_cgroup("light", "cpu.weight", "50");
	set_cgroup("one", "cpu.weight", "200");
	set_cgroup("one/two", "cpu.weight", "300");
	set_cgroup("one/two/three", "cpu.weight", "400");
	move_to_cgroup(neighbour, "light");
	move_to_cgroup(getpid(), "one/two/three");
	if (scheduler == OURS)
		set_class(getpid(), "FSS", 0);
	sleep_ms(200);
	record("pipe_in_zones_ns", median_round_trip_ns());
}

static void measure_pipe_below(int levels)
{
	char path[64] = "";

	/* CGROUPS is the first. */
	for (int level = 1; level < levels; level++)
		snprintf(path + strlen(path), 3, "%s%d", level > 1 ? "/" : "", levels);
	IN_CHILD {
		move_to_cgroup(getpid(), path);
		sleep_ms(200);
		record(text("pipe_%d_cgroups_deep_ns", levels), median_round_trip_ns());
	}
}

WORKLOAD(pipe_in_cgroups, BOTH)
{
	measure_pipe_below(3);
	measure_pipe_below(8);
}

WORKLOAD(hackbench, ALL)
{
	double runs[5];

	for (size_t i = 0; i < COUNT_OF(runs); i++)
		runs[i] = 1000 * number_after(must("exec hackbench -g 2 -l 50 -p"), "Time:");
	record("hackbench_ms", percentile(runs, COUNT_OF(runs), 50));
}

static pthread_barrier_t all_exist;

static void *wait_for_the_rest(void *body)
{
	pthread_barrier_wait(&all_exist);
	return ((void *(*)(void *))body)(NULL);
}

void start_threads(size_t count, void *(*body)(void *))
{
	pthread_attr_t small;
	pthread_t thread;

	pthread_barrier_init(&all_exist, NULL, (unsigned int)count + 1);
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 1 << 15);
	pthread_attr_setguardsize(&small, 0);
	while (count--)
		CHECK(!pthread_create(&thread, &small, wait_for_the_rest, (void *)body));
	pthread_barrier_wait(&all_exist);
}

static volatile long switches;

/* Only a yield that gave the CPU away counts. */
static void *yield_for_ever(void *unused)
{
	for (long seen = -1;; sched_yield()) {
		if (switches != seen)
			seen = ++switches;
	}
	return unused;
}

static void measure_yield_ring(size_t threads)
{
	IN_CHILD {
		double started;
		long before;

		become_observer();
		start_threads(threads, yield_for_ever);
		sleep_ms(500);
		before = switches;
		started = now_ms();
		sleep_ms(500);
		record(text("switch_%zu_threads_ns", threads),
		       (now_ms() - started) * 1e6 / (double)(switches - before));
	}
}

WORKLOAD(switch_among_threads, BOTH)
{
	measure_yield_ring(10);
	measure_yield_ring(10000);
}

/* The time between one spinner's last look at the clock and the next one's first. */
static struct gaps {
	volatile pid_t runner;
	volatile double seen_ms;
	volatile size_t count;
	double ns[4096];
} *gaps;

static void note_gaps(void)
{
	for (pid_t self = getpid();;) {
		double now;

		if (gaps->runner != self) {
			if (gaps->count < COUNT_OF(gaps->ns))
				gaps->ns[gaps->count++] = (now_ms() - gaps->seen_ms) * 1e6;
			gaps->runner = self;
		}
		now = now_ms();
		if (gaps->runner == self)
			gaps->seen_ms = now;
		asm volatile(".rept 800; nop; .endr");
	}
}

static void measure_projects(size_t projects)
{
	static pid_t pids[PROJECTS];

	for (size_t i = 0; i < projects; i++) {
		pids[i] = fork_stopped();
		if (!pids[i])
			note_gaps();
		set_class(pids[i], "FSS", 0);
		must("exec newtask -p p%zu -c %d", i, pids[i]);
	}
	for (size_t i = 0; i < projects; i++)
		resume(pids[i]);
	/* Until each has had a turn, the one that is charged simply goes to the back. */
	sleep_ms(100 + 6.0 * (double)projects);
	gaps->count = 0;
	sleep_ms(1500);
	record(text("switch_%zu_projects_ns", projects), percentile(gaps->ns, gaps->count, 50));
	for (size_t i = 0; i < projects; i++)
		end(pids[i]);
}

WORKLOAD(switch_among_projects, ONLY(OURS))
{
	for (int i = 0; i < PROJECTS; i++)
		add_shares(text("p%d", i), 1 + i % 10);
	sleep_ms(500);
	gaps = shared_memory(sizeof(*gaps));
	become_observer();
	measure_projects(2);
	measure_projects(PROJECTS);
	record("maps_mb", maps_kb(scheduler_pid) / 1024);
	record("loader_mb", loader_kb(scheduler_pid, "VmRSS:") / 1024);
}

/* Each has one spinner, and all are siblings. */
static void measure_cgroups(size_t first, size_t cgroups)
{
	static pid_t pids[CGROUP_COUNT];

	for (size_t i = first; i < cgroups; i++) {
		pids[i] = fork_stopped();
		if (!pids[i])
			note_gaps();
		CHECK(!mkdir(text(CGROUPS "/%zu", i), 0755));
		write_file(text(CGROUPS "/%zu/cgroup.procs", i), text("%d", pids[i]));
	}
	sleep_ms(100 + (double)cgroups / 4);
	for (size_t i = 0; i < cgroups; i++)
		resume(pids[i]);
	sleep_ms(100 + (double)cgroups);
	gaps->count = 0;
	sleep_ms(1500);
	record(text("switch_%zu_cgroups_ns", cgroups), percentile(gaps->ns, gaps->count, 50));
	for (size_t i = 0; i < cgroups; i++)
		kill(pids[i], SIGSTOP);
}

WORKLOAD(switch_among_cgroups, ONLY(OURS))
{
	gaps = shared_memory(sizeof(*gaps));
	become_observer();
	move_to_cgroup(getpid(), "main");
	measure_cgroups(0, 10);
	measure_cgroups(10, CGROUP_COUNT);
}
