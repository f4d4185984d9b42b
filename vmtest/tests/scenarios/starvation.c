// SPDX-License-Identifier: GPL-2.0-only
/* Work that strict priority or busy neighbours could starve. */
#include <fcntl.h>
#include <linux/membarrier.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "harness/loader.h"
#include "harness/locks.h"

#define CROWD 2000

static void write_and_sync(void)
{
	int file = open("/run/disk/log", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	CHECK(file >= 0);
	for (int i = 0; i < 10; i++)
		CHECK(write(file, "a record\n", 9) == 9 && !fsync(file));
}

static void check_syncs_and_kill_behind_rt(size_t cpus, double times_linux, double more_s)
{
	pid_t hogs[2], root;
	double started, took_s;

	/* They come first: an idle guest that counts instructions would not wait for its disk. */
	start_spinners(hogs, cpus);
	must("mkfs.ext4 -q -F /dev/nvme0n1 && mkdir -p /run/disk && mount /dev/nvme0n1 /run/disk");
	become_observer();
	for (size_t i = 0; i < cpus; i++)
		make_realtime(hogs[i], 40);
	started = now_ms();
	CHECK_EQUAL(wait_for(start_process(write_and_sync)), 0);
	took_s = (now_ms() - started) / 1000;
	CHECK_RANGE("10 syncs, s", took_s, 0, times_linux * on_linux(took_s) + more_s);
	started = now_ms();
	root = fork_checked();
	if (!root)
		_exit(execl("/bin/kill", "kill", text("%d", hogs[0]),
			    cpus > 1 ? text("%d", hogs[1]) : NULL, NULL));
	for (size_t i = 0; i < cpus; i++)
		CHECK_EQUAL(wait_for(hogs[i]), 128 + SIGTERM);
	CHECK_RANGE("kill has ended them after, s", (now_ms() - started) / 1000, 0, 5);
	CHECK_EQUAL(wait_for(root), 0);
	must("umount /run/disk");
}

TEST(fast_cpu, starved_machine_syncs_files_as_soon_as_linux_and_lets_root_kill, .length = SLOW,
     .also_on_linux = true)
{
	check_syncs_and_kill_behind_rt(1, 1, 0);
}

/* These CPUs are so slow that only the size of the reserve counts. Linux leaves 5%. */
TEST(two_cpus, starved_machine_still_syncs_files_and_lets_root_kill, .length = LONG,
     .also_on_linux = true, .owns_loader = true)
{
	if (!is_under_linux())
		load_and_settle("--reserve 5");
	check_syncs_and_kill_behind_rt(2, 2, 1);
}

TEST(one_cpu, starved_machine_lets_root_demote_a_runaway_or_switch_us_off, .length = SLOW,
     .owns_loader = true)
{
	pid_t loader = load_and_settle(""), hog = start_spinner();

	become_observer();
	set_rt(hog, 59, INFINITE);
	must("priocntl -s -c TS -i class RT");
	CHECK_TEXT(class_of(P_PID, hog), "TS");
	set_rt(hog, 59, INFINITE);
	must("echo S >/proc/sysrq-trigger");
	CHECK_EQUAL(wait_for(loader), 0);
	CHECK_RANGE("a spinner beside it, %", percent_of(start_spinner(), 1000), 40, 60);
}

/* A search for nobody is one long RCU read. */
static void search_for_nobody(void)
{
	for (;;)
		priocntl(P_PROJID, 999, PC_SETXPARMS, "TS", 0);
}

/* As a leftover it would run only after 5 s. The barrier waits for a grace period. */
TEST(two_cpus, starved_rcu_reader_does_not_hold_up_the_kernel, .length = SLOW)
{
	pid_t reader = start_process(search_for_nobody), hog = start_spinner();

	become_observer();
	pin(reader, 1);
	pin(hog, 0);
	set_fx(reader, 0, TABLE_QUANTUM);
	for (int round = 0; round < 2; round++) {
		double started;

		sleep_ms(200);
		pin(hog, 1);
		sleep_ms(50);
		started = now_ms();
		CHECK(!syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0));
		CHECK_RANGE("grace period, s", (now_ms() - started) / 1000, 0, 4.5);
		pin(hog, 0);
	}
}

