// SPDX-License-Identifier: GPL-2.0-only
/* Rules: what they match, when they apply, and who beats them. */
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define RULES "/etc/priocntl/rules.d/test.conf"

static const char *use_rules(const char *rules)
{
	must("mkdir -p /etc/priocntl/rules.d bin; cp /usr/bin/busybox bin/sleep; ln -sf sleep bin/link;"
	     "cp bin/sleep bin/other");
	write_file(RULES, rules);
	return reload_loader(shared_loader());
}

/* Starts /tmp/bin/sleep behind the words, and returns once it sleeps. */
static pid_t sleeper_behind(const char *words)
{
	pid_t pid = start("%s /tmp/bin/sleep 1000", words);

	while (!strstr(read_file(text("/proc/%d/stat", pid)), "(sleep) S"))
		sleep_ms(5);
	return pid;
}

static void check_project(pid_t pid, const char *project)
{
	CHECK_CONTAINS(must("priocntl -d -i projid %s", project), text(" %d ", pid));
}

TEST(one_cpu, rule_matches_by_executable_name_user_group_cgroup_and_unit)
{
	static const char *const lowered[] = { "exe=/tmp/bin/link", "name=sleep",     "user=user1",
					       "group=77",	    "cgroup=/test/a", "unit=web" };
	pid_t pid;

	set_cgroup("a/web.service", "cpu.weight", "100");
	for (size_t i = 0; i < COUNT_OF(lowered); i++) {
		CHECK_CONTAINS(use_rules(text("name=absent priority=-1\n%s priority=-%zu\n",
					      lowered[i], 10 + i)),
			       "is reloaded");
		pid = sleeper_behind("echo 0 >" CGROUPS "/a/web.service/cgroup.procs;"
				     "exec setpriv --reuid 1001 --regid 1001 --groups 3,50,77,99");
		CHECK_PARAMETERS(pid, text("TS -%zu -%zu", 10 + i, 10 + i));
		pid = start("exec " AS_USER2 "/usr/bin/busybox cat /dev/ptmx");
		sleep_ms(300);
		CHECK_PARAMETERS(pid, "TS 0 0");
	}
}

TEST(one_cpu, rule_holds_before_the_program_runs_without_the_loader)
{
	add_shares("db", 5);
	use_rules(
		"exe=/usr/bin/priocntl user=user1 class=RT priority=20 quantum=7\nuser=user1 project=db\n");
	kill(shared_loader(), SIGSTOP);
	CHECK_CONTAINS(must(AS_USER1 "priocntl -d -i projid db"), "      20           7");
	kill(shared_loader(), SIGCONT);
}

static void sleep_with_two_threads(void)
{
	write_file("tid", text("%d", start_thread()));
	pause();
}

TEST(one_cpu, rule_follows_a_cgroup_move_an_edit_and_its_removal)
{
	pid_t pid = start_process(sleep_with_two_threads), tid;

	add_shares("db", 5);
	set_cgroup("db.service", "cpu.weight", "100");
	use_rules("unit=db.service class=FX priority=60 quantum=inf project=db\n");
	tid = (pid_t)strtol(read_file("tid"), NULL, 10);
	move_to_cgroup(pid, "db.service");
	CHECK_PARAMETERS(tid, "FX 60 60 0 -2");
	check_project(pid, "db");
	move_to_cgroup(pid, "main");
	CHECK_PARAMETERS(tid, "TS 0 0");
	check_project(pid, "0");

	move_to_cgroup(pid, "db.service");
	use_rules("unit=db.service class=FSS priority=6 limit=30\n");
	CHECK_PARAMETERS(tid, "FSS 30 6");
	sleep_ms(100);
	CHECK_EQUAL(getpriority(PRIO_PROCESS, tid), -10);
	CHECK_CONTAINS(use_rules("unit=db.service class=XX\n"), RULES ":1: the class is 'XX'");
	CHECK_PARAMETERS(tid, "FSS 30 6");
	use_rules("");
	CHECK_PARAMETERS(tid, "TS 0 0");
	sleep_ms(100);
	CHECK_EQUAL(getpriority(PRIO_PROCESS, tid), 0);
}

