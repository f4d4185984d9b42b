// SPDX-License-Identifier: GPL-2.0-only
/* Nothing that a user does lifts a limit, or costs the loader more than a little. */
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/task.h>

#include "harness/limits.h"
#include "harness/loader.h"

#define HOME CGROUPS "/users/home"
#define MOST_FOR_THE_LOADER 5 /* percent */

static pid_t start_as_user(void (*body)(void))
{
	pid_t child = fork_checked();

	if (child)
		return child;
	move_to_cgroup(getpid(), "users/home/own");
	become_user(USER1);
	body();
	_exit(0);
}

static void check_new_container_is_limited(size_t spinners)
{
	struct team team = IN(spinners, "container", 0);

	set_cgroup("container", "cpu.max", "10000 100000");
	start_teams(&team, 1);
	check_cgroup_gets("container", 10, 2 * WINDOW_MS);
	end_teams(&team, 1);
}

static void make_limited(const char *folder, int count)
{
	for (int i = 0; i < count; i++) {
		CHECK(!mkdir(text("%s/%d", folder, i), 0755));
		write_file(text("%s/%d/cpu.max", folder, i), "1000 100000");
	}
}

static void make_32800_limited(void)
{
	make_limited(HOME, 32800);
}

TEST(one_cpu, users_32800_empty_cgroups_take_no_room_from_a_container, .length = LONG,
     .timeout_s = 900)
{
	delegate_cgroup("users/home", USER1);
	CHECK_EQUAL(wait_for(start_as_user(make_32800_limited)), 0);
	check_new_container_is_limited(3);
	CHECK_RANGE("groups", (double)map_entries("groups_by_name"), 0, 100);
}

/* Each takes a group, a leaf and an account, which is more than a user's part. */
#define BUSY_CGROUPS 1500

static void spin_in_many_limited(void)
{
	static pid_t spinners[BUSY_CGROUPS];

	make_limited(HOME, BUSY_CGROUPS);
	for (int i = 0; i < BUSY_CGROUPS; i++) {
		spinners[i] = fork_stopped();
		if (!spinners[i])
			spin();
		write_file(text(HOME "/%d/cgroup.procs", i), text("%d", spinners[i]));
	}
	for (int i = 0; i < BUSY_CGROUPS; i++)
		resume(spinners[i]);
}

static double fallbacks(void)
{
	const char *report = must("scx_priocntl --monitor 0.1 | head -n 1");

	CHECK_CONTAINS(report, "fallbacks");
	return number_after(report, "fallbacks");
}

TEST(one_cpu, user_who_runs_out_of_groups_gets_less_and_takes_nothing_from_others, .length = SLOW,
     .timeout_s = 300)
{
	struct watch watches[] = { { "users", 5 }, { "users/home/1499", 1 } };
	double before = fallbacks();

	become_observer();
	delegate_cgroup("users/home", USER1);
	set_cgroup("users/home/own", "cpu.weight", "10000");
	freeze_loader();
	CHECK_EQUAL(wait_for(start_as_user(spin_in_many_limited)), 0);
	set_cgroup("users", "cpu.max", "5000 100000");
	sleep_ms(2000);
	watch_for(watches, 2, 2 * WINDOW_MS);
	check_limit_held(&watches[0]);
	check_limit_held(&watches[1]);
	check_new_container_is_limited(3);
	CHECK(!kill(shared_loader(), SIGCONT));
	CHECK_RANGE("fallbacks", fallbacks() - before, 1, 1e9);
}

static void visit_many_limited(void)
{
	make_limited(HOME, BUSY_CGROUPS);
	for (int i = 0; i < BUSY_CGROUPS; i++) {
		write_file(text(HOME "/%d/cpu.max", i), "10000 20000");
		write_file(text(HOME "/%d/cgroup.procs", i), "0");
		sleep_ms(1);
	}
	raise(SIGSTOP);
	spin();
}

TEST(one_cpu, cgroups_that_have_lost_their_threads_give_their_room_back, .length = SLOW)
{
	pid_t visitor;

	become_observer();
	delegate_cgroup("users/home", USER1);
	freeze_loader();
	visitor = start_as_user(visit_many_limited);
	CHECK(waitpid(visitor, NULL, WUNTRACED) == visitor);
	resume(visitor);
	check_cgroup_gets("users", 50, 2 * WINDOW_MS);
	CHECK_RANGE("groups", (double)map_entries("groups_by_name"), 0, 2200);
}

