// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(1) and newtask(1), as scripts use them. */
#include "harness/processes.h"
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
