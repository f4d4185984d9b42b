// SPDX-License-Identifier: GPL-2.0-only
/* With no configuration, cgroups and autogroups divide the machine as they do on Linux. */
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define AS_ON_LINUX .also_on_linux = true

TEST(one_cpu, cgroups_of_default_weight_get_equal_parts, AS_ON_LINUX)
{
	CHECK_DIVISION(IN(12, "busy", 50), IN(1, "calm", 50));
}

TEST(one_cpu, cgroup_weights_in_a_delegated_subtree_divide_only_its_part, AS_ON_LINUX)
{
	set_cgroup("delegated/heavy", "cpu.weight", "400");
	CHECK(!chown(CGROUPS "/delegated", USER1, USER1));
	CHECK_DIVISION(IN(1, "delegated/heavy", 40), IN(2, "delegated/docker-1f.scope", 10),
		       IN(3, "main", 50));
	CHECK(!strstr(read_file("/run/priocntl/zones"), "delegated"));
}

/* Both read as a cpu.weight of 2. */
TEST(one_cpu, cgroup_weight_nice_is_not_rounded, AS_ON_LINUX, .length = SLOW)
{
	set_cgroup("a", "cpu.weight.nice", "17");
	set_cgroup("b", "cpu.weight.nice", "18");
	CHECK_DIVISION(IN(1, "a", 56.1), IN(1, "b", 43.9));
}

static void spin_as_sched_idle(void)
{
	CHECK(!sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){ 0 }));
	spin();
}

TEST(one_cpu, cpu_idle_and_sched_idle_give_way_only_to_their_siblings, AS_ON_LINUX)
{
	work_ms(2100); /* an earlier test may have used FSS */
	set_cgroup("a/idle", "cpu.idle", "1");
	set_cgroup("idle", "cpu.idle", "1");
	set_cgroup("a/idle/heavy", "cpu.weight", "300");
	CHECK_DIVISION(IN(1, "a/idle/heavy", 25), IN(2, "a/idle/light", 8.3),
		       IN(1, "b", 33.3, .body = spin_as_sched_idle), IN(2, "c", 33.3),
		       IN(2, "idle", 0));
}

/* It is outside the test's cgroups, so it dies with its parent. */
static pid_t start_in_root(bool has_own_session, size_t spinners, pid_t pids[])
{
	pid_t *started = shared_memory(spinners * sizeof(*started)), leader = fork_checked();

	if (!leader) {
		CHECK(!prctl(PR_SET_PDEATHSIG, SIGKILL) && (!has_own_session || setsid() > 0));
		write_file("/sys/fs/cgroup/cgroup.procs", "0");
		for (size_t i = 1; i < spinners; i++) {
			pid_t pid = fork_checked();

			if (!pid && !prctl(PR_SET_PDEATHSIG, SIGKILL))
				spin();
			started[i] = pid;
		}
		started[0] = getpid();
		spin();
	}
	while (!started[0])
		sleep_ms(10);
	memcpy(pids, started, spinners * sizeof(*pids));
	return leader;
}

TEST(one_cpu, thread_in_the_root_counts_like_one_cgroup, AS_ON_LINUX)
{
	struct team team = IN(4, "busy", 0);
	double percent[7];
	pid_t pids[7];

	if (kernel_has_autogroups())
		write_file("/proc/sys/kernel/sched_autogroup_enabled", "0");
	start_teams(&team, 1);
	start_in_root(false, 3, pids);
	memcpy(pids + 3, team.pids, 4 * sizeof(*pids));
	CHECK(!setpriority(PRIO_PROCESS, pids[2], 10));
	sleep_ms(300);
	measure(pids, 7, 3000, percent);
	CHECK_NEAR("nice 0 in the root, %", percent[0], 32.2, 1);
	CHECK_NEAR("nice 10 in the root, %", percent[2], 3.5, 0.5);
	CHECK_NEAR("the cgroup, %", sum(percent + 3, 4), 32.2, 1);
}

TEST(one_cpu, autogroups_get_equal_parts_and_follow_their_nice, AS_ON_LINUX)
{
	pid_t pids[7];

	become_observer();
	start_in_root(true, 1, pids);
	start_in_root(true, 6, pids + 1);
	sleep_ms(300);
	CHECK_NEAR("1 against 6, %", percent_of(pids[0], 2000),
		   kernel_has_autogroups() ? 50 : 100.0 / 7, 1);
	if (!kernel_has_autogroups())
		return;
	write_file(text("/proc/%d/autogroup", pids[0]), "5");
	sleep_ms(300);
	CHECK_NEAR("at nice 5, %", percent_of(pids[0], 2000), 24.6, 1);
}

/* More than there are groups for would take too long; the map shows that they are freed. */
TEST(one_cpu, autogroups_of_ended_sessions_are_freed, .length = SLOW)
{
	pid_t pids[3];
	double before = (double)map_entries("groups_by_name");

	become_observer();
	start_in_root(true, 1, pids);
	CHECK(!kill(pids[0], SIGSTOP));
	for (int i = 0; i < 600; i++) {
		IN_CHILD {
			CHECK(setsid() > 0);
			sleep_ms(10);
		}
	}
	sleep_ms(5000);
	CHECK_RANGE("more groups", (double)map_entries("groups_by_name") - before, -200, 2 * 70);
	resume(pids[0]);
	start_in_root(true, 2, pids + 1);
	CHECK_NEAR("a session that slept meanwhile, %", percent_of(pids[0], 2000),
		   kernel_has_autogroups() ? 50 : 100.0 / 3, 1);
}