static void switch_controller_on_and_off(void)
{
	CHECK(!mkdir(HOME "/many", 0755));
	for (int i = 0; i < 1000; i++)
		CHECK(!mkdir(text(HOME "/many/%d", i), 0755));
	raise(SIGSTOP);
	for (int round = 0;; round++) {
		write_file(HOME "/many/cgroup.subtree_control", round % 2 ? "-cpu" : "+cpu");
		sleep_ms(200);
	}
}

static void make_and_remove_zones(void)
{
	raise(SIGSTOP);
	for (unsigned int round = 0;; round++) {
		mkdir(text(HOME "/%u", round % 300), 0755);
		try_to_write(text(HOME "/%u/cpu.weight", round % 300), text("%u", 1 + round % 200));
		rmdir(text(HOME "/%u", (round + 100) % 300));
	}
}

static void ask_for_other_projects(void)
{
	raise(SIGSTOP);
	for (;;)
		settaskid(1000 + (projid_t)random_below(1000), TASK_NORMAL);
}

static void check_loader_under(void (*abuse)(void), double most_percent)
{
	double highest = 0;
	pid_t user;

	become_observer();
	delegate_cgroup("users/home", USER1);
	user = start_as_user(abuse);
	CHECK(waitpid(user, NULL, WUNTRACED) == user);
	while (percent_of(shared_loader(), WINDOW_MS) > 0.1 + 2 * timekeeper_ms())
		continue; /* it still has the events of what came before */
	resume(user);
	for (int window = 0; window < 3; window++)
		highest = fmax(highest, percent_of(shared_loader(), WINDOW_MS));
	CHECK_RANGE("the loader's highest 2 s, %", highest, 0, most_percent + 2 * timekeeper_ms());
	check_new_container_is_limited(20);
}

TEST(one_cpu, loader_idles_while_a_user_switches_the_controller_of_1000_cgroups, .length = SLOW)
{
	check_loader_under(switch_controller_on_and_off, 1);
}

/* Inside a zone, a user's cgroups can be zones too. */
TEST(one_cpu, loader_takes_little_while_a_user_makes_zones_and_still_serves_root)
{
	set_cgroup("users", "cpu.weight", "200");
	check_loader_under(make_and_remove_zones, MOST_FOR_THE_LOADER);
	set_cgroup("docker-1.scope", "cpu.max", "max");
	for (double ends = now_ms() + 5000;
	     !strstr(read_file("/run/priocntl/zones"), "docker-1");) {
		CHECK(now_ms() < ends);
		sleep_ms(100);
	}
}

TEST(one_cpu, loader_takes_little_while_a_user_keeps_asking)
{
	check_loader_under(ask_for_other_projects, MOST_FOR_THE_LOADER);
	must(AS_USER2 "newtask -p default true");
}

#define RULED_PROCESSES 120 /* more than a user's part of the ring buffer */

TEST(one_cpu, questions_that_found_no_room_are_asked_again)
{
	pid_t pids[RULED_PROCESSES];

	must("mkdir -p /etc/priocntl/rules.d && echo 'name=sleep priority=-30' >/etc/priocntl/rules.d/test.conf");
	reload_loader(shared_loader());
	CHECK(!kill(shared_loader(), SIGSTOP));
	for (size_t i = 0; i < COUNT_OF(pids); i++) {
		pids[i] = fork_checked();
		if (!pids[i]) {
			become_user(USER1);
			execlp("sleep", "sleep", "1000", NULL);
			FAIL("cannot run sleep");
		}
	}
	sleep_ms(3000);
	CHECK_EQUAL(getpriority(PRIO_PROCESS, pids[RULED_PROCESSES - 1]), 0);
	CHECK(!kill(shared_loader(), SIGCONT));
	for (size_t i = 0; i < COUNT_OF(pids); i++) {
		while (!getpriority(PRIO_PROCESS, pids[i]))
			sleep_ms(100);
		CHECK_EQUAL(getpriority(PRIO_PROCESS, pids[i]), 10);
	}
}

