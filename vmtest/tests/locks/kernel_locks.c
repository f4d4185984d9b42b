// SPDX-License-Identifier: GPL-2.0-only
/* Waits for the kernel's mutexes and rw-semaphores, and caps on threads that are in the kernel. */
#include <fcntl.h>
#include <linux/membarrier.h>
#include <math.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>

#include "harness/loader.h"
#include "harness/locks.h"

#define WAITS 30
#define ROUND_MS 4 /* of slices, among three fair threads and the kernel's */

/* With nobody else to run, the longest wait is one whole turn of the holder's. */
static double turn_of_holder_ms(void)
{
	double turn_ms;

	CHECK(!priocntl(P_TID, gettid(), PC_SETXPARMS, "RT", RT_KY_PRI, 30, 0));
	turn_ms = measure_lock_waits(WAITS).worst_ms;
	CHECK_RANGE("the holder's turn, ms", turn_ms, 0.2, 10);
	return turn_ms;
}

static void check_holder_inherits(enum contended kind)
{
	double turn_ms;

	start_holder(kind);
	turn_ms = turn_of_holder_ms();
	start_realtime_hog_with_pauses(10);
	CHECK_RANGE("worst wait in RT, ms", measure_lock_waits(WAITS).worst_ms, 0, 2 * turn_ms);
	become_fifo(1);
	CHECK_RANGE("in SCHED_FIFO, ms", measure_lock_waits(WAITS).worst_ms, 0, 2 * turn_ms);
}

TEST(one_cpu, inheritance_at_a_mutex_of_the_kernel)
{
	check_holder_inherits(FILE_POSITION);
}

TEST(one_cpu, inheritance_at_an_rw_semaphore)
{
	check_holder_inherits(INODE_LOCK);
}

/* The kernel's own record of a blocked task leaves out waits that a kill can end. */
TEST(one_cpu, inheritance_at_mmap_lock_with_a_reader)
{
	double turn_ms;

	start_holder(MMAP_LOCK);
	turn_ms = turn_of_holder_ms();
	start_realtime_hog_with_pauses(10);
	CHECK_RANGE("worst wait, ms", measure_lock_waits(WAITS).worst_ms, 0,
		    kernel_is_before(6, 17) || kernel_is_preempt_rt() ? 110 : 2 * turn_ms);
}

TEST(one_cpu, inheritance_gives_an_idle_or_leftover_holder_the_turn_of_a_ts_waiter)
{
	pid_t holder = start_holder(INODE_LOCK), hogs[2];
	double turn_ms = turn_of_holder_ms();

	set_class(getpid(), "TS", 0);
	set_cgroup("idle", "cpu.idle", "1");
	move_to_cgroup(holder, "idle");
	sleep_ms(100);
	start_spinners(hogs, COUNT_OF(hogs));
	CHECK_RANGE("under cpu.idle, ms", measure_lock_waits(WAITS).worst_ms, 0,
		    3 * turn_ms + ROUND_MS);
	move_to_cgroup(holder, "main");
	sleep_ms(100);
	set_fx(holder, 0, TABLE_QUANTUM);
	CHECK_RANGE("in FX 0, ms", measure_lock_waits(WAITS).worst_ms, 0, 3 * turn_ms + ROUND_MS);
}

TEST(one_cpu, inheritance_lets_no_cap_delay_a_waiter_and_the_cap_still_holds)
{
	pid_t holder = start_holder(INODE_LOCK);
	double turn_ms = turn_of_holder_ms(), began_ms, used_ms;

	set_cgroup("capped", "cpu.max", "10000");
	move_to_cgroup(holder, "capped");
	sleep_ms(500);
	began_ms = now_ms();
	used_ms = cpu_ms(holder);
	CHECK_RANGE("worst wait in RT, ms", measure_lock_waits(WAITS).worst_ms, 0, 2 * turn_ms);
	set_class(getpid(), "TS", 0);
	CHECK_RANGE("in TS, ms", measure_lock_waits(WAITS).worst_ms, 0, 2 * turn_ms);
	sleep_ms(5000);
	CHECK_NEAR("the holder, %", 100 * (cpu_ms(holder) - used_ms) / (now_ms() - began_ms), 10,
		   0.5);
}

static size_t call_bytes;

static void make_long_calls(void)
{
	int from = open("/dev/urandom", O_RDONLY), to = open("/dev/null", O_WRONLY);

	for (;;)
		CHECK(sendfile(to, from, NULL, call_bytes) > 0);
}

static pid_t start_capped_caller(size_t bytes)
{
	pid_t caller;

	call_bytes = bytes;
	become_observer();
	set_cgroup("capped", "cpu.max", "5000");
	caller = start_process(make_long_calls);
	move_to_cgroup(caller, "capped");
	sleep_ms(1500);
	return caller;
}

/* By the kernel's stack of a thread that is not getting any CPU. */
static int count_parkings_in_the_call(pid_t caller)
{
	int count = 0;

	for (int look = 0; look < 100; look++) {
		double used_ms = cpu_ms(caller);
		bool is_in_call;

		sleep_ms(3);
		is_in_call = strstr(read_file(text("/proc/%d/stack", caller)), "splice");
		count += is_in_call && cpu_ms(caller) == used_ms;
		sleep_ms(17);
	}
	return count;
}

