// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(2), DESCRIPTION: what each id type names, and the exceptions for SYS and init. */
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "harness/parameters.h"
#include "harness/shell.h"

/* Changes the set, and checks that it holds the one process and not the other. */
static void check_selects(idtype_t type, id_t id, pid_t member, pid_t outsider)
{
	CHECK_EQUAL(priocntl(type, id, PC_SETXPARMS, "IA", IA_KY_UPRI, -7, 0), 0);
	CHECK_PARAMETERS(member, "IA 0 -7 1");
	CHECK_PARAMETERS(outsider, "TS 0 0");
	CHECK_EQUAL(priocntl(type, id, PC_SETXPARMS, "TS", 0), 0);
}

/* The caller shares the id with the member. */
static void check_selects_by_own_id(idtype_t type, id_t id, pid_t member, pid_t outsider)
{
	check_selects(type, id, member, outsider);
	check_selects(type, P_MYID, member, outsider);
}

TEST(one_cpu, manual_p_pid_names_every_thread_of_a_process)
{
	pid_t outsider = start_sleeper(0), thread = start_thread();

	check_selects_by_own_id(P_PID, getpid(), thread, outsider);
	CHECK_FAILS(SET_KEYS(thread, "TS"), ESRCH);
}

TEST(one_cpu, manual_p_lwpid_names_one_thread_of_the_callers_own_process)
{
	pid_t other_process = start_sleeper(0), thread = start_thread();

	check_selects(P_LWPID, thread, thread, getpid());
	check_selects_by_own_id(P_LWPID, _lwp_self(), getpid(), thread);
	CHECK_FAILS(priocntl(P_LWPID, other_process, PC_SETXPARMS, "TS", 0), ESRCH);
	check_selects(P_TID, other_process, other_process, getpid());
}

TEST(one_cpu, manual_p_ppid_names_the_children_of_a_process)
{
	pid_t sibling = start_sleeper(0);

	IN_CHILD
		check_selects_by_own_id(P_PPID, getppid(), sibling, getppid());
}

TEST(one_cpu, manual_p_pgid_names_a_process_group)
{
	pid_t outsider = start_sleeper(0);

	/* In the background of a terminal its IA mode would be off. */
	CHECK(!ioctl(STDIN_FILENO, TIOCNOTTY) && !setpgid(0, 0));
	check_selects_by_own_id(P_PGID, getpid(), start_sleeper(0), outsider);
}

TEST(one_cpu, manual_p_sid_names_a_session)
{
	pid_t outsider = start_sleeper(0), member;

	CHECK(setsid() > 0);
	member = start_sleeper(0);
	CHECK(!setpgid(member, member));
	check_selects_by_own_id(P_SID, getpid(), member, outsider);
}

TEST(one_cpu, manual_p_uid_and_p_gid_name_effective_ids)
{
	pid_t effective = fork_stopped(), real;

	if (!effective) {
		CHECK(!setresgid(0, USER2, 0) && !setresuid(0, USER1, 0));
		pause();
	}
	real = fork_stopped();
	if (!real) {
		CHECK(!setresgid(USER2, 0, 0) && !setresuid(USER1, 0, 0));
		pause();
	}
	resume(effective);
	resume(real);
	sleep_ms(20);
	check_selects(P_UID, USER1, effective, real);
	check_selects(P_GID, USER2, effective, real);
	CHECK(!setegid(USER2));
	check_selects(P_GID, P_MYID, effective, real);
	CHECK(!seteuid(USER1));
	CHECK_SETS(priocntl(P_UID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, -7, 0), effective,
		   "TS 0 -7");
	CHECK_PARAMETERS(real, "TS 0 0");
}

TEST(one_cpu, manual_p_cid_names_the_threads_of_a_class)
{
	pid_t outsider = start_sleeper(0), thread = start_thread(), later;

	CHECK(!priocntl(P_LWPID, P_MYID, PC_SETXPARMS, "FX", 0));
	later = start_sleeper(0);
	/* The caller leaves the class early in the walk, which must not change what it means. */
	CHECK_SETS(priocntl(P_CID, P_MYID, PC_SETXPARMS, "FSS", 0), later, "FSS 0 0");
	CHECK_SETS(priocntl(P_CID, class_id("FSS"), PC_SETXPARMS, "IA", 0), later, "IA 0 0 1");
	CHECK_PARAMETERS(outsider, "TS 0 0");
	CHECK_PARAMETERS(thread, "TS 0 0");
}

