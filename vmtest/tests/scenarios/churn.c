// SPDX-License-Identifier: GPL-2.0-only
/* Processes and cgroups that come and go in numbers. */
#include <linux/sched.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>

#include "harness/loader.h"
#include "harness/mixture.h"
#include "harness/parameters.h"
#include "harness/teams.h"

TEST(two_cpus, churn_of_forks_and_exits_stalls_nobody)
{
	pid_t mixture[MIXTURE], storm;

	start_mixture(mixture);
	storm = start(
		"exec stress-ng -q -t 4 --fork 2 --fork-max 20 --vfork 1 --pthread 1 --pthread-max 50");
	for (int second = 0; second < 4; second++)
		check_mixture(mixture);
	CHECK_EQUAL(wait_for(storm), 0);
}

static void fork_against_the_limit(void)
{
	CHECK(!SET_KEYS(P_MYID, "FSS", FSS_KY_UPRI, -5));
	move_to_cgroup(getpid(), "few");
	start_sleeper(0);
	for (int i = 0; i < 1000; i++)
		CHECK_FAILS(fork(), EAGAIN);
	write_file(CGROUPS "/few/pids.max", "3");
	CHECK_PARAMETERS(start_sleeper(0), "FSS 0 -5");
}

TEST(one_cpu, churn_of_forks_that_fail_against_pids_max_does_no_harm)
{
	pid_t spinner = start_spinner();

	set_cgroup("few", "cpu.weight", "200");
	must("echo +pids | tee /sys/fs/cgroup/cgroup.subtree_control " CGROUPS
	     "/cgroup.subtree_control");
	write_file(CGROUPS "/few/pids.max", "2");
	CHECK_EQUAL(wait_for(start_process(fork_against_the_limit)), 0);
	check_progress(&spinner, 1, 100);
}

#define THREADS 5000

static pthread_barrier_t all_are_here;

static void *meet_twice(void *strays)
{
	char class[PC_CLNMSZ] = "";

	pthread_barrier_wait(&all_are_here);
	CHECK(priocntl(P_LWPID, P_MYID, PC_GETXPARMS, NULL, PC_KY_CLNAME, class, 0) >= 0);
	__atomic_fetch_add((int *)strays, strcmp(class, "FSS") != 0, __ATOMIC_RELAXED);
	pthread_barrier_wait(&all_are_here);
	return NULL;
}

TEST(small, churn_of_5000_threads_in_a_small_guest_all_run, .length = SLOW, .owns_loader = true,
     .timeout_s = 200)
{
	static pthread_t threads[THREADS];
	pid_t loader = start_loader("");
	pthread_attr_t small;
	int strays = 0;

	write_file("/proc/sys/kernel/threads-max", "20000");
	pthread_barrier_init(&all_are_here, NULL, THREADS + 1);
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 1 << 15);
	for (size_t i = 0; i < THREADS; i++)
		CHECK(!pthread_create(&threads[i], &small, meet_twice, &strays));
	set_class(getpid(), "FSS", 0);
	pthread_barrier_wait(&all_are_here);
	pthread_barrier_wait(&all_are_here);
	for (size_t i = 0; i < THREADS; i++)
		CHECK(!pthread_join(threads[i], NULL));
	CHECK_EQUAL(strays, 0);
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "; 0 fallbacks");
	CHECK(!strstr(read_file(LOADER_LOG), "ejected"));
}

TEST(one_cpu, churn_reuses_a_pid_and_it_inherits_nothing)
{
	pid_t first = start_sleeper(0);
	long second;

	set_rt(first, 40, 7);
	must("newtask -p default -c %d", first);
	end(first);
	second = syscall(SYS_clone3,
			 &(struct clone_args){ .exit_signal = SIGCHLD,
					       .set_tid = (uintptr_t)&first,
					       .set_tid_size = 1 },
			 sizeof(struct clone_args));
	if (!second)
		_exit(pause());
	CHECK_EQUAL(second, first);
	CHECK_PARAMETERS(first, "TS 0 0");
	CHECK_FAILS(priocntl(P_PROJID, 3, PC_SETXPARMS, "TS", 0), ESRCH);
}

TEST(two_cpus, churn_of_cgroups_with_a_task_moved_in_and_killed_stalls_nobody)
{
	pid_t mixture[MIXTURE];
	int rounds = 0;

	start_mixture(mixture);
	for (double ends = now_ms() + 4000; now_ms() < ends; rounds++) {
		pid_t guest = start_spinner();

		set_cgroup("brief", "cpu.weight", "300");
		set_cgroup("brief", "cpu.max", rounds % 2 ? "max" : "2000 100000");
		move_to_cgroup(guest, "brief");
		sleep_ms(random_below(30));
		kill(guest, SIGKILL);
		CHECK_EQUAL(wait_for(guest), 128 + SIGKILL);
		while (rmdir(CGROUPS "/brief"))
			CHECK(errno == EBUSY && !usleep(1000));
	}
	CHECK_RANGE("rounds", rounds, 10, 1e6);
	check_mixture(mixture);
}

static double await_cgroup(const char *event)
{
	double started = now_ms();

	while (!strstr(read_file(CGROUPS "/tight/cgroup.events"), event))
		sleep_ms(1);
	return now_ms() - started;
}

TEST(one_cpu, churn_stops_freezes_and_kills_capped_threads)
{
	struct team teams[] = { { 10, .cgroup = "tight" }, { 10, NULL, "FX", "tight", 30 } };
	double percent[20], started;
	pid_t all[20];

	set_cgroup("tight", "cpu.max", "2000 100000");
	start_teams(teams, 2);
	for (size_t i = 0; i < 20; i++)
		all[i] = teams[i / 10].pids[i % 10];
	sleep_ms(500);
	started = now_ms();
	for (size_t i = 0; i < 20; i++)
		kill(all[i], SIGSTOP);
	for (size_t i = 0; i < 20; i++)
		CHECK(waitpid(all[i], NULL, WUNTRACED) > 0);
	CHECK_RANGE("all stopped after, ms", now_ms() - started, 0, 2000);
	for (size_t i = 0; i < 20; i++)
		resume(all[i]);
	sleep_ms(500);
	write_file(CGROUPS "/tight/cgroup.freeze", "1");
	CHECK_RANGE("frozen after, ms", await_cgroup("frozen 1"), 0, 2000);
	write_file(CGROUPS "/tight/cgroup.freeze", "0");
	sleep_ms(500);
	/* Either class may have it all: long waits lift TS above FX 30. */
	measure(all, 20, 2000, percent);
	CHECK_RANGE("thawed, %", sum(percent, 20), 0.1, 2.4);
	write_file(CGROUPS "/tight/cgroup.kill", "1");
	CHECK_RANGE("dead after, ms", await_cgroup("populated 0"), 0, 500);
}
