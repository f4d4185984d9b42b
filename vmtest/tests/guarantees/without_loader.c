// SPDX-License-Identifier: GPL-2.0-only
/* Limits hold from the instant of attaching and of a write, whatever the loader is doing. */
#include <signal.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "harness/limits.h"
#include "harness/loader.h"

static void check_limit_until_loaded(struct watch watch, long loads)
{
	while (scheduler_loads() < loads || !scheduler_is_enabled()) {
		note_usage(&watch, 1);
		sleep_ms(SAMPLE_MS);
	}
	watch_for(&watch, 1, WINDOW_MS);
	/* Until then a kernel that cannot preempt the load may give it less. */
	check_limit_held(&watch);
	check_cgroup_gets(watch.cgroup, watch.limit, WINDOW_MS);
}

TEST(one_cpu, cpu_max_holds_throughout_a_load_and_after_an_ejection, .owns_loader = true,
     .timeout_s = 400)
{
	static struct team team = IN(100, "150", 10);
	struct watch watch = { "150", 10 };
	long loads = scheduler_loads();

	for (int i = 0; i < 300; i++)
		set_cgroup(text("%d", i), "cpu.max", "10000 100000");
	start_teams(&team, 1);
	start("exec scx_priocntl 2>" LOADER_LOG);
	check_limit_until_loaded(watch, loads + 1);
	eject_scheduler();
	/* The kernel itself runs threads without limits while it takes them back. */
	while (!strcmp(read_file("/sys/kernel/sched_ext/state"), "disabling\n"))
		sleep_ms(2);
	check_limit_until_loaded(watch, loads + 2);
}

/* The loader is frozen as soon as it returns from the call that attaches. */
TEST(one_cpu, configuration_is_in_force_before_the_scheduler_attaches, .owns_loader = true,
     .timeout_s = 200)
{
	static struct team teams[] = { IN(2, "zone", 10), IN(2, "ruled.service", 20),
				       IN(1, "batch", 0), IN(1, "main", 70) };
	pid_t loader;

	add_project("small", "project.cpu-cap=(privileged,20,deny)");
	must("mkdir -p /etc/priocntl/rules.d");
	write_file("/etc/priocntl/zones", "zone /test/zone cap=10\n");
	write_file("/etc/priocntl/rules.d/test.conf",
		   "unit=ruled.service project=small\ncgroup=/test/batch class=FX priority=0\n");
	start_teams(teams, COUNT_OF(teams));
	set_cgroup("zone", "cgroup.freeze", "1");
	set_cgroup("ruled.service", "cgroup.freeze", "1");
	set_cgroup("batch", "cgroup.freeze", "1");
	CHECK(!kill(teams[3].pids[0], SIGSTOP));
	loader = start("exec scx_priocntl --reset 2>" LOADER_LOG);
	while (!strcmp(read_file("/sys/kernel/sched_ext/state"), "disabled\n"))
		sleep_ms(2);
	CHECK(!kill(loader, SIGSTOP));
	while (!scheduler_is_enabled())
		sleep_ms(2);
	for (size_t i = 0; i < COUNT_OF(teams) - 1; i++)
		set_cgroup(teams[i].cgroup, "cgroup.freeze", "0");
	CHECK(!kill(teams[3].pids[0], SIGCONT));
	CHECK(!strstr(read_file(LOADER_LOG), "is loaded"));
	check_teams(teams, COUNT_OF(teams), 3000);
}

static void check_cpu_max_without_loader(size_t spinners, const char *class)
{
	struct team team = IN(spinners, "outer/inner", 0, .class = class);

	start_teams(&team, 1);
	sleep_ms(100);
	set_cgroup("outer/inner", "cpu.max", "10000 100000");
	check_cgroup_gets("outer", 10, WINDOW_MS);
	set_cgroup("outer/inner", "cpu.max", "15000 50000");
	check_cgroup_gets("outer", 30, WINDOW_MS);
	set_cgroup("outer", "cpu.max", "5000 100000");
	check_cgroup_gets("outer", 5, WINDOW_MS);
	set_cgroup("outer", "cpu.max", "max");
	check_cgroup_gets("outer", 30, WINDOW_MS);
	end_teams(&team, 1);
	set_cgroup("outer/inner", "cpu.max", "max");
}