/* Linux does so from 6.18, and so can we. */
TEST(one_cpu, cap_throttles_only_on_the_way_back_to_user_space, .also_on_linux = true)
{
	pid_t caller = start_capped_caller(64 << 10);

	CHECK_RANGE("parked in the call, of 100 looks", count_parkings_in_the_call(caller), 0,
		    kernel_is_before(6, 18) ? 100 : 0);
	CHECK_NEAR("the caller, %", percent_of(caller, 10000), 5, 0.3);
}

TEST(one_cpu, cap_holds_against_a_system_call_without_end)
{
	pid_t caller = start_capped_caller(1 << 30);

	CHECK_NEAR("the caller, %", percent_of(caller, 10000), 5, 0.3);
	CHECK_RANGE("parked in the call, of 100 looks", count_parkings_in_the_call(caller), 50,
		    100);
}

/* The barrier waits for a grace period, and the caller's pauses are far longer than one. */
TEST(two_counted_cpus, cap_parks_no_thread_in_an_rcu_read)
{
	double longest_ms = 0;

	pin(start_capped_caller(512 << 10), 1);
	for (int look = 0; look < 30; look++) {
		double began_ms = now_ms();

		CHECK(!syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0));
		longest_ms = fmax(longest_ms, now_ms() - began_ms);
		sleep_ms(50);
	}
	CHECK_RANGE("longest grace period, ms", longest_ms, 0, 100);
}

/* The emulator can hold a CPU still in the middle of a call. That counts as the caller's time. */
static double time_off_cpu_ms(void)
{
	return now_ms() - clock_ms(CLOCK_THREAD_CPUTIME_ID);
}

/* Its migration is disabled where it is parked, so it has to run in order to move. */
TEST(two_counted_cpus, cap_lets_a_parked_thread_follow_a_new_affinity_at_once)
{
	pid_t caller = start_capped_caller(64 << 10);
	double longest_ms = 0;

	for (int look = 0; look < 20; look++) {
		pid_t hog = start_spinner();
		double began_ms;

		pin(hog, 0);
		pin(caller, 0);
		sleep_ms(150);
		if (look % 2)
			set_rt(hog, 10, INFINITE);
		began_ms = time_off_cpu_ms();
		pin(caller, 1);
		longest_ms = fmax(longest_ms, time_off_cpu_ms() - began_ms);
		end(hog);
	}
	CHECK_RANGE("longest wait for a change of affinity, ms", longest_ms, 0, 5);
}

/* If it were still on CPU 0 by then, the kernel would deadlock. Nor must it hold up CPU 1. */
TEST(hotplug, cap_lets_a_parked_thread_move_before_its_new_cpu_goes_offline, .length = LONG)
{
	pid_t caller = start_capped_caller(64 << 10), hog = start_spinner();

	pin(hog, 0);
	for (int round = 0; round < 16; round++) {
		pid_t mover;

		set_cgroup("capped", "cpu.max", "1000");
		pin(caller, 0);
		sleep_ms(700);
		if (round % 2)
			set_rt(hog, 10, INFINITE);
		mover = start("exec taskset -pc 1 %d >/dev/null 2>&1", caller);
		sleep_ms(150);
		write_file("/sys/devices/system/cpu/cpu1/online", "0");
		set_class(hog, "TS", 0);
		set_cgroup("capped", "cpu.max", "max");
		wait_for(mover);
		check_progress(&caller, 1, 1500);
		write_file("/sys/devices/system/cpu/cpu1/online", "1");
	}
}

static pthread_mutex_t *held_over_calls;

static void hold_over_long_calls(void)
{
	int from = open("/dev/urandom", O_RDONLY), to = open("/dev/null", O_WRONLY);

	for (;;) {
		lock(held_over_calls);
		CHECK(sendfile(to, from, NULL, 256 << 10) > 0);
		unlock(held_over_calls);
	}
}

/* It is spared by its cap and inherits, both at once. */
TEST(one_cpu, inheritance_brings_a_capped_owner_back_from_the_kernel_to_its_unlock)
{
	double longest_ms = 0, call_ms;

	held_over_calls = new_pi_mutex();
	set_cgroup("capped", "cpu.max", "20000");
	move_to_cgroup(start_process(hold_over_long_calls), "capped");
	set_rt(getpid(), 30, TABLE_QUANTUM);
	call_ms = now_ms();
	CHECK(sendfile(open("/dev/null", O_WRONLY), open("/dev/urandom", O_RDONLY), NULL,
		       256 << 10) > 0);
	call_ms = now_ms() - call_ms;
	for (int wait = 0; wait < 100; wait++) {
		double began_ms;

		sleep_ms(20 + random_below(20));
		began_ms = now_ms();
		lock(held_over_calls);
		longest_ms = fmax(longest_ms, now_ms() - began_ms);
		unlock(held_over_calls);
	}
	CHECK_RANGE("worst wait, over the length of a call", longest_ms / call_ms, 0.3, 1.5);
}
