// SPDX-License-Identifier: GPL-2.0-only
/* No change of user, no newtask and no rule takes a user's process out from under its controls. */
#include <project.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "identity.h"

#define CAPPED "system:0::::\ndefault:3::::\nuser.user1:101::::project.cpu-cap=(priv,20,deny)\n"
#define SUBORDINATE 100005

/* A spinner of user1, as one of that user's subordinate ids. We stand in for newuidmap. */
static pid_t start_rootless_spinner(void)
{
	pid_t child = fork_stopped();

	if (!child) {
		become_user(USER1);
		CHECK(!unshare(CLONE_NEWUSER) && !raise(SIGSTOP) && !setresuid(6, 6, 6));
		spin();
	}
	resume(child);
	CHECK(waitpid(child, NULL, WUNTRACED) == child);
	write_file(text("/proc/%d/uid_map", child), "0 1001 1\n1 100000 1000\n");
	CHECK(!kill(child, SIGCONT));
	sleep_ms(300);
	CHECK_EQUAL((int)number_after(read_file(text("/proc/%d/status", child)), "Uid:"),
		    SUBORDINATE);
	return child;
}

TEST(one_cpu, user_namespace_keeps_its_owners_project_and_cap)
{
	pid_t spinner;

	write_projects(CAPPED);
	spinner = start_rootless_spinner();
	CHECK_EQUAL(project_of(spinner), 101);
	CHECK_NEAR("its use, %", percent_of(spinner, 2000), 20, 2);
	CHECK_REFUSED(run(AS_USER1 "unshare -r newtask -p default true"), 1, "capped project");
}

/* A user can make such a file from inside their namespace. */
static void make_setuid_setpriv(const char *path, uid_t owner)
{
	must("cp /usr/bin/setpriv %s", path);
	CHECK(!chown(path, owner, 0) && !chmod(path, 04755));
}

#define AS_SUBORDINATE "/tmp/subordinate --reuid 100005 "

static pid_t start_settled(const char *words)
{
	pid_t pid = start("exec %s sleep 1000", words);

	while (!strstr(read_file(text("/proc/%d/stat", pid)), "(sleep) S"))
		sleep_ms(10);
	return pid;
}

TEST(one_cpu, change_of_user_is_a_login_only_with_privilege)
{
	write_projects(CAPPED "user.user2:102::::\n");
	make_setuid_setpriv("/tmp/subordinate", SUBORDINATE);
	make_setuid_setpriv("/tmp/other", USER2);
	make_setuid_setpriv("/tmp/sudo", 0);
	CHECK_EQUAL(project_of(start_settled(AS_USER1 AS_SUBORDINATE)), 101);
	CHECK_EQUAL(project_of(start_settled(AS_USER1 "/tmp/other --reuid 1002")), 101);
	CHECK_EQUAL(project_of(start_settled(AS_USER1 AS_SUBORDINATE "/tmp/sudo --euid 100005")),
		    101);
	CHECK_EQUAL(project_of(start_settled(AS_USER1 "/tmp/sudo unshare -U")), 101);
	CHECK_EQUAL(project_of(start_settled(AS_USER1 "/tmp/sudo --reuid 1002")), 102);
}

TEST(untimed, change_of_user_while_no_scheduler_is_loaded_sheds_no_project, .owns_loader = true)
{
	pid_t before, between, setuid, orphan, loader;

	write_projects(CAPPED);
	lend_to_etc("subuid", "user1:100000:1000\n");
	make_setuid_setpriv("/tmp/subordinate", SUBORDINATE);
	before = start_rootless_spinner();
	loader = start_loader("");
	CHECK_EQUAL(project_of(before), 101);
	setuid = start("exec " AS_USER1
		       "sh -c 'until [ -e go ]; do sleep 0.2; done; exec " AS_SUBORDINATE
		       "sleep 1000'");
	sleep_ms(2000);
	stop_loader(loader, SIGKILL);
	write_file("go", "");
	between = start_rootless_spinner();
	orphan = start_settled(AS_USER1 AS_SUBORDINATE); /* its parent is root, as process 1 is */
	CHECK(!kill(before, SIGSTOP) && !kill(between, SIGSTOP) && start_loader("") > 0);
	sleep_ms(3000);
	CHECK_EQUAL(project_of(before), 101);
	CHECK_EQUAL(project_of(between), 101);
	CHECK_EQUAL(project_of(setuid), 101);
	CHECK_EQUAL(project_of(orphan), 101);
}

static void log_in_through_root(void)
{
	become_user(USER1);
	must("until [ -e go ]; do sleep 0.2; done; /tmp/sudo --reuid 0 sh -c "
	     "'" AS_USER2 "sleep 1000 & echo $! >child; wait'");
}

TEST(untimed, login_by_way_of_root_while_no_scheduler_is_loaded_lands_in_its_project,
     .owns_loader = true)
{
	pid_t loader;

	write_projects(CAPPED "user.user2:102::::\n");
	make_setuid_setpriv("/tmp/sudo", 0);
	loader = start_loader("");
	start_process(log_in_through_root);
	sleep_ms(2000);
	stop_loader(loader, SIGTERM);
	write_file("go", "");
	while (!*read_file("child"))
		sleep_ms(100);
	CHECK(start_loader("") > 0);
	CHECK_EQUAL(project_of((pid_t)strtol(read_file("child"), NULL, 10)), 102);
}

