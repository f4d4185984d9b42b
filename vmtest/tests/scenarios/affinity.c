// SPDX-License-Identifier: GPL-2.0-only
/* Threads that are confined to some CPUs, or keep being moved. */
#include <sys/socket.h>

#include "harness/mixture.h"
#include "harness/teams.h"

static pid_t mixture[MIXTURE];

static void change_masks_every_millisecond(void)
{
	become_fifo(40);
	for (;;) {
		CHECK(!allow_cpus(mixture[random_below(MIXTURE)], 1 + random_below(3)));
		sleep_ms(1);
	}
}

TEST(two_cpus, affinity_changed_every_millisecond_stalls_nobody)
{
	start_mixture(mixture);
	start_process(change_masks_every_millisecond);
	for (int second = 0; second < 5; second++)
		check_mixture(mixture);
}

static void change_cpusets(void)
{
	static const char *const sets[] = { "0", "1", "0-1" };

	become_fifo(40);
	for (;;) {
		write_file(random_below(2) ? CGROUPS "/a/cpuset.cpus" : CGROUPS "/b/cpuset.cpus",
			   sets[random_below(3)]);
		move_to_cgroup(mixture[random_below(MIXTURE)], random_below(2) ? "a" : "b");
		sleep_ms(5);
	}
}

TEST(two_cpus, affinity_by_changing_cpusets_stalls_nobody_and_holds)
{
	double percent[MIXTURE];
	pid_t changer;

	set_cgroup("a", "cpu.weight", "100");
	set_cgroup("b", "cpu.weight", "200");
	must("echo +cpuset | tee /sys/fs/cgroup/cgroup.subtree_control " CGROUPS
	     "/cgroup.subtree_control");
	start_mixture(mixture);
	changer = start_process(change_cpusets);
	for (int second = 0; second < 3; second++)
		check_mixture(mixture);
	end(changer);
	write_file(CGROUPS "/a/cpuset.cpus", "1");
	for (size_t i = 0; i < MIXTURE; i++)
		move_to_cgroup(mixture[i], "a");
	measure(mixture, MIXTURE, 1000, percent);
	CHECK_RANGE("all on one CPU, %", sum(percent, MIXTURE), 80, 102);
}

static void echo_for_ever(int socket)
{
	for (char byte;;)
		CHECK(read(socket, &byte, 1) == 1 && write(socket, &byte, 1) == 1);
}

/* On an idle machine nothing would soon mend a missed wake-up. */
TEST(two_cpus, affinity_pinned_ping_pong_misses_no_wakeup)
{
	static const char *const classes[] = { "TS", "FSS", "FX", "RT" };
	int sockets[2];
	pid_t echo;
	char byte;

	CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
	echo = fork_checked();
	if (!echo)
		echo_for_ever(sockets[1]);
	pin(0, 0);
	pin(echo, 1);
	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		double longest_ms = 0, trips = 0;

		set_class(getpid(), classes[i], 10);
		set_class(echo, classes[i], 10);
		for (double at = now_ms(), ends = at + 1200; at < ends; trips++) {
			double sent = at;

			CHECK(write(sockets[0], "", 1) == 1 && read(sockets[0], &byte, 1) == 1);
			at = now_ms();
			longest_ms = at - sent > longest_ms ? at - sent : longest_ms;
		}
		CHECK_RANGE(text("%s, trips", classes[i]), trips, 1200, 1e9);
		CHECK_RANGE("the longest, ms", longest_ms, 0, 100);
	}
}

/* This compares speeds, and so needs a machine whose clock counts instructions. */
TEST(two_sockets, affinity_500_threads_on_one_cpu_do_not_slow_the_other)
{
	static pid_t crowd[500];
	pid_t pair[2];
	volatile long *trips;
	double percent[2], alone;
	pid_t busy;

	become_observer();
	pin(0, 1);
	trips = start_pair(pair);
	pin(0, 0);
	busy = start_spinner();
	sleep_ms(300);
	*trips = 0;
	sleep_ms(500);
	alone = (double)*trips;
	start_spinners(crowd, COUNT_OF(crowd));
	sleep_ms(300);
	*trips = 0;
	measure(pair, 2, 500, percent);
	CHECK_RANGE("the pair, % of its CPU", sum(percent, 2), 90, 101);
	/* Stepping over the crowd at each switch would leave a fifth. */
	CHECK_RANGE("its trips, against those beside one thread", (double)*trips / alone, 0.6, 2);
	end(busy);
}
