// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(1) and newtask(1), as scripts use them. */
#include "harness/parameters.h"
#include "harness/shell.h"

#define TS_HEADING "TIME SHARING PROCESSES:\n    PID    TSUPRILIM    TSUPRI\n"
#define IA_HEADING "INTERACTIVE CLASS PROCESSES:\n    PID    IAUPRILIM    IAUPRI    IAMODE\n"
#define FSS_HEADING "FAIR SHARING PROCESSES:\n    PID    FSSUPRILIM   FSSUPRI\n"
#define FX_HEADING "FIXED PRIORITY PROCESSES:\n    PID    FXUPRILIM    FXUPRI      FXTQNTM\n"
#define RT_HEADING "REAL TIME PROCESSES:\n    PID   RTPRI       TQNTM    TQSIG\n"

TEST(one_cpu, priocntl_lists_the_classes_as_solaris_does)
{
	CHECK_TEXT(must("priocntl -l"),
		   "CONFIGURED CLASSES\n==================\n\nSYS (System Class)\n\n"
		   "TS (Time Sharing)\n\tConfigured TS User Priority Range: -60 through 60\n\n"
		   "IA (Interactive)\n\tConfigured IA User Priority Range: -60 through 60\n\n"
		   "FSS (Fair Share)\n\tConfigured FSS User Priority Range: -60 through 60\n\n"
		   "FX (Fixed priority)\n\tConfigured FX User Priority Range: 0 through 60\n\n"
		   "RT (Real Time)\n\tConfigured RT User Priority Range: 0 through 59\n");
}

TEST(one_cpu, priocntl_sets_and_displays_every_class_option)
{
	static const struct {
		const char *options, *heading, *row;
	} steps[] = {
		{ "-c TS -p -15", TS_HEADING, "        0         -15" },
		{ "-m 30 -p 20", TS_HEADING, "       30          20" },
		{ "", TS_HEADING, "        0           0" },
		{ "-c IA", IA_HEADING, "        0           0         1" },
		{ "-t 0 -m -3", IA_HEADING, "       -3          -3         0" },
		{ "-c FSS -m 10 -p -15", FSS_HEADING, "       10         -15" },
		{ "-c FX -m 60 -p 60", FX_HEADING, "       60          60          20" },
		{ "-t 3 -r 2", FX_HEADING, "       60          60        1500" },
		{ "-t inf", FX_HEADING, "       60          60    FX_TQINF" },
		{ "-c RT -p 59", RT_HEADING, "      59         100        0" },
		{ "-p 10 -q XCPU", RT_HEADING, "      10         100       24" },
		{ "-t 25 -q 10", RT_HEADING, "      10          25       10" },
		{ "-t inf -q 0", RT_HEADING, "      10    RT_TQINF        0" },
		{ "-c RT", RT_HEADING, "       0        1000        0" },
	};
	pid_t pid = start_sleeper(0);

	for (size_t i = 0; i < COUNT_OF(steps); i++)
		CHECK_TEXT(must("priocntl -s %s %d && priocntl -d %d", steps[i].options, pid, pid),
			   text("%s%7d%s\n", steps[i].heading, pid, steps[i].row));
}

TEST(one_cpu, child_inherits_class_and_parameters_over_fork_and_exec)
{
	static const struct {
		const char *options, *heading, *row;
	} classes[] = {
		{ "-c RT -p 12 -t 700 -q WINCH", RT_HEADING, "      12         700       28\n" },
		{ "-c FX -m 40 -p 33 -t 7", FX_HEADING, "       40          33           7\n" },
		{ "-c TS -m -7 -p -20", TS_HEADING, "       -7         -20\n" },
		{ "-c IA -m 5 -p 4 -t 0", IA_HEADING, "        5           4         0\n" },
		{ "-c FSS -m 9 -p -1", FSS_HEADING, "        9          -1\n" },
	};

	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		const char *shown =
			must("priocntl -e %s sh -c 'priocntl -d; true'", classes[i].options);

		CHECK_CONTAINS(shown, classes[i].heading);
		CHECK_CONTAINS(shown, classes[i].row);
	}
}

TEST(one_cpu, priocntl_exits_with_the_commands_status_or_1)
{
	CHECK_EQUAL(run("priocntl -e -c FX sh -c 'exit 7'").status, 7);
	CHECK_REFUSED(run("priocntl -e no-such-program"), 1, "cannot execute no-such-program");
	CHECK_REFUSED(run("priocntl -d 30000"), 1, "no process found with pid 30000");
	CHECK_REFUSED(run("priocntl -d 2"), 1, "no process found with pid 2");
	CHECK_REFUSED(run("priocntl -l >/dev/full"), 1, "cannot write to standard output");
}

TEST(one_cpu, user_cannot_enter_rt)
{
	CHECK_REFUSED(run(AS_USER1 "priocntl -e -c RT -p 20 true"), 1,
		      "cannot enter RT: needs CAP_SYS_NICE or an RLIMIT_RTPRIO of at least 21");
	become_user(USER1);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_SETXPARMS, "RT", 0), EPERM);
	CHECK_TEXT(class_of(P_PID, P_MYID), "TS");
}