TEST(untimed, rule_applies_to_running_processes_at_load, .owns_loader = true)
{
	pid_t pid = start_sleeper(USER1);

	must("mkdir -p /etc/priocntl/rules.d");
	write_file(RULES, "bad line\nuser=user1 class=RT priority=3 quantum=0.5\n");
	CHECK(start_loader("") > 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), RULES ":1: ");
	CHECK_PARAMETERS(pid, "RT 3 0 500000 0");
	sleep_ms(100);
	CHECK_TEXT(read_file(text("/proc/%d/timerslack_ns", pid)), "1\n");
}

TEST(one_cpu, rule_is_beaten_by_chrt_to_a_normal_policy)
{
	pid_t pid;

	use_rules("name=sleep user=root class=RT priority=4\n");
	CHECK_PARAMETERS(sleeper_behind("exec chrt -b 0"), "TS 0 0");
	CHECK_PARAMETERS(sleeper_behind("exec chrt -o 0"), "TS 0 0");
	pid = sleeper_behind("exec");
	CHECK_TEXT(class_of(P_PID, pid), "RT");
	must("chrt -o -p 0 %d", pid);
	reload_loader(shared_loader());
	CHECK_PARAMETERS(pid, "TS 0 0");
	CHECK_TEXT(read_file(text("/proc/%d/timerslack_ns", pid)), "50000\n");

	/* Here the library makes the same call, to take the thread from the kernel. */
	must("chrt -f -p 1 %d; priocntl -s -c TS %d", pid, pid);
	reload_loader(shared_loader());
	CHECK_EQUAL(sched_getscheduler(pid), SCHED_OTHER);
	CHECK_TEXT(class_of(P_PID, pid), "RT");

	use_rules("name=sleep user=user1 class=FX priority=60\nname=sleep user=user2 class=FX\n");
	CHECK_PARAMETERS(sleeper_behind("exec " AS_USER1 "chrt -b 0"), "TS 0 0");
	pid = sleeper_behind("exec " AS_USER1 "chrt -o 0");
	CHECK_TEXT(class_of(P_PID, pid), "FX");
	must(AS_USER1 "chrt -o -p 0 %d", pid);
	CHECK_PARAMETERS(pid, "TS 0 0");
	pid = sleeper_behind("exec " AS_USER1);
	must(AS_USER1 "priocntl -s -p 59 %d;" AS_USER1 "chrt -o -p 0 %d", pid, pid);
	CHECK_TEXT(class_of(P_PID, pid), "FX");
	must("chrt -o -p 0 %d", pid);
	CHECK_PARAMETERS(pid, "TS 0 0");
	pid = sleeper_behind("exec " AS_USER2 "chrt -b 0");
	must(AS_USER2 "chrt -o -p 0 %d", pid);
	CHECK_TEXT(class_of(P_PID, pid), "FX");
}

TEST(one_cpu, rule_is_beaten_by_privilege_before_or_after)
{
	pid_t pid;

	add_shares("db", 5);
	add_shares("other", 1);
	use_rules("name=sleep user=root class=FX priority=40 quantum=10 project=db\n");
	CHECK_PARAMETERS(sleeper_behind("exec priocntl -e -c TS -p -5"), "TS 0 -5");
	CHECK_TEXT(class_of(P_PID, sleeper_behind("exec priocntl -e -c RT")), "RT");
	CHECK_PARAMETERS(sleeper_behind("exec nice -n -2"), "TS 6 6");
	pid = sleeper_behind("exec chrt -f 1");
	sleep_ms(100);
	CHECK_EQUAL(sched_getscheduler(pid), SCHED_FIFO);
	check_project(sleeper_behind("exec newtask -p other"), "other");

	pid = sleeper_behind("exec");
	CHECK_PARAMETERS(pid, "FX 40 40 0 10000000");
	must("renice -n 2 -p %d; newtask -p other -c %d", pid, pid);
	reload_loader(shared_loader());
	CHECK_PARAMETERS(pid, "TS -6 -6");
	check_project(pid, "other");
}

