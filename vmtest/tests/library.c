// SPDX-License-Identifier: GPL-2.0-only
/* The library inside real programs: threads, forks and closed descriptors. */
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/shell.h"

TEST(one_cpu, library_survives_the_closing_and_reuse_of_its_descriptor)
{
	int files[8];

	CHECK_TEXT(class_of(P_PID, P_MYID), "TS");
	CHECK(!close_range(3, ~0U, 0) && !close(STDIN_FILENO));
	CHECK_SETS(SET_KEYS(P_MYID, "IA"), P_MYID, "IA 0 0 1");
	CHECK_EQUAL(open("/dev/null", O_RDONLY), STDIN_FILENO);
	CHECK(!close_range(3, ~0U, 0));
	for (size_t i = 0; i < COUNT_OF(files); i++)
		files[i] = open("/dev/null", O_WRONLY);
	CHECK_SETS(SET_KEYS(P_MYID, "TS"), P_MYID, "TS 0 0");
	for (size_t i = 0; i < COUNT_OF(files); i++)
		CHECK(files[i] >= 0 && write(files[i], "x", 1) == 1);
}

static volatile bool is_restarting, is_done;

static void *set_own_priority(void *unused)
{
	for (int round = 0; !is_done; round++) {
		bool may_fail = is_restarting;
		pri_t wanted = (pri_t) - (round % 50), found = 1;

		if (priocntl(P_LWPID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, wanted, 0) ||
		    priocntl(P_LWPID, P_MYID, PC_GETXPARMS, "TS", TS_KY_UPRI, &found, 0) < 0)
			CHECK(errno == ENOSYS && (may_fail || is_restarting));
		else
			CHECK_EQUAL(found, wanted);
		sleep_ms(is_restarting ? 20 : 0.1);
	}
	return unused;
}

TEST(two_cpus, library_is_safe_across_threads_forks_and_a_restart, .owns_loader = true)
{
	pid_t loader = start_loader("");
	int descriptors = (int)strtol(must("ls /proc/%d/fd | wc -l", getpid()), NULL, 10);
	pthread_t threads[4];

	for (size_t i = 0; i < COUNT_OF(threads); i++)
		CHECK(!pthread_create(&threads[i], NULL, set_own_priority, NULL));
	for (int i = 0; i < 50; i++) {
		IN_CHILD
			CHECK_SETS(SET_KEYS(P_MYID, "IA"), P_MYID, "IA 0 0 1");
	}
	is_restarting = true;
	stop_loader(loader, SIGTERM);
	CHECK(start_loader("") > 0);
	is_restarting = false;
	sleep_ms(300);
	is_done = true;
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		pthread_join(threads[i], NULL);
	CHECK_EQUAL(strtol(must("ls /proc/%d/fd | wc -l", getpid()), NULL, 10), descriptors);
}

/* Each thread makes its successor and exits, so a thread that a change misses is never mended. */
static void *breed(void *unused)
{
	pthread_t next;

	while (pthread_create(&next, NULL, breed, NULL))
		sleep_ms(1);
	pthread_detach(next);
	return unused;
}

static int count_threads_outside(pid_t pid, const char *class)
{
	DIR *threads = opendir(text("/proc/%d/task", pid));
	const struct dirent *entry;
	int outside = 0;

	CHECK(threads);
	while ((entry = readdir(threads))) {
		char name[PC_CLNMSZ];

		if (priocntl(P_TID, strtol(entry->d_name, NULL, 10), PC_GETXPARMS, NULL,
			     PC_KY_CLNAME, name, 0) > 0)
			outside += strcmp(name, class) != 0;
	}
	closedir(threads);
	return outside;
}

TEST(two_cpus, library_misses_no_thread_of_a_process_that_is_creating_them)
{
	pid_t breeder = fork_checked();

	if (!breeder) {
		for (int i = 0; i < 8; i++)
			breed(NULL);
		pause();
	}
	for (int round = 0; round < 300; round++) {
		const char *class = round % 2 ? "TS" : "IA";

		CHECK(!SET_KEYS(breeder, class));
		sleep_ms(2);
		CHECK_EQUAL(count_threads_outside(breeder, class), 0);
	}
}

TEST(one_cpu, library_takes_the_calls_of_solariss_older_headers)
{
	pc_vaparms_t keys = { 1, { { FX_KY_UPRILIM, 7 } } };
	pcparms_t parms = { .pc_cid = PC_CLNULL };
	pri_t limit = 0;
	procset_t set;

	setprocset(&set, POP_AND, P_PID, P_MYID, P_ALL, 0);
	CHECK(!__priocntlset(PC_VERSION, &set, PC_SETXPARMS, "FX", &keys));
	keys.pc_parms[0].pc_parm = (uintptr_t)&limit;
	CHECK(__priocntlset(PC_VERSION, &set, PC_GETXPARMS, "FX", &keys) == getpid() && limit == 7);
	CHECK_EQUAL(__priocntlset(PC_VERSION, &set, PC_GETPARMS, (caddr_t)&parms, 0), getpid());
	CHECK_EQUAL(((fxparms_t *)parms.pc_clparms)->fx_uprilim, 7);
	CHECK(!__priocntl(PC_VERSION, P_PID, P_MYID, PC_SETXPARMS, "TS"));
	CHECK_TEXT(class_of(P_PID, P_MYID), "TS");
	CHECK_FAILS(__priocntl(2, P_PID, P_MYID, PC_GETPARMS, (caddr_t)&parms), EINVAL);
	keys.pc_vaparmscnt = PC_VAPARMCNT + 1;
	CHECK_FAILS(__priocntlset(PC_VERSION, &set, PC_SETXPARMS, "FX", &keys), EINVAL);
}
