// SPDX-License-Identifier: GPL-2.0-only
/* Each service has a task of its own. */
#include <fcntl.h>
#include <linux/sched.h>
#include <project.h>
#include <sys/syscall.h>

#include "identity.h"

static void move_to_root_cgroup(void)
{
	write_file("/sys/fs/cgroup/cgroup.procs", "0");
}

/* Out of the test's cgroup, so the test must end it. */
static pid_t start_daemon(void)
{
	pid_t *daemon = shared_memory(sizeof(*daemon));

	adopt_orphans();
	IN_CHILD {
		move_to_root_cgroup();
		CHECK(setsid() > 0);
		*daemon = start_sleeper(0);
	}
	return *daemon;
}

static pid_t start_in_unit(const char *unit)
{
	pid_t pid = start_sleeper(0);

	move_to_cgroup(pid, unit);
	return pid;
}

/* As systemd does from version 255. */
static pid_t spawn_into_unit(const char *unit)
{
	struct clone_args how = { .flags = CLONE_INTO_CGROUP,
				  .exit_signal = SIGCHLD,
				  .cgroup = open(text(CGROUPS "/%s", unit), O_PATH | O_CLOEXEC) };
	pid_t pid = (pid_t)syscall(SYS_clone3, &how, sizeof(how));

	CHECK(pid >= 0);
	if (!pid)
		_exit(execlp("sleep", "sleep", "1000", NULL));
	sleep_ms(500);
	return pid;
}

static void check_all_differ(const pid_t pids[], size_t count)
{
	int tasks[count];

	for (size_t i = 0; i < count; i++) {
		tasks[i] = task_of(pids[i]);
		for (size_t j = 0; j < i; j++)
			CHECK(tasks[i] != tasks[j]);
	}
}

static void check_services(pid_t (*load)(void))
{
	pid_t pids[] = { start_daemon(),
			 start_daemon(),
			 start_in_unit("a.service"),
			 start_in_unit("b.service"),
			 start_sleeper(USER1),
			 start_sleeper(USER1),
			 getpid(),
			 1 };
	pid_t helper = start_in_unit("a.service");

	CHECK(load() > 0);
	check_all_differ(pids, COUNT_OF(pids));
	CHECK_EQUAL(task_of(helper), task_of(pids[2]));
	CHECK_EQUAL(task_of(spawn_into_unit("b.service")), task_of(pids[3]));
	end(pids[0]);
	end(pids[1]);
}

TEST(one_cpu, service_that_starts_gets_a_task_of_its_own)
{
	check_services(shared_loader);
}

static pid_t load_scheduler(void)
{
	return start_loader("");
}

TEST(untimed, service_that_runs_at_the_first_load_gets_a_task_of_its_own, .owns_loader = true)
{
	check_services(load_scheduler);
}

TEST(one_cpu, limit_on_the_task_of_a_service_hits_only_that_service)
{
	pid_t other = start_in_unit("a.service");

	must("prctl -n task.max-lwps -v 3 %d", other);
	IN_CHILD {
		move_to_cgroup(getpid(), "b.service");
		CHECK_EQUAL(fork_up_to(10), 10);
	}
	IN_CHILD {
		move_to_cgroup(getpid(), "a.service");
		CHECK(setsid() > 0);
		CHECK_EQUAL(fork_up_to(10), 1);
	}
}

TEST(one_cpu, task_of_a_user_or_from_newtask_outlasts_cgroups_and_sessions)
{
	pid_t users = start_sleeper(USER1);
	int task = task_of(users);

	move_to_cgroup(users, "a.service");
	CHECK_EQUAL(task_of(users), task);
	IN_CHILD {
		move_to_root_cgroup();
		become_user(USER1);
		task = gettaskid();
		CHECK(setsid() > 0 && gettaskid() == task);
	}
	task = settaskid(0, TASK_NORMAL);
	CHECK_EQUAL(task_of(start_in_unit("a.service")), task);
	users = start_daemon();
	CHECK_EQUAL(task_of(users), task);
	end(users);
}