TEST(untimed, cgroup_that_is_dying_at_load_is_no_obstacle, .owns_loader = true)
{
	struct team teams[] = { IN(4, "busy", 0), IN(1, "calm", 0) };
	pid_t zombie = start_sleeper(0);
	double percent[5];

	move_to_cgroup(zombie, "dying");
	set_cgroup("dying", "cpu.max", "10000");
	CHECK(!kill(zombie, SIGKILL) &&
	      !waitid(P_PID, zombie, &(siginfo_t){ 0 }, WEXITED | WNOWAIT));
	while (rmdir(CGROUPS "/dying"))
		sleep_ms(10);
	CHECK_CONTAINS(read_file(CGROUPS "/cgroup.stat"), "nr_dying_descendants 1\n");
	load_and_settle("");
	CHECK_EQUAL(wait_for(zombie), 128 + SIGKILL);
	start_teams(teams, 2);
	teams[0].pids[4] = teams[1].pids[0];
	measure(teams[0].pids, 5, 2000, percent);
	CHECK_NEAR("1 against 4, % of both", 100 * percent[4] / sum(percent, 5), 50, 3);
}

/* Each write waits for a kernel worker, and they are more than SYS has precedence for. */
TEST(one_cpu, cgroup_of_weight_10000_starves_no_kernel_thread, AS_ON_LINUX, .length = SLOW)
{
	struct team team = IN(4, "heavy", 0);
	double jobs = 0, longest_ms = 0, linux_jobs, ends;

	set_cgroup(".", "cpu.weight", "10000");
	start_teams(&team, 1);
	sleep_ms(200);
	ends = now_ms() + 2000;
	while (now_ms() < ends) {
		double at = now_ms();

		jobs++;
		write_file("/proc/sys/vm/stat_refresh", "1");
		longest_ms = fmax(longest_ms, now_ms() - at);
	}
	linux_jobs = on_linux(jobs);
	CHECK_RANGE("jobs for a worker", jobs, is_under_linux() ? 1 : 2 * linux_jobs, 1e6);
	CHECK_RANGE("the longest, ms", longest_ms, 0, fmax(on_linux(longest_ms), 100));
}

TEST(two_counted_cpus, cgroups_divide_two_cpus_as_on_linux, AS_ON_LINUX)
{
	set_cgroup("b", "cpu.weight", "300");
	CHECK_DIVISION(IN(12, "a", 50), IN(6, "b", 150));
}

static void spin_on_cpu_0(void)
{
	pin(0, 0);
	spin();
}

static void spin_on_cpu_1(void)
{
	pin(0, 1);
	spin();
}

/* What a has on CPU 1 is not taken from its part of CPU 0, beyond the half of its weight there. */
TEST(two_counted_cpus, cgroups_divide_each_cpu_among_threads_pinned_to_it, AS_ON_LINUX)
{
	struct team teams[] = { IN(2, "a", 0, .body = spin_on_cpu_0),
				IN(2, "a", 0, .body = spin_on_cpu_1),
				IN(1, "b", 0, .body = spin_on_cpu_0) };

	start_teams(teams, 3);
	sleep_ms(500);
	CHECK_AS_ON_LINUX("b, % of CPU 0", percent_of(teams[2].pids[0], 3000), 2);
}

TEST(two_counted_cpus, nice_holds_between_pinned_threads_beside_free_ones, AS_ON_LINUX)
{
	double percent[2];
	pid_t pids[5];

	become_observer();
	start_spinners(pids, 5);
	pin(pids[0], 1);
	pin(pids[1], 1);
	CHECK(!setpriority(PRIO_PROCESS, pids[1], 10));
	sleep_ms(500);
	measure(pids, 2, 3000, percent);
	CHECK_NEAR("nice 0, % of both", 100 * percent[0] / sum(percent, 2), 90.3, 1);
}

/* They start on one CPU of a cpuset of four. */
TEST(two_sockets, cgroups_spread_over_their_cpuset_and_divide_it_by_weight)
{
	struct team teams[] = { IN(8, "set/a", 100), IN(8, "set/b", 300) };
	double percent[8];

	set_cgroup("set/b", "cpu.weight", "300");
	must("echo +cpuset | tee /sys/fs/cgroup/cgroup.subtree_control " CGROUPS
	     "/cgroup.subtree_control");
	set_cgroup("set", "cpuset.cpus", "4");
	start_teams(teams, 2);
	set_cgroup("set", "cpuset.cpus", "4-7");
	sleep_ms(500);
	for (size_t i = 0; i < COUNT_OF(teams); i++) {
		measure(teams[i].pids, 8, 2000, percent);
		CHECK_NEAR(text("%s, %% of a CPU", teams[i].cgroup), sum(percent, 8),
			   teams[i].expected, 8);
	}
}
