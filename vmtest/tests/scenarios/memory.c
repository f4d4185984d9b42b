// SPDX-License-Identifier: GPL-2.0-only
/* The scheduler's maps cannot grow: the cgroup in which the loader made them is out of memory. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define LIMITED "/sys/fs/cgroup/limited"

/* Without O_NONBLOCK the kernel would look for a process to kill. */
static void limit_memory(const char *limit)
{
	int file = open(LIMITED "/memory.max", O_WRONLY | O_NONBLOCK | O_CLOEXEC);

	CHECK(file >= 0 && write(file, limit, strlen(limit)) > 0 && !close(file));
}

static bool has_no_state(pid_t pid)
{
	if (!SET_KEYS(pid, "TS"))
		return false;
	CHECK_EQUAL(errno, ENOMEM);
	return true;
}

/* The kernel holds some memory in stock, for each CPU. */
static void use_up_stock(void)
{
	for (int cpu = 0; cpu < sysconf(_SC_NPROCESSORS_ONLN); cpu++) {
		pin(0, cpu);
		for (int born = 0, in_a_row = 0; in_a_row < 20; born++) {
			CHECK(born < 3000);
			in_a_row = has_no_state(start_sleeper(0)) ? in_a_row + 1 : 0;
		}
	}
	unpin(0);
}

static pid_t load_and_run_out_of_memory(void)
{
	pid_t loader;

	must("echo +memory >/sys/fs/cgroup/cgroup.subtree_control; mkdir -p " LIMITED);
	loader = start("echo 0 >" LIMITED "/cgroup.procs; exec scx_priocntl 2>" LOADER_LOG);
	CHECK(await_scheduler(loader));
	move_to_cgroup(loader, "main");
	limit_memory("0");
	use_up_stock();
	return loader;
}

static void check_shortage(void)
{
	pid_t pids[7], loader;

	pids[0] = fork_stopped();
	if (!pids[0])
		spin();
	loader = load_and_run_out_of_memory();
	become_observer();
	start_spinners(pids + 1, COUNT_OF(pids) - 1);
	for (size_t i = 0; i < COUNT_OF(pids); i++)
		pin(pids[i], 0);
	CHECK_RANGE("a newcomer among six, %", percent_of(pids[1], 500), 10, 25);
	resume(pids[0]);
	CHECK_RANGE("an old thread beside them, %", percent_of(pids[0], 1000), 50, 95);
	check_progress(pids, COUNT_OF(pids), 500);
	set_rt(pids[0], 10, INFINITE);
	CHECK_RANGE("in RT, %", percent_of(pids[0], 1000), 90, 101);
	check_progress(pids, COUNT_OF(pids), 1000 + 250 * tick_slack_ms());
	end(pids[0]);

	limit_memory("max");
	sleep_ms(500);
	set_rt(pids[1], 10, INFINITE);
	CHECK_RANGE("a newcomer in RT once there is memory, %", percent_of(pids[1], 500), 90, 101);
	end(pids[1]);
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK(!strstr(read_file(LOADER_LOG), "ejected"));
	CHECK_RANGE("fallbacks", number_after(read_file(LOADER_LOG), "in all;"), 1, 1e9);
	CHECK(!rmdir(LIMITED));
}

TEST(one_cpu, memory_shortage_stalls_nobody, .length = SLOW, .owns_loader = true,
     .exhausts_memory = true, .timeout_s = 180)
{
	check_shortage();
}

TEST(two_cpus, memory_shortage_on_two_cpus_stalls_nobody, .length = LONG, .owns_loader = true,
     .exhausts_memory = true, .timeout_s = 180)
{
	check_shortage();
}