TEST(one_cpu, manual_p_projid_and_p_taskid_name_a_project_and_a_task)
{
	pid_t outsider = start_sleeper(0), other_task = start_sleeper(0), member;
	long task;

	write_file("/etc/project", "batch:412::::\n");
	task = strtol(
		must("newtask -p batch -c %d && newtask -v -p batch -c %d", other_task, getpid()),
		NULL, 10);
	member = start_sleeper(0);
	CHECK_EQUAL(getprojid(), 412);
	CHECK_EQUAL(gettaskid(), task);
	check_selects_by_own_id(P_PROJID, 412, other_task, outsider);
	check_selects_by_own_id(P_TASKID, task, member, other_task);
}

TEST(one_cpu, manual_p_ctid_names_a_cgroup)
{
	struct stat cgroup;

	CHECK(!stat("/sys/fs/cgroup/test/main", &cgroup));
	check_selects_by_own_id(P_CTID, cgroup.st_ino, start_sleeper(0), 1);
}

/* In a PID namespace of its own, so that "all" leaves the supervisor alone. */
TEST(one_cpu, manual_p_all_and_the_global_zone_name_all_but_init)
{
	CHECK_EQUAL(getzoneid(), GLOBAL_ZONEID);
	in_new_pid_namespace();
	check_selects(P_ALL, 12345, start_sleeper(USER1), 1);
	check_selects(P_POOLID, 0, start_sleeper(0), 1);
	check_selects_by_own_id(P_ZONEID, GLOBAL_ZONEID, start_sleeper(0), 1);
	CHECK_FAILS(priocntl(P_ZONEID, 77, PC_SETXPARMS, "TS", 0), ESRCH);
}

TEST(one_cpu, manual_init_is_changed_only_when_it_is_the_sole_match)
{
	pid_t sleeper = start_sleeper(0);
	procset_t both;
	pri_t priority;

	setprocset(&both, POP_OR, P_PID, 1, P_PID, sleeper);
	CHECK_SETS(priocntlset(&both, PC_SETXPARMS, "TS", TS_KY_UPRI, -5, 0), sleeper, "TS 0 -5");
	CHECK_EQUAL(priocntlset(&both, PC_GETXPARMS, "TS", TS_KY_UPRI, &priority, 0), 1);
	CHECK_EQUAL(priority, 0);
	CHECK_SETS(SET_KEYS(1, "IA"), 1, "IA 0 0 1");
	CHECK_SETS(priocntl(P_CID, class_id("IA"), PC_SETXPARMS, "TS", 0), 1, "TS 0 0");
}

TEST(one_cpu, manual_sys_cannot_be_entered_and_its_threads_are_disregarded)
{
	const pid_t kthreadd = 2;
	pid_t zombie = start_sleeper(0);
	siginfo_t info;

	CHECK_FAILS(SET_KEYS(P_MYID, "SYS"), EINVAL);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_SETPARMS, &(pcparms_t){ .pc_cid = 0 }), EINVAL);
	CHECK_FAILS(SET_KEYS(kthreadd, "TS"), ESRCH);
	CHECK_FAILS(priocntl(P_PPID, kthreadd, PC_GETXPARMS, "TS", 0), ESRCH);
	CHECK(!kill(zombie, SIGKILL) && !waitid(P_PID, zombie, &info, WEXITED | WNOWAIT));
	CHECK_FAILS(SET_KEYS(zombie, "TS"), ESRCH);
}

TEST(one_cpu, manual_priocntlset_combines_two_sets)
{
	static const struct {
		idop_t op;
		const char *members; /* of: left only, both, right only, neither */
	} operators[] = {
		{ POP_DIFF, "1000" }, { POP_AND, "0100" }, { POP_OR, "1110" }, { POP_XOR, "1010" }
	};
	pid_t pids[] = { start_sleeper(USER1), start_sleeper(USER1), start_sleeper(0),
			 start_sleeper(0) };
	procset_t set;

	CHECK(!setpgid(pids[1], pids[1]) && !setpgid(pids[2], pids[1]));
	for (size_t i = 0; i < COUNT_OF(operators); i++) {
		setprocset(&set, operators[i].op, P_UID, USER1, P_PGID, pids[1]);
		CHECK(!priocntlset(&set, PC_SETXPARMS, "FX", 0));
		for (int p = 0; p < 4; p++) {
			CHECK_TEXT(class_of(P_PID, pids[p]),
				   operators[i].members[p] == '1' ? "FX" : "TS");
			CHECK(!SET_KEYS(pids[p], "TS"));
		}
	}
	setprocset(&set, POP_AND, P_ALL, 0, P_PID, P_MYID);
	CHECK_EQUAL(priocntlset(&set, PC_GETXPARMS, "TS", 0), getpid());
	setprocset(&set, POP_DIFF, P_PID, P_MYID, P_LWPID, P_MYID);
	CHECK_FAILS(priocntlset(&set, PC_GETXPARMS, "TS", 0), ESRCH);
}
