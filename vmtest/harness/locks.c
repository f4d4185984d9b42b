// SPDX-License-Identifier: GPL-2.0-only
#include "locks.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "loader.h"

#define LOCKED_FILE "/dev/shm/locked"
#define BLOCK_BYTES (256 << 10)
#define MAX_WAITS 200

static enum contended contended;
static pthread_mutex_t *pi_mutex;
static int shared_file;
static volatile pid_t holder;

pthread_mutex_t *new_pi_mutex(void)
{
	pthread_mutex_t *mutex = shared_memory(sizeof(pthread_mutex_t));
	pthread_mutexattr_t attributes;

	CHECK(!pthread_mutexattr_init(&attributes) &&
	      !pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED) &&
	      !pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST) &&
	      !pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT) &&
	      !pthread_mutex_init(mutex, &attributes));
	return mutex;
}

void lock(pthread_mutex_t *mutex)
{
	int error = pthread_mutex_lock(mutex);

	CHECK_EQUAL(error == EOWNERDEAD ? pthread_mutex_consistent(mutex) : error, 0);
}

void unlock(pthread_mutex_t *mutex)
{
	CHECK_EQUAL(pthread_mutex_unlock(mutex), 0);
}

static bool wait_patiently(const struct locker *locker)
{
	struct timespec limit;
	long ns;

	clock_gettime(CLOCK_REALTIME, &limit);
	ns = limit.tv_nsec + (long)(locker->patience_ms * 1e6);
	limit = (struct timespec){ limit.tv_sec + ns / 1000000000, ns % 1000000000 };
	return !pthread_mutex_timedlock(locker->wants, &limit);
}

_Noreturn static void act_as_locker(struct locker *locker)
{
	if (locker->holds)
		lock(locker->holds);
	if (locker->wants && !locker->patience_ms)
		lock(locker->wants);
	while (locker->wants && locker->patience_ms && !wait_patiently(locker)) {
		while (!locker->tries_again)
			pause();
	}
	locker->got_at_ms = now_ms();
	work_ms(locker->work_ms);
	while (!locker->work_ms && !locker->shall_unlock)
		asm volatile(".rept 200; nop; .endr");
	if (locker->wants)
		unlock(locker->wants);
	if (locker->holds)
		unlock(locker->holds);
	while (locker->work_ms)
		pause();
	spin();
}

struct locker *start_locker(struct locker wanted)
{
	struct locker *locker = shared_memory(sizeof(*locker));
	pid_t pid;

	*locker = wanted;
	pid = fork_checked();
	if (!pid)
		act_as_locker(locker);
	locker->pid = pid;
	while (!locker->got_at_ms && !strstr(read_file(text("/proc/%d/stat", pid)), ") S "))
		sleep_ms(2);
	return locker;
}

static void take_once(bool is_holder)
{
	static char block[BLOCK_BYTES];
	size_t bytes = is_holder ? BLOCK_BYTES : 1;

	switch (contended) {
	case PI_MUTEX:
		lock(pi_mutex);
		if (is_holder)
			work_ms(0.9);
		unlock(pi_mutex);
		if (is_holder)
			work_ms(0.1);
		break;
	case INODE_LOCK:
		CHECK(pwrite(shared_file, block, bytes, 0) > 0);
		break;
	case FILE_POSITION:
		CHECK(lseek(shared_file, 0, SEEK_SET) == 0);
		// NOLINTNEXTLINE(clang-analyzer-unix.BlockInCriticalSection): only PI_MUTEX locks
		CHECK(!is_holder || read(shared_file, block, bytes) > 0);
		break;
	default:
		CHECK(!munmap(mmap(NULL, bytes, PROT_READ | PROT_WRITE,
				   MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0),
			      bytes));
	}
}

void take_holders_lock(void)
{
	take_once(false);
}

static void *hold(void *unused)
{
	for (holder = gettid();;)
		take_once(true);
	return unused;
}

static void hold_in_process(void)
{
	hold(NULL);
}

pid_t start_holder(enum contended kind)
{
	pthread_t thread;

	contended = kind;
	pi_mutex = new_pi_mutex();
	shared_file = open(LOCKED_FILE, O_RDWR | O_CREAT, 0600);
	CHECK(shared_file >= 0 && !unlink(LOCKED_FILE) &&
	      !fallocate(shared_file, 0, 0, BLOCK_BYTES));
	holder = 0;
	if (kind == MMAP_LOCK)
		CHECK(!pthread_create(&thread, NULL, hold, NULL));
	else
		holder = start_process(hold_in_process);
	while (!holder)
		sleep_ms(1);
	return holder;
}

struct delays measure_lock_waits(size_t count)
{
	double waits[MAX_WAITS];
	size_t done = 0;

	CHECK(count && count <= MAX_WAITS);
	sleep_ms(400);
	for (double ends = now_ms() + 6000; !done || (done < count && now_ms() < ends); done++) {
		sleep_ms(20 + random_below(20000) / 1000.0);
		waits[done] = now_ms();
		take_holders_lock();
		waits[done] = now_ms() - waits[done];
	}
	return (struct delays){ percentile(waits, done, 50), percentile(waits, done, 100) };
}

void make_realtime(pid_t pid, int priority)
{
	if (scheduler_is_enabled())
		set_rt(pid, priority, TABLE_QUANTUM);
	else
		CHECK(!sched_setscheduler(pid, SCHED_FIFO, &(struct sched_param){ priority }));
}

pid_t start_realtime_spinner(int priority)
{
	pid_t spinner = fork_stopped();

	if (!spinner)
		spin();
	make_realtime(spinner, priority);
	resume(spinner);
	return spinner;
}

void start_realtime_hog_with_pauses(int priority)
{
	pid_t hog = fork_stopped();

	if (hog) {
		make_realtime(hog, priority);
		resume(hog);
		return;
	}
	for (;;) {
		work_ms(50);
		sleep_ms(5);
	}
}

/* The lowest go first, so that their order holds meanwhile. */
static void move_threads_to_rt(pid_t pid)
{
	DIR *threads = opendir(text("/proc/%d/task", pid));
	int moved = 0;

	CHECK(threads);
	for (int priority = 1; priority < 10; priority++) {
		rewinddir(threads);
		for (const struct dirent *entry; (entry = readdir(threads));) {
			pid_t tid = (pid_t)strtol(entry->d_name, NULL, 10);
			struct sched_param found;

			if (!tid || sched_getparam(tid, &found) || found.sched_priority != priority)
				continue;
			CHECK(!priocntl(P_TID, tid, PC_SETXPARMS, "RT", RT_KY_PRI, priority,
					RT_KY_TQNSECS, RT_TQINF, 0));
			moved++;
		}
	}
	closedir(threads);
	CHECK(moved >= 4);
}

void check_pi_stress(bool in_our_class)
{
	pid_t stress = start("exec pi_stress --duration 5 --groups 1 --quiet >pi_stress.out");

	while (in_our_class &&
	       number_after(read_file(text("/proc/%d/status", stress)), "Threads:") < 4)
		sleep_ms(10);
	if (in_our_class) {
		sleep_ms(100);
		move_threads_to_rt(stress);
	}
	CHECK_EQUAL(wait_for(stress), 0);
	CHECK_RANGE("pi_stress, inversions",
		    number_after(read_file("pi_stress.out"), "Total inversion performed:"), 100,
		    1e12);
}