/* SCHED_FIFO preempts some in the middle of our program, which the others of the CPU then skip. */
TEST(one_cpu, rule_reaches_each_of_many_execs_that_are_being_preempted, .length = SLOW)
{
	pid_t pids[RULED_PROCESSES], preempter = fork_checked();

	if (!preempter) {
		become_fifo(1);
		for (;;)
			usleep(100 + random_below(100));
	}
	must("mkdir -p /etc/priocntl/rules.d && echo 'name=yes class=FX' >/etc/priocntl/rules.d/test.conf");
	reload_loader(shared_loader());
	for (size_t i = 0; i < COUNT_OF(pids); i++)
		pids[i] = start("exec /bin/yes >/dev/null");
	sleep_ms(15000);
	for (size_t i = 0; i < COUNT_OF(pids); i++)
		CHECK_CONTAINS(must("priocntl -d -i pid %d", pids[i]), "FIXED PRIORITY");
}

#define CROWD 15000
#define SWITCH_MS 0.06 /* to a thread and away again, at the 8 ns of each instruction here */

static int gate[2];

static void *spin_behind_gate(void *unused)
{
	char byte;

	(void)unused;
	CHECK(!read(gate[0], &byte, 1));
	spin();
}

static void start_crowd(void)
{
	pthread_attr_t small;
	pthread_t thread;

	close(gate[1]);
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 1 << 15);
	pthread_attr_setguardsize(&small, 0);
	for (int i = 1; i < CROWD; i++)
		CHECK(!pthread_create(&thread, &small, spin_behind_gate, NULL));
	spin_behind_gate(NULL);
}

/* The watchdog wants a switch to each thread, which docs/caps.md gives as the one bound. */
TEST(one_cpu, cap_of_1_percent_holds_for_15000_threads, .length = LONG, .timeout_s = 400)
{
	struct watch watch = { "crowd", 100 * CROWD * SWITCH_MS / 20000 };
	pid_t crowd;

	write_file("/proc/sys/kernel/threads-max", "100000");
	CHECK(!pipe(gate));
	become_observer();
	crowd = start_process(start_crowd);
	move_to_cgroup(crowd, "crowd");
	while (number_after(read_file(text("/proc/%d/status", crowd)), "Threads:") < CROWD)
		sleep_ms(500);
	sleep_ms(2000);
	set_cgroup("crowd", "cpu.max", "1000 100000");
	close(gate[1]);
	sleep_ms(30000);
	watch_for(&watch, 1, 60000);
	check_limit_held(&watch);
}

TEST(one_cpu, cap_that_was_overdrawn_is_paid_back_in_full)
{
	struct watch watch = { "debtor", 0 };
	pid_t stays = start_spinner(), dies = fork_stopped();
	double overdrawn_ms;

	if (!dies) {
		CHECK(mmap(NULL, 64 << 20, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) != MAP_FAILED);
		raise(SIGSTOP);
	}
	become_observer();
	resume(dies);
	CHECK(waitpid(dies, NULL, WUNTRACED) == dies);
	set_cgroup("debtor", "cpu.max", "1000 100000");
	move_to_cgroup(stays, "debtor");
	move_to_cgroup(dies, "debtor");
	CHECK(!kill(dies, SIGKILL));
	wait_for(dies);
	overdrawn_ms = number_after(read_file(CGROUPS "/debtor/cpu.stat"), "usage_usec") / 1000;
	CHECK_RANGE("freeing its memory, ms", overdrawn_ms, 60, 1000);
	watch_for(&watch, 1, 90 * overdrawn_ms);
	CHECK_RANGE("until that is paid, %", watch.highest, 0, 0.1);
	sleep_ms(15 * overdrawn_ms);
	CHECK_NEAR("afterwards, %", percent_of(stays, WINDOW_MS), 1, 0.2);
}

TEST(one_cpu, random_users_exceed_no_limit)
{
	check_limits_against_random_users(30000);
}

TEST(two_counted_cpus, random_users_exceed_no_limit_and_enter_no_set)
{
	check_limits_against_random_users(30000);
}