TEST(one_cpu, cpu_max_holds_from_each_write_while_the_loader_is_frozen)
{
	freeze_loader();
	check_cpu_max_without_loader(5, "TS");
	if (!kernel_is_preempt_rt())
		check_cpu_max_without_loader(1, "FX");
}

TEST(two_counted_cpus, cpu_max_holds_on_two_cpus_while_the_loader_is_frozen)
{
	freeze_loader();
	check_cpu_max_without_loader(4, "FSS");
}

/* The tick is at each multiple of 4 ms or of 1 ms, so this never meets one. */
static void work_between_ticks(void)
{
	for (;;) {
		double tick_ms = (double)(long)now_ms() + 1;

		sleep_until(tick_ms + 0.2);
		while (now_ms() < tick_ms + 0.7)
			continue;
	}
}

TEST(one_cpu, cpu_max_holds_for_a_thread_that_no_tick_sees_while_the_loader_is_frozen)
{
	struct team teams[] = { IN(1, "dodger", 0, .body = work_between_ticks), IN(1, "main", 0) };
	struct watch watch = { "dodger", 10 };

	freeze_loader();
	start_teams(teams, 2);
	sleep_ms(300);
	set_cgroup("dodger", "cpu.max", "10000 100000");
	watch_for(&watch, 1, WINDOW_MS + 500);
	check_limit_held(&watch);
}

TEST(one_cpu, cpu_weight_and_cpu_idle_hold_from_each_write_while_the_loader_is_frozen)
{
	struct team teams[] = { IN(1, "a", 0), IN(4, "b", 0) };

	work_ms(2100); /* an earlier test may have used FSS */
	CHECK(!kill(shared_loader(), SIGSTOP));
	start_teams(teams, 2);
	set_cgroup("a", "cpu.weight", "300");
	check_cgroup_gets("a", 75, WINDOW_MS);
	set_cgroup("a", "cpu.idle", "1");
	check_cgroup_gets("a", 0, WINDOW_MS);
	set_cgroup("a", "cpu.idle", "0");
	check_cgroup_gets("a", 50, WINDOW_MS);
	write_file(CGROUPS "/cgroup.subtree_control", "-cpu");
	check_cgroup_gets("a", 20, WINDOW_MS);
}

TEST(one_cpu, cpu_max_burst_holds_while_the_loader_is_frozen)
{
	double started;

	freeze_loader();
	set_cgroup("limited", "cpu.max", "20000 100000");
	move_to_cgroup(getpid(), "limited");
	sleep_ms(10);
	set_cgroup("limited", "cpu.max.burst", "20000");
	sleep_ms(500);
	started = now_ms();
	work_ms(35);
	CHECK_RANGE("35 ms of work, ms", now_ms() - started, 35, 38);
}

TEST(one_cpu, zone_cap_from_prctl_holds_while_the_loader_is_frozen)
{
	struct team team = IN(2, "docker-1.scope", 0);

	start_teams(&team, 1);
	sleep_ms(200);
	freeze_loader();
	must("prctl -t privileged -n zone.cpu-cap -v 25 -i zone docker-1.scope");
	check_cgroup_gets(team.cgroup, 25, WINDOW_MS);
}

TEST(one_cpu, zone_list_that_could_not_be_written_is_written_again)
{
	CHECK(!mount(NULL, "/run", NULL, MS_REMOUNT, "size=1m"));
	run("cat /dev/zero >/run/filler");
	set_cgroup("docker-1.scope", "cpu.max", "max");
	sleep_ms(1000);
	CHECK(!strstr(read_file("/run/priocntl/zones"), "docker-1.scope"));
	CHECK(!unlink("/run/filler") && !mount(NULL, "/run", NULL, MS_REMOUNT, "size=50%"));
	sleep_ms(1500);
	CHECK_CONTAINS(must("prctl -P -n zone.cpu-shares -i zone docker-1.scope"), "privileged 1 ");
}