static pthread_barrier_t crowd_is_whole;

static void *spin_with_the_crowd(void *unused)
{
	(void)unused;
	pthread_barrier_wait(&crowd_is_whole);
	spin();
}

TEST(one_cpu, starved_crowd_of_2000_all_run_behind_an_rt_spinner, .length = LONG, .timeout_s = 200)
{
	static clockid_t clocks[CROWD];
	static double used_ms[CROWD];
	pthread_attr_t small;
	pthread_t thread;
	pid_t hog = fork_stopped();

	if (!hog)
		spin();
	become_observer();
	set_rt(hog, 10, INFINITE);
	pthread_barrier_init(&crowd_is_whole, NULL, CROWD + 1);
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 1 << 16);
	for (size_t i = 0; i < CROWD; i++)
		CHECK(!pthread_create(&thread, &small, spin_with_the_crowd, NULL) &&
		      !pthread_getcpuclockid(thread, &clocks[i]));
	sleep_ms(2000);
	resume(hog);
	pthread_barrier_wait(&crowd_is_whole);
	for (int round = 0; round < 3; round++) {
		size_t stuck = 0;

		for (size_t i = 0; i < CROWD; i++)
			used_ms[i] = clock_ms(clocks[i]);
		/* Where there is a timekeeper, it takes longer than these slices. */
		CHECK_RANGE("RT, %", percent_of(hog, 20000), 96 - 2 * timekeeper_ms(), 100);
		for (size_t i = 0; i < CROWD; i++)
			stuck += clock_ms(clocks[i]) <= used_ms[i];
		CHECK_RANGE("threads that never ran in 20 s", (double)stuck, 0, 0);
	}
	end(hog);
}

TEST(one_cpu, starved_leftovers_of_each_kind_run_behind_busy_work, .length = LONG)
{
	pid_t pids[6];

	add_shares("none", 0);
	add_shares("some", 1);
	become_observer();
	start_spinners(pids, COUNT_OF(pids));
	must("newtask -p none -c %d && newtask -p some -c %d", pids[0], pids[3]);
	set_class(pids[0], "FSS", 0);
	set_fx(pids[1], 0, TABLE_QUANTUM);
	CHECK(!sched_setscheduler(pids[2], SCHED_IDLE, &(struct sched_param){ 0 }));
	set_class(pids[3], "FSS", 0);
	for (int round = 0; round < 6; round++)
		check_progress(pids, COUNT_OF(pids), 10000);
}

static void yield_for_ever(void)
{
	for (;;)
		sched_yield();
}

TEST(one_cpu, yield_loops_gain_nothing_on_spinners)
{
	static const char *const classes[] = { "TS", "FSS", "FX" };

	become_observer();
	for (size_t class = 0; class < COUNT_OF(classes); class ++) {
		pid_t pids[4] = { start_spinner(), start_spinner(), start_process(yield_for_ever),
				  start_process(yield_for_ever) };
		double percent[4];

		for (size_t i = 0; i < 4; i++)
			set_class(pids[i], classes[class], 30);
		measure(pids, 4, 1500, percent);
		for (size_t i = 0; i < 4; i++) {
			CHECK_RANGE(
				text("%s %s, %%", classes[class], i < 2 ? "spinner" : "yielder"),
				percent[i], i < 2 ? 24 : 0.0001, i < 2 ? 60 : 25);
			end(pids[i]);
		}
	}
}

/* Writing this file waits for a work item on every CPU. Only time in which all ran counts. */
static double per_cpu_work_ms(int cpus)
{
	double first_ms = ticked_ms(0), last_ms = ticked_ms(cpus - 1);

	write_file("/proc/sys/vm/stat_refresh", "1");
	first_ms = ticked_ms(0) - first_ms;
	last_ms = ticked_ms(cpus - 1) - last_ms;
	return first_ms < last_ms ? first_ms : last_ms;
}

