// SPDX-License-Identifier: GPL-2.0-only
/* A user directory that hangs or fails. vmtest/nss/flaky.c is that directory. */
#include <project.h>
#include <sys/resource.h>

#include "harness/limits.h"
#include "identity.h"

#define DORA 5001
#define ERIC 5002
#define HANGS "/tmp/directory-hangs"

static void use_directory(void)
{
	lend_to_etc("nsswitch.conf", "passwd: files flaky\ngroup: files flaky\n");
	write_projects("system:0::::\ndefault:3::::project.cpu-cap=(priv,50,deny);"
		       "process.max-file-descriptor=(priv,50,deny)\n"
		       "user.user1:101::::\nuser.dora:102::::project.cpu-cap=(priv,20,deny)\n"
		       "group.lab:103::::\nopen:104::user1:lab:\n");
}

static void spin_as_dora(void)
{
	become_user(DORA);
	spin();
}

static void use_rules_for_the_directory(void)
{
	must("mkdir -p /etc/priocntl/rules.d");
	write_file("/etc/priocntl/rules.d/test.conf",
		   "user=eric class=FX priority=3\ngroup=lab name=none priority=-3\n"
		   "user=user1 class=FX priority=2\n");
}

TEST(one_cpu, directory_that_fails_once_is_asked_again)
{
	struct rlimit limit;
	pid_t pid;

	use_directory();
	write_file("/tmp/directory-fails", "");
	pid = start_process(spin_as_dora);
	sleep_ms(2000);
	CHECK_FAILS(access("/tmp/directory-fails", F_OK), ENOENT);
	CHECK_NEAR("under its own cap, %", percent_of(pid, 2000), 20, 2);
	CHECK(!prlimit(pid, RLIMIT_NOFILE, NULL, &limit) && limit.rlim_max > 50);

	write_file("/tmp/directory-denies", "");
	pid = start_sleeper(ERIC);
	project_of(pid);
	sleep_ms(2000);
	CHECK_FAILS(access("/tmp/directory-denies", F_OK), ENOENT);
	CHECK_EQUAL(project_of(pid), 103);
}

TEST(one_cpu, directory_user_is_under_the_default_cap_while_the_loader_is_frozen)
{
	pid_t dora;

	use_directory();
	freeze_loader();
	dora = start_process(spin_as_dora);
	sleep_ms(100);
	CHECK_NEAR("under the cap of default, %", percent_of(dora, 2000), 50, 2);
	CHECK(!kill(shared_loader(), SIGCONT));
	sleep_ms(1000);
	CHECK_NEAR("then under its own, %", percent_of(dora, 2000), 20, 2);
}

TEST(one_cpu, directory_that_fails_once_refuses_no_member)
{
	use_directory();
	IN_CHILD {
		become_user(ERIC);
		while (getprojid() != 103)
			sleep_ms(10);
		write_file("/tmp/directory-fails", "");
		CHECK(settaskid(104, TASK_NORMAL) > 0);
	}
	CHECK_FAILS(access("/tmp/directory-fails", F_OK), ENOENT);
}

TEST(one_cpu, directory_that_hangs_delays_nothing_else)
{
	pid_t dora, eric, escaper;
	double started, percent[2];

	use_directory();
	write_file(HANGS, "");
	dora = start_process(spin_as_dora);
	eric = start_sleeper(ERIC);
	escaper = fork_checked();
	if (!escaper) {
		become_user(DORA);
		_exit(settaskid(0, TASK_FINAL) < 0 && getprojid() == 102 ? 0 : 1);
	}
	sleep_ms(2500);
	measure((pid_t[]){ dora, escaper }, 2, 2000, percent);
	CHECK_NEAR("meanwhile under the cap of default, %", sum(percent, 2), 50, 2);
	started = now_ms();
	IN_CHILD {
		become_user(USER1);
		CHECK(getprojid() == 101 && settaskid(104, TASK_NORMAL) > 0);
	}
	CHECK_RANGE("a local user's login and newtask, ms", now_ms() - started, 0, 200);
	use_rules_for_the_directory();
	started = now_ms();
	CHECK_CONTAINS(reload_loader(shared_loader()), "the configuration is reloaded");
	CHECK_RANGE("a reload, ms", now_ms() - started, 0, 1500);
	CHECK_TEXT(class_of(P_PID, eric), "TS");

	CHECK(!unlink(HANGS));
	sleep_ms(1000);
	CHECK_NEAR("then under its own, %", percent_of(dora, 2000), 20, 2);
	CHECK_EQUAL(project_of(eric), 103);
	CHECK_TEXT(class_of(P_PID, eric), "FX");
	CHECK_EQUAL(wait_for(escaper), 0);
}

TEST(untimed, directory_that_hangs_holds_up_neither_start_nor_stop, .owns_loader = true)
{
	pid_t local = start_sleeper(USER1), dora = start_sleeper(DORA), loader;

	use_directory();
	use_rules_for_the_directory();
	write_file(HANGS, "");
	loader = start_loader("");
	CHECK_EQUAL(project_of(local), 101);
	CHECK_TEXT(class_of(P_PID, local), "FX");
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK(start_loader("") > 0 && !unlink(HANGS));
	while (project_of(dora) != 102)
		sleep_ms(100);
}