TEST(one_cpu, newtask_sheds_no_limit_of_a_project)
{
	write_projects("default:3::::\nuser.user1:101::::project.max-lwps=(priv,5,deny)\n"
		       "roomy:102::*::project.max-lwps=(priv,6,deny)\n"
		       "tight:103::*::project.max-lwps=(priv,4,deny)\n"
		       "user.user2:104::::task.max-cpu-time=(priv,100,signal=KILL)\n"
		       "mild:105::*::task.max-cpu-time=(priv,100,signal=HUP)\n");
	CHECK_REFUSED(run(AS_USER1 "newtask -p default true"), 1, "looser limit");
	CHECK_REFUSED(run(AS_USER1 "newtask newtask -p roomy true"), 1, "looser limit");
	CHECK_REFUSED(run(AS_USER2 "newtask -p mild true"), 1, "looser limit");
	IN_CHILD {
		become_user(USER1);
		CHECK(settaskid(101, TASK_NORMAL) > 0 && settaskid(103, TASK_NORMAL) > 0);
		CHECK_EQUAL(fork_up_to(20), 3);
	}
}

TEST(one_cpu, newtask_of_a_user_renews_no_limit_of_a_task)
{
	pid_t pid = start_sleeper(USER2);

	write_projects("user.user1:101::::task.max-lwps=(priv,5,deny)\n"
		       "alike:102::*::task.max-lwps=(priv,5,deny)\n");
	IN_CHILD {
		taskid_t task;

		become_user(USER1);
		task = gettaskid();
		CHECK_EQUAL(fork_up_to(20), 4);
		CHECK_FAILS(settaskid(101, TASK_NORMAL), EPERM);
		CHECK_EQUAL(settaskid(102, TASK_NORMAL), task);
		CHECK(setsid() > 0 && getprojid() == 102);
		CHECK_EQUAL(fork_up_to(20), 0);
	}
	must(AS_USER2 "newtask -c %d", pid);
	must("prctl -n task.max-lwps -v 9 %d", pid);
	CHECK_REFUSED(run(AS_USER2 "newtask -c %d", pid), 1, "its task has a limit");
}

TEST(one_cpu, rules_that_a_user_can_go_between_renew_no_limit_of_a_task)
{
	const char *limit = "task.max-cpu-time=(priv,100,signal=KILL)";

	write_projects(text("one:101::::%s\ntwo:102::::%s\n", limit, limit));
	must("mkdir -p /etc/priocntl/rules.d");
	write_file("/etc/priocntl/rules.d/test.conf",
		   "user=user1 name=priocntl project=two\nuser=user1 project=one\n");
	reload_loader(shared_loader());
	CHECK_TEXT(must(AS_USER1 "sh -c 'priocntl -d --json; priocntl -d --json; :' |"
				 "grep -o 'projid.: 102, .taskid.: [0-9]*' | uniq -c | cut -c7"),
		   "2\n");
}

static void check_files_limit(pid_t pid)
{
	struct rlimit limit;

	CHECK(!prlimit(pid, RLIMIT_NOFILE, NULL, &limit));
	CHECK_EQUAL(limit.rlim_max, 200);
}

TEST(one_cpu, rlimits_reach_the_children_that_a_login_starts_before_the_loader_acts)
{
	pid_t *child = shared_memory(sizeof(*child));

	write_projects(
		"default:3::::\nuser.user1:101::::process.max-file-descriptor=(priv,200,deny)\n");
	CHECK(!kill(shared_loader(), SIGSTOP));
	IN_CHILD {
		become_user(USER1);
		*child = start("exec newtask -p default sleep 1000");
		sleep_ms(500);
	}
	CHECK(!kill(shared_loader(), SIGCONT));
	sleep_ms(1000);
	CHECK_EQUAL(project_of(*child), 3);
	check_files_limit(*child);
}

static void start_tasks_without_end(void)
{
	become_user(USER1);
	for (unsigned int project = 1000;; project++)
		settaskid((projid_t)project, TASK_NORMAL);
}

TEST(one_cpu, newtask_of_one_user_costs_the_loader_little_and_delays_no_other_user)
{
	double started;

	write_projects("default:3::::\nopen:103::*::\n");
	for (int i = 0; i < 8; i++)
		start_process(start_tasks_without_end);
	sleep_ms(1500);
	CHECK_RANGE("the loader, %", percent_of(shared_loader(), 4000), 0, 5);
	started = now_ms();
	must(AS_USER2 "newtask -p open true");
	CHECK_RANGE("another user's newtask, ms", now_ms() - started, 0, 500);
}

TEST(one_cpu, user_runs_through_task_ids_only_slowly)
{
	double until = now_ms() + 2000;
	taskid_t first, last;

	become_user(USER1);
	last = first = settaskid(getprojid(), TASK_NORMAL);
	while (now_ms() < until)
		last = settaskid(getprojid(), TASK_NORMAL);
	CHECK_RANGE("tasks in 2 s", last - first, 150, 620);
}

static void enter_limited_and_wait(volatile int *outcome)
{
	*outcome = settaskid(102, TASK_NORMAL) > 0 ? 1 : -errno;
	for (;;)
		pause();
}

TEST(one_cpu, user_has_only_a_part_of_the_tasks_that_can_be_counted, .length = SLOW,
     .timeout_s = 200)
{
	volatile int *outcome = shared_memory(sizeof(*outcome));

	write_projects("default:3::::\nlimited:102::*::task.max-lwps=(priv,5,deny)\n");
	IN_CHILD {
		int tasks = -1;

		become_user(USER1);
		do {
			*outcome = 0;
			if (!fork_checked())
				enter_limited_and_wait(outcome);
			while (!*outcome)
				sleep_ms(5);
		} while (++tasks < 2000 && *outcome > 0);
		CHECK_EQUAL(*outcome, -EAGAIN);
		CHECK_EQUAL(tasks, 1024);
	}
	become_user(USER2);
	CHECK(settaskid(102, TASK_NORMAL) > 0);
	CHECK_EQUAL(fork_up_to(20), 4);
}
