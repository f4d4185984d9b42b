// SPDX-License-Identifier: GPL-2.0-only
/* By being waited for, an owner gains no more than the waiter could have used, and harms nobody. */
#include <linux/futex.h>
#include <math.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "harness/locks.h"

static pid_t owner, waiter;

/* An impatient waiter comes back at once, in the hope of fresh credit for each wait. */
static void start_accomplices(double patience_ms)
{
	pthread_mutex_t *mutex = new_pi_mutex();

	become_observer();
	owner = start_locker((struct locker){ mutex })->pid;
	waiter = start_locker((struct locker){ NULL, mutex, patience_ms, true })->pid;
}

static double percent_of_both(double ms)
{
	double percent[2];

	sleep_ms(500);
	measure((pid_t[]){ owner, waiter }, 2, ms, percent);
	return sum(percent, 2);
}

static void put_under_cap(pid_t pid, const char *cgroup, const char *quota)
{
	set_cgroup(cgroup, "cpu.max", quota);
	move_to_cgroup(pid, cgroup);
}

TEST(one_cpu, no_way_up_from_a_cap_by_a_capped_waiter)
{
	start_accomplices(0);
	put_under_cap(owner, "ten", "10000");
	put_under_cap(waiter, "ten", "10000");
	set_cgroup("twenty", "cpu.max", "20000");
	CHECK_NEAR("under one cap, %", percent_of_both(3000), 10, 0.5);
	set_fx(waiter, 60, TABLE_QUANTUM);
	CHECK_NEAR("with the waiter in FX 60, %", percent_of_both(3000), 10, 0.5);
	move_to_cgroup(waiter, "twenty");
	CHECK_NEAR("with the waiter under 20%, %", percent_of_both(3000), 20, 1);
}

TEST(one_cpu, no_way_up_from_a_cap_by_waiting_again_and_again)
{
	start_accomplices(2);
	put_under_cap(owner, "ten", "10000");
	put_under_cap(waiter, "ten", "10000");
	CHECK_NEAR("both, %", percent_of_both(5000), 10, 0.5);
}

TEST(one_cpu, no_way_up_since_inherited_time_is_owed_to_the_owners_cap)
{
	start_accomplices(0);
	put_under_cap(owner, "ten", "10000");
	CHECK_RANGE("with an uncapped waiter, %", percent_of(owner, 300), 95, 101);
	end(waiter);
	CHECK_RANGE("while it pays, %", percent_of(owner, 2000), 0, 0.5);
	sleep_ms(1500);
	CHECK_NEAR("afterwards, %", percent_of(owner, 2000), 10, 0.5);
}

/* The kernel lets anyone wait for any thread, by writing its id in a futex. */
TEST(one_cpu, stranger_that_waits_for_a_thread_does_not_throttle_its_siblings)
{
	pid_t victims[2];

	become_observer();
	start_spinners(victims, 2);
	put_under_cap(victims[0], "twenty", "20000");
	put_under_cap(victims[1], "twenty", "20000");
	if (!fork_checked()) {
		become_user(USER1);
		_exit((int)syscall(SYS_futex, &(uint32_t){ victims[0] }, FUTEX_LOCK_PI, 0, NULL));
	}
	sleep_ms(500);
	CHECK_RANGE("the one that is waited for, %", percent_of(victims[0], 1000), 70, 91);
	CHECK_RANGE("its sibling, %", percent_of(victims[1], 2000), 9, 20.5);
}

/* A dispatch that reviewed them all would take milliseconds, with interrupts off. */
TEST(one_cpu, crowd_of_owners_with_waiters_delays_no_rt_thread)
{
	pid_t spinners[200];
	double latest_ms = 0;

	set_rt(getpid(), 30, TABLE_QUANTUM);
	for (size_t i = 0; i < COUNT_OF(spinners); i++) {
		spinners[i] = fork_stopped();
		if (!spinners[i])
			spin();
		set_class(spinners[i], "TS", 0);
		waiter = fork_checked();
		if (!waiter)
			_exit((int)syscall(SYS_futex, &(uint32_t){ spinners[i] }, FUTEX_LOCK_PI, 0,
					   NULL));
		sleep_ms(2);
		set_class(waiter, "TS", 0);
	}
	for (size_t i = 0; i < COUNT_OF(spinners); i++)
		resume(spinners[i]);
	sleep_ms(1000);
	for (int wake = 0; wake < 500; wake++) {
		double due_ms = now_ms() + 1.3;

		sleep_until(due_ms);
		latest_ms = fmax(latest_ms, now_ms() - due_ms);
	}
	CHECK_RANGE("latest wake-up, ms", latest_ms, 0, 2);
}

TEST(one_cpu, no_way_up_from_the_shares_of_a_project)
{
	struct team rival = { 1, "three", "FSS" };

	add_shares("one", 1);
	add_shares("three", 3);
	add_shares("none", 0);
	start_accomplices(0);
	must("newtask -p one -c %d && newtask -p one -c %d", owner, waiter);
	set_class(owner, "FSS", 0);
	set_class(waiter, "FSS", 0);
	start_teams(&rival, 1);
	CHECK_NEAR("in one project, %", percent_of_both(3000), 25, 1);
	must("newtask -p none -c %d", owner);
	CHECK_NEAR("with an owner that has no shares, %", percent_of_both(3000), 25, 1);
}

/* A leftover has no part of its own, so all that it gets is the waiter's. */
static void check_weight_of_waiter(double patience_ms)
{
	start_accomplices(patience_ms);
	set_fx(owner, 0, TABLE_QUANTUM);
	start_spinner();
	CHECK_RANGE("beside one hog, %", percent_of_both(3000), 45, 52);
	CHECK(!setpriority(PRIO_PROCESS, waiter, 10));
	CHECK_RANGE("with the waiter at nice 10, %", percent_of_both(3000), 7, 11);
}

TEST(one_cpu, no_way_up_from_the_weight_of_the_waiter)
{
	check_weight_of_waiter(0);
}

TEST(one_cpu, no_way_up_from_a_weight_by_waiting_again_and_again)
{
	check_weight_of_waiter(2);
}

TEST(one_cpu, no_way_up_beyond_the_parts_of_two_threads)
{
	start_accomplices(0);
	start_spinner();
	CHECK_RANGE("beside one hog, %", percent_of_both(3000), 49, 67.7);
}

TEST(one_cpu, no_way_up_from_the_quantum_of_an_rt_waiter)
{
	start_accomplices(0);
	set_rt(waiter, 20, 10);
	set_rt(start_spinner(), 20, 30);
	CHECK_NEAR("10 ms in turn with 30, %", percent_of_both(2000), 25, 2);
}

TEST(one_cpu, no_way_up_from_the_waiters_rlimit_rttime)
{
	start_accomplices(0);
	CHECK(!prlimit(waiter, RLIMIT_RTTIME, &(struct rlimit){ 200000, 200000 }, NULL));
	start_realtime_spinner(10);
	set_rt(waiter, 20, INFINITE);
	CHECK_RANGE("200 ms of a second and the reserve, %", percent_of(owner, 1000), 19, 23);
}