static void check_pairs_starve_nobody(size_t cpus)
{
	pid_t pids[10];
	double percent[10], slowest_ms = 0;

	become_observer();
	start_spinners(pids, cpus);
	for (size_t pair = 0; pair < 2 * cpus; pair++)
		start_pair(pids + cpus + 2 * pair);
	measure(pids, 5 * cpus, 3000, percent);
	for (size_t i = 0; i < 5 * cpus; i++)
		CHECK_RANGE(i < cpus ? "spinner, %" : "half of a pair, %", percent[i],
			    i < cpus ? 18 : 5, 100);
	for (int i = 0; i < 50; i++) {
		double ms = per_cpu_work_ms((int)cpus);

		slowest_ms = ms > slowest_ms ? ms : slowest_ms;
		sleep_ms(10);
	}
	CHECK_RANGE("slowest per-CPU work, ms", slowest_ms, 0, 100);
}

TEST(one_cpu, wakeup_pairs_starve_neither_spinners_nor_workers)
{
	check_pairs_starve_nobody(1);
}

TEST(two_cpus, wakeup_pairs_on_two_cpus_starve_neither_spinners_nor_workers)
{
	check_pairs_starve_nobody(2);
}

/* The kernel stops and starts a running thread for each such change. */
static void change_own_nice(void)
{
	for (int nice = 0;; nice = !nice)
		CHECK(!setpriority(PRIO_PROCESS, 0, nice));
}

static void change_own_affinity(void)
{
	for (;;)
		CHECK(!allow_cpus(0, 1 + random_below(3)));
}

static void check_restless_rt_leaves_the_reserve(void (*body)(void), size_t cpus)
{
	static const double quanta_ms[] = { INFINITE, 1 };
	pid_t starved[2], restless[8];

	become_observer();
	start_spinners(starved, cpus);
	for (size_t i = 0; i < 4 * cpus; i++)
		restless[i] = start_process(body);
	for (size_t cpu = 0; cpu < cpus; cpu++)
		pin(starved[cpu], (int)cpu);
	for (size_t q = 0; q < COUNT_OF(quanta_ms); q++) {
		for (size_t i = 0; i < 4 * cpus; i++)
			set_rt(restless[i], 36, quanta_ms[q]);
		sleep_ms(200);
		for (size_t cpu = 0; cpu < cpus; cpu++)
			CHECK_RANGE("TS, %", percent_of(starved[cpu], 1500), 0.2, 100);
	}
}

TEST(one_cpu, starved_thread_runs_behind_rt_threads_that_keep_changing_their_nice)
{
	check_restless_rt_leaves_the_reserve(change_own_nice, 1);
}

TEST(two_cpus, starved_threads_run_behind_rt_threads_that_keep_changing_their_affinity)
{
	check_restless_rt_leaves_the_reserve(change_own_affinity, 2);
}

/* Each move puts it last in the kernel's list of a CPU's threads, behind the other leftovers. */
TEST(two_cpus, starved_thread_that_is_moved_to_and_fro_still_runs, .length = LONG)
{
	pid_t residents[4], nomad = start_spinner();
	double started, used_ms;

	become_observer();
	start_spinners(residents, 4);
	for (int i = 0; i < 4; i++)
		pin(residents[i], i % 2);
	set_fx(residents[0], 0, TABLE_QUANTUM);
	set_fx(residents[1], 0, TABLE_QUANTUM);
	set_fx(nomad, 0, TABLE_QUANTUM);
	sleep_ms(100);
	started = now_ms();
	used_ms = cpu_ms(nomad);
	for (int cpu = 0; cpu_ms(nomad) <= used_ms && now_ms() - started < 22000; cpu = !cpu) {
		pin(nomad, cpu);
		sleep_ms(70);
	}
	CHECK_RANGE("ran after, s", (now_ms() - started) / 1000, 1, 21);
}
