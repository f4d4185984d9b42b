// SPDX-License-Identifier: GPL-2.0-only
/* CPUs that come and go, and one without a tick. The hotplug machine boots without CPU 3. */
#include <sched.h>
#include <signal.h>

#include "harness/mixture.h"
#include "harness/teams.h"

static void set_online(unsigned int cpu, bool online)
{
	write_file(text("/sys/devices/system/cpu/cpu%u/online", cpu), online ? "1" : "0");
}

TEST(hotplug, hotplug_cpu_absent_at_load_comes_online_and_is_used)
{
	pid_t spinners[4];

	become_observer();
	CHECK_TEXT(read_file("/sys/devices/system/cpu/online"), "0-2\n");
	start_spinners(spinners, 4);
	for (int i = 0; i < 4; i++)
		set_rt(spinners[i], 10 + i, INFINITE);
	set_online(3, true);
	sleep_ms(500);
	CHECK_RANGE("the lowest of four RT spinners, %", percent_of(spinners[0], 2000), 50, 130);
}

/* A raised thread preempts by a kick that the CPU sends to itself. Else it would await the tick. */
static void check_kicks_of(unsigned int cpu)
{
	volatile bool *has_run = shared_memory(sizeof(*has_run));
	pid_t raised;

	pin(0, (int)cpu);
	set_rt(getpid(), 10, INFINITE);
	raised = fork_checked();
	if (!raised) {
		*has_run = true;
		sleep_ms(100);
		_exit(0);
	}
	set_rt(raised, 20, INFINITE);
	CHECK(*has_run);
}

/* The dying CPU may be the one that wakes this process, and then looks for a CPU for it. */
TEST(four_cpus, hotplug_leaves_a_cpu_that_still_hears_its_kicks)
{
	for (unsigned int round = 0; round < 18; round++) {
		unsigned int cpu = 1 + round % 3;

		if (round % 6 == 5)
			start_spinner();
		set_online(cpu, false);
		set_online(cpu, true);
		IN_CHILD
			check_kicks_of(cpu);
	}
}

static void fork_for_ever(void)
{
	for (;;)
		must("true");
}

TEST(hotplug, hotplug_under_load_keeps_classes_and_stalls_nobody, .timeout_s = 200)
{
	pid_t mixture[MIXTURE], hog = start_spinner(), capped = start_spinner();
	double slowest_ms = 0;

	start_mixture(mixture);
	start_process(fork_for_ever);
	set_cgroup("tight", "cpu.max", "5000 100000");
	move_to_cgroup(capped, "tight");
	set_rt(hog, 1, INFINITE);
	for (int round = 0; round < 30; round++) {
		unsigned int cpu = 1 + random_below(3);
		double started = now_ms();

		set_online(cpu, true);
		for (int i = 0; i < 4; i++)
			pin(mixture[random_below(MIXTURE)], (int)cpu);
		pin(round % 2 ? hog : capped, (int)cpu);
		sleep_ms(50);
		set_online(cpu, false);
		set_online(cpu, true);
		slowest_ms = now_ms() - started > slowest_ms ? now_ms() - started : slowest_ms;
	}
	CHECK_RANGE("slowest round, s", slowest_ms / 1000, 0, 20);
	end(hog);
	for (unsigned int cpu = 1; cpu < 4; cpu++)
		set_online(cpu, false);
	check_mixture(mixture);
	check_progress(&capped, 1, 1000);
	for (unsigned int cpu = 1; cpu < 4; cpu++)
		set_online(cpu, true);
	check_mixture(mixture);
}

TEST(tickless, tickless_cpu_lets_low_threads_exit_beside_a_high_spinner)
{
	pid_t hog = start_spinner(), low[4];

	CHECK_TEXT(read_file("/sys/devices/system/cpu/nohz_full"), "1\n");
	become_observer();
	pin(hog, 1);
	set_rt(hog, 30, INFINITE);
	sleep_ms(500);
	for (size_t i = 0; i < COUNT_OF(low); i++) {
		low[i] = fork_stopped();
		if (!low[i]) {
			work_ms(0.5);
			_exit(0);
		}
		pin(low[i], 1);
	}
	set_class(low[1], "FSS", -60);
	set_fx(low[2], 0, TABLE_QUANTUM);
	CHECK(!sched_setscheduler(low[3], SCHED_IDLE, &(struct sched_param){ 0 }));
	for (size_t i = 0; i < COUNT_OF(low); i++)
		resume(low[i]);
	kill(low[2], SIGKILL);
	kill(low[3], SIGKILL);
	for (size_t i = 0; i < COUNT_OF(low); i++)
		CHECK_EQUAL(wait_for(low[i]), i < 2 ? 0 : 128 + SIGKILL);
	check_progress(&hog, 1, 500);
}