TEST(one_cpu, user_cannot_touch_another_users_process)
{
	pid_t own = start_sleeper(USER1), other = start_sleeper(USER2);

	CHECK_REFUSED(run(AS_USER1 "priocntl -s -c FX %d %d", other, own), 1,
		      text("pid %d: it belongs to another user", other));
	CHECK_REFUSED(run(AS_USER1 "newtask -c %d", other), 1, "it belongs to another user");
	CHECK_TEXT(class_of(P_PID, other), "TS");
	CHECK_TEXT(class_of(P_PID, own), "FX");
}

TEST(one_cpu, newtask_runs_a_command_in_a_project_that_children_inherit)
{
	write_file("/etc/project", "batch:412::::\n");
	CHECK_CONTAINS(must("newtask -p batch sh -c 'priocntl -d --json; true'"),
		       "\"projid\": 412,");
	CHECK_EQUAL(run("newtask -p batch sh -c 'exit 7'").status, 7);
	CHECK_REFUSED(run("newtask -p nowhere true"), 1,
		      "there is no project nowhere in /etc/project");
	CHECK_REFUSED(run(AS_USER1 "newtask -p batch true"), 1, "project");
	CHECK_REFUSED(run("newtask -x"), 2, "-x is not an option");
}

TEST(one_cpu, priocntl_shows_one_block_per_class_and_ignores_missing_ids)
{
	pid_t rt = start_sleeper(0), first = start_sleeper(0), second = start_sleeper(0);

	set_rt(rt, 59, TABLE_QUANTUM);
	CHECK_TEXT(must("priocntl -d %d %d 30000 %d %d", rt, first, second, first),
		   text(TS_HEADING "%7d        0           0\n%7d        0           0\n" RT_HEADING
				   "%7d      59         100        0\n",
			first, second, rt));
	CHECK_REFUSED(run("priocntl -s -p 1 %d %d", rt, first), 1, "different classes");
	CHECK_REFUSED(run("priocntl -s -c FX %d 30000 %d", first, second), 1,
		      "no process found with pid 30000");
	CHECK_TEXT(class_of(P_PID, first), "FX");
	CHECK_TEXT(class_of(P_PID, second), "TS");
}

TEST(one_cpu, priocntl_warns_once_per_process_when_it_clamps)
{
	start_thread();
	CHECK_TEXT(
		must("priocntl -s -c TS -p 60 %d 2>&1", getpid()),
		text("priocntl: pid %d: priority 60 is above the limit, so it was set to 0; raise the limit with -m\n",
		     getpid()));
}

TEST(one_cpu, priocntl_takes_every_id_type_by_number_and_by_name)
{
	pid_t pid;
	static const char *const selections[] = {
		"pid $p",
		"pgid $p",
		"sid $p",
		"class FX",
		"uid 1002",
		"uid user2",
		"gid 1002",
		"gid user2",
		"projid 412",
		"projid batch",
		"ctid web",
		"ctid web.service",
		"ctid /test/web.service",
		"ctid /sys/fs/cgroup/test/web.service",
		"ctid $(stat -c %i /sys/fs/cgroup/test/web.service)",
		"lwpid $p",
		"taskid $(priocntl -d --json $p | sed -n 's/.*taskid.: \\([0-9]*\\).*/\\1/p')",
	};

	write_file("/etc/project", "batch:412::::\n");
	pid = start("exec setsid newtask -p batch " AS_USER2 "priocntl -e -c FX sleep 99");
	sleep_ms(1500);
	must("cd /sys/fs/cgroup/test; mkdir web.service; echo %d >web.service/cgroup.procs", pid);
	for (size_t i = 0; i < COUNT_OF(selections); i++)
		CHECK_TEXT(must("p=%d; priocntl -d -i %s", pid, selections[i]),
			   text(FX_HEADING "%7d        0           0         200\n", pid));
	CHECK_CONTAINS(must("priocntl -d -i ppid %d", getpid()), text("%7d ", pid));
	CHECK_CONTAINS(must("priocntl -d -i zoneid global"), text("%7d ", pid));
	CHECK_CONTAINS(must("priocntl -d -i all ignored"), "      1 ");
	CHECK_CONTAINS(must("priocntl -d -i sid"), text("%7d ", getpid()));
	CHECK_REFUSED(run("priocntl -d -i uid nobody-here"), 1, "there is no user nobody-here");
	CHECK_REFUSED(run("priocntl -d -i ctid nothing"), 1, "no unit or cgroup is named nothing");
}

TEST(one_cpu, priocntl_sets_one_thread_of_any_process_and_prints_json)
{
	pid_t thread = start_thread();

	CHECK_TEXT(
		must("priocntl -s -c RT -p 3 -t inf -q RTMIN+1 -i lwpid %d && priocntl -d --json -i lwpid %d",
		     thread, thread),
		text("{\"processes\": [\n  {\"pid\": %d, \"lwpid\": %d, \"class\": \"RT\", \"priority\": 3, \"quantum_ns\": null,"
		     " \"signal\": 35, \"global_priority\": 103, \"projid\": 0, \"taskid\": %d, \"zoneid\": 0}\n]}\n",
		     getpid(), thread, gettaskid()));
	CHECK_TEXT(class_of(P_LWPID, P_MYID), "TS");
	CHECK_CONTAINS(
		must("priocntl -l --json"),
		"{\"id\": 5, \"name\": \"RT\", \"min_priority\": 0, \"max_priority\": 59}\n]}\n");
}
