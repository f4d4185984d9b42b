// SPDX-License-Identifier: GPL-2.0-only
/* FSS: projects get the CPU in proportion to their shares. */
#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/shell.h"

#define PROJECTS                                                \
	"one:101::::project.cpu-shares=(privileged,1,none)\n"   \
	"three:103::::project.cpu-shares=(privileged,3,none)\n" \
	"none:100::::project.cpu-shares=(privileged,0,none)\n"

static void start_in_project(const char *project, pid_t spinners[], size_t count)
{
	for (size_t i = 0; i < count; i++) {
		spinners[i] = fork_stopped();
		if (!spinners[i])
			spin();
		must("newtask -p %s -c %d", project, spinners[i]);
		set_class(spinners[i], "FSS", 0);
	}
}

/* Returns the part of the first project, in percent of the machine. */
static double contest(const char *first, size_t first_threads, const char *second,
		      size_t second_threads)
{
	size_t count = first_threads + second_threads;
	double cpus = (double)sysconf(_SC_NPROCESSORS_ONLN), percent[100];
	pid_t spinners[100];

	write_file("/etc/project", PROJECTS);
	become_observer();
	start_in_project(first, spinners, first_threads);
	start_in_project(second, spinners + first_threads, second_threads);
	for (size_t i = 0; i < count; i++)
		resume(spinners[i]);
	sleep_ms(200);
	measure(spinners, count, 5000, percent);
	CHECK_RANGE("both, %", sum(percent, count) / cpus, cpus > 1 ? 95 : 99, 101);
	return 100 * sum(percent, first_threads) / sum(percent, count);
}

TEST(one_cpu, fss_one_share_with_twenty_threads_gets_a_quarter)
{
	CHECK_NEAR("1 share of 4, %", contest("one", 20, "three", 1), 25, 1);
}

TEST(one_cpu, fss_one_share_with_one_thread_gets_a_quarter)
{
	CHECK_NEAR("1 share of 4, %", contest("one", 1, "three", 20), 25, 1);
}

TEST(two_cpus, fss_shares_hold_across_two_cpus)
{
	CHECK_NEAR("1 share of 4, %", contest("one", 2, "three", 2), 25, 3);
}

TEST(two_cpus, fss_share_that_one_thread_cannot_use_goes_to_the_others)
{
	CHECK_NEAR("3 shares of 4 with one thread, %", contest("three", 1, "one", 4), 50, 3);
}

TEST(one_cpu, fss_zero_shares_get_only_leftovers)
{
	CHECK_RANGE("no shares, %", contest("none", 2, "one", 1), 0, 0.1);
}

TEST(one_cpu, fss_projects_and_ts_threads_get_half_each)
{
	pid_t spinners[5];
	double percent[5];

	write_file("/etc/project", PROJECTS);
	become_observer();
	start_in_project("one", spinners, 1);
	start_in_project("three", spinners + 1, 1);
	resume(spinners[0]);
	resume(spinners[1]);
	start_spinners(spinners + 2, 3);
	measure(spinners, 5, 5000, percent);
	CHECK_NEAR("1 share, %", percent[0], 12.5, 1);
	CHECK_NEAR("3 shares, %", percent[1], 37.5, 1);
	CHECK_NEAR("TS, %", sum(percent + 2, 3), 50, 1);
}

/* The file loses its shares before newtask runs, so only the loader can have told the scheduler. */
TEST(one_cpu, loader_reads_shares_at_start, .owns_loader = true)
{
	pid_t spinners[2];
	double percent[2];

	write_file("/etc/project", "not a project\n" PROJECTS);
	CHECK(start_loader("") > 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "/etc/project:1: the line has 1 fields");
	write_file("/etc/project", "one:101::::\nthree:103::::\n");
	become_observer();
	start_in_project("one", spinners, 1);
	start_in_project("three", spinners + 1, 1);
	resume(spinners[0]);
	resume(spinners[1]);
	measure(spinners, 2, 3000, percent);
	CHECK_NEAR("3 shares of 4, %", percent[1], 75, 1);
}