TEST(one_cpu, rule_is_beaten_by_a_user_only_going_lower)
{
	pid_t pid;

	CHECK(!setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 50, 50 }) &&
	      !setrlimit(RLIMIT_NICE, &(struct rlimit){ 40, 40 }));
	use_rules("name=sleep priority=-30\n");
	CHECK_PARAMETERS(sleeper_behind("exec " AS_USER1 "nice -n 15"), "TS -45 -45");
	CHECK_PARAMETERS(sleeper_behind("exec " AS_USER1 "nice -n 1"), "TS -30 -30");
	CHECK_PARAMETERS(sleeper_behind("exec " AS_USER1 "priocntl -e -c RT -p 5"), "TS -30 -30");
	pid = sleeper_behind("exec " AS_USER1 "chrt -f 5");
	sleep_ms(100);
	CHECK_PARAMETERS(pid, "TS -30 -30");
	CHECK_REFUSED(run(AS_USER1 "priocntl -s -m 0 -p 0 %d", pid), 1, "you can only go lower");
	CHECK_REFUSED(run(AS_USER1 "priocntl -s -c RT %d", pid), 1, "you can only go lower");
	must(AS_USER1 "renice -n -5 -p %d;" AS_USER1 "chrt -f -p 5 %d", pid, pid);
	sleep_ms(100);
	CHECK_PARAMETERS(pid, "TS -30 -30");
	must(AS_USER1 "priocntl -s -p -40 %d", pid);
	CHECK_PARAMETERS(pid, "TS -30 -40");

	use_rules("name=sleep user=user1 class=FX priority=60\n");
	CHECK_PARAMETERS(sleeper_behind("exec " AS_USER1 "nice -n 5"), "TS -15 -15");
}

TEST(one_cpu, rule_raises_nothing_in_a_cgroup_that_a_user_can_write)
{
	set_cgroup("own/db.service", "cpu.weight", "100");
	set_cgroup("roots/db.service", "cpu.weight", "100");
	CHECK(!chown(CGROUPS "/own", USER1, USER1));
	use_rules("unit=db class=FX priority=60 quantum=10\n");
	CHECK_TEXT(class_of(P_PID, sleeper_behind("echo 0 >" CGROUPS
						  "/own/db.service/cgroup.procs; exec")),
		   "TS");
	CHECK_TEXT(class_of(P_PID, sleeper_behind("echo 0 >" CGROUPS
						  "/roots/db.service/cgroup.procs; exec")),
		   "FX");
	CHECK_CONTAINS(use_rules("cgroup=/test/own class=RT\n"), "others than root can write");
}

TEST(one_cpu, rule_puts_a_running_build_in_the_background_at_once)
{
	pid_t other = start_spinner(), build;

	use_rules("name=yes class=FX priority=0\n");
	become_observer();
	build = start("exec /bin/yes >/dev/null");
	sleep_ms(500);
	CHECK_RANGE("the build, %", percent_of(build, 1000), 0, 0.5);
	end(other);
	CHECK_RANGE("alone, %", percent_of(build, 500), 95, 100);
}

TEST(one_cpu, rule_cannot_be_shed_by_a_user_nor_kept_after_its_removal)
{
	pid_t pid;

	add_shares("capped", 1);
	use_rules("name=sleep priority=-30\nuser=user1 name=sleep project=capped\n"
		  "user=user1 class=FX priority=0\nuser=user2 class=FX priority=60\n");
	pid = sleeper_behind("exec " AS_USER1 "newtask -F");
	check_project(pid, "capped");
	reload_loader(shared_loader());
	CHECK_TEXT(class_of(P_PID, pid), "FX");
	CHECK_CONTAINS(must(AS_USER1 "chrt -R -o 0 sh -c '(sleep 1; :) & priocntl -d $!; kill $!'"),
		       "FIXED PRIORITY");

	pid = start("exec " AS_USER2 "cat /dev/ptmx");
	sleep_ms(300);
	must("exec " AS_USER2 "priocntl -s -c FX -p 59 %d", pid);
	use_rules("");
	CHECK_PARAMETERS(pid, "TS 0 0");
}

TEST(one_cpu, rule_of_a_cgroup_ends_with_a_move_to_that_of_another)
{
	pid_t pid = start_sleeper(0);

	use_rules("cgroup=/test/batch class=FX priority=0\nunit=php8.2-fpm priority=-9\n");
	move_to_cgroup(pid, "batch");
	CHECK_TEXT(class_of(P_PID, pid), "FX");
	move_to_cgroup(pid, "php8.2-fpm.service");
	CHECK_PARAMETERS(pid, "TS -9 -9");
}
