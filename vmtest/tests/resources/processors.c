// SPDX-License-Identifier: GPL-2.0-only
/* The commands and calls for processors: their output, their errors and who may use them. */
#include <sys/pset.h>
#include <sys/task.h>

#include "harness/parameters.h"
#include "harness/teams.h"

#define DATE "[0-9]{2}/[0-9]{2}/[0-9]{4} [0-9:]{8}"
#define WITHOUT_DATES " | sed -E 's|" DATE "|DATE|'"

TEST(four_cpus, psrset_prints_as_solaris_does)
{
	pid_t pid = start_sleeper(0);

	CHECK_TEXT(must("psrset -c; psrset -c 1 3; psrset -a 1 3; psrset -a 2 2; psrset"),
		   "created processor set 1\ncreated processor set 2\n"
		   "processor 1: was not assigned, now 2\nprocessor 3: was not assigned, now 2\n"
		   "processor 3: was 2, now 1\nprocessor 2: was not assigned, now 2\n"
		   "user processor set 1: processor 3\nuser processor set 2: processors 1 2\n");
	CHECK_TEXT(must("psrset -r 3; psrset -i 1; psrset -p; psrset -p 0"),
		   "processor 3: was 1, now not assigned\nuser processor set 1: empty\n"
		   "processor 1: 2\nprocessor 2: 2\nprocessor 0: not assigned\n");
	CHECK_TEXT(must("psrset -b 2 %d; psrset -q; psrset -u %d/%d", pid, pid, pid),
		   text("process id %d: was not bound, now 2\nprocess id %d: 2\n"
			"lwp id %d/%d: was 2, now not bound\n",
			pid, pid, pid, pid));
	CHECK_TEXT(must("psrset -d 1 2; psrset"),
		   "removed processor set 1\nremoved processor set 2\n");
}

TEST(four_cpus, psrset_refuses_clearly_and_changes_nothing)
{
	pid_t pid = start_sleeper(USER1);

	CHECK_REFUSED(run("psrset -c 0-3"), 1, "processor 3: it is the last one");
	CHECK_REFUSED(run("psrset -c 1 9"), 1, "there is no processor 9");
	must("pbind -b 2 %d", pid);
	CHECK_REFUSED(run("psrset -c 1 2"), 1, text("pid %d is bound to it", pid));
	CHECK_REFUSED(run(AS_USER1 "psrset -c 1"), 1, "needs CAP_SYS_NICE");
	CHECK_REFUSED(run("unshare -pf psrset -c 1"), 1, "outside any container");
	CHECK_TEXT(must("psrset; nproc"), "4\n");
	must("psrset -c 3");
	CHECK_REFUSED(run("psrset -b 1 %d", pid), 1, "bound to a processor outside the set");
	must("psrset -a -F 1 2 && psrset -b 1 %d", pid);
	CHECK_EQUAL(allowed_cpus(pid), 0x4);
	CHECK_REFUSED(run(AS_USER1 "psrset -u %d", pid), 1, "needs CAP_SYS_NICE");
	CHECK_REFUSED(run(AS_USER1 "psrset -e 1 true"), 1, "needs CAP_SYS_NICE");
	CHECK_REFUSED(run(AS_USER1 "psrset -d 1"), 1, "needs CAP_SYS_NICE");
	CHECK_REFUSED(run("psrset -d 1 7"), 1, "there is no processor set 7");
	CHECK_REFUSED(run("psrset -u %d x", pid), 2, "the pid is 'x'");
	CHECK_TEXT(must(AS_USER2 "psrset -q"), text("process id %d: 1\n", pid));
}

TEST(four_cpus, pset_calls_give_solaris_results_and_errors)
{
	psetid_t pset, old, list[2] = { 0 };
	processorid_t cpus[2] = { 0 };
	uint_t count = 1;
	int type;

	CHECK(!pset_create(&pset) && !pset_create(&old) && !pset_list(list, &count));
	CHECK(count == 2 && list[0] == pset && !list[1]);
	CHECK_FAILS(pset_bind(pset, P_PID, P_MYID, NULL), EINVAL);
	CHECK(!pset_assign(pset, 2, &old) && old == PS_NONE && !pset_assign(pset, 3, NULL));
	CHECK(!pset_bind(pset, P_TASKID, settaskid(getprojid(), TASK_NORMAL), &old) &&
	      old == PS_NONE);
	CHECK(!pset_info(PS_MYID, &type, &count, cpus) && type == PS_PRIVATE);
	CHECK(count == 2 && cpus[0] == 2 && cpus[1] == 3 && getcpuid() >= 2);
	CHECK(!pset_info(PS_NONE, &type, &count, NULL) && type == PS_NONE && count == 2);
	CHECK(!pset_assign(PS_QUERY, 3, &old) && old == pset && !pset_assign(PS_NONE, 3, NULL));
	CHECK_FAILS(pset_assign(PS_NONE, 2, NULL), EBUSY);
	CHECK_FAILS(pset_assign(pset, 4, NULL), EINVAL);
	CHECK_FAILS(pset_assign(9, 1, NULL), EINVAL);
	CHECK_FAILS(pset_bind(pset, P_UID, 0, NULL), EINVAL);
	CHECK_FAILS(pset_bind(pset, P_PID, 30000, NULL), ESRCH);
	CHECK_FAILS(pset_bind(PS_QUERY, P_PID, P_MYID, (psetid_t *)8), EFAULT);
	CHECK_FAILS(pset_create(NULL), EFAULT);
	CHECK_FAILS(processor_bind(P_PID, P_MYID, 0, NULL), EINVAL);
	CHECK(!pset_destroy(PS_MYID) && !pset_bind(PS_QUERY, P_PID, P_MYID, &old) &&
	      old == PS_NONE);
	CHECK_FAILS(pset_destroy(pset), EINVAL);
	CHECK_FAILS(pset_destroy(PS_NONE), EINVAL);
	for (count = 1; !pset_create(&pset);)
		count++;
	CHECK(errno == ENOMEM && count == 63);
}

TEST(four_cpus, pbind_binds_processes_and_threads_and_children_inherit)
{
	pid_t other = start_sleeper(USER1), self = getpid(), thread = start_thread();
	processorid_t old;

	CHECK_TEXT(must("pbind -b 2 %d", self),
		   text("process id %d: was not bound, now 2\n", self));
	CHECK(getcpuid() == 2 && allowed_cpus(thread) == 0x4);
	CHECK_TEXT(must("pbind -q $$ | cut -d: -f2"), " 2\n");
	CHECK(!processor_bind(P_LWPID, P_MYID, PBIND_NONE, &old) && old == 2);
	CHECK_EQUAL(allowed_cpus(0), 0xf);
	CHECK_TEXT(must("pbind -Q"), text("lwp id %d/%d: 2\n", self, thread));
	CHECK_TEXT(must("pbind -b 1 %d/%d-", self, thread),
		   text("lwp id %d/%d: was 2, now 1\n", self, thread));
	must(AS_USER1 "pbind -b 3 %d", other);
	CHECK_REFUSED(run(AS_USER2 "pbind -u %d", other), 1, "another user's");
	CHECK_REFUSED(run(AS_USER2 "pbind -b 1 %d", other), 1, "another user's");
	CHECK_REFUSED(run("pbind -b 4 %d", other), 1, "there is no processor 4");
	CHECK_REFUSED(run("pbind -b 1 %d/1", other), 1, "has no lwp 1");
	CHECK(!allow_cpus(0, 0x3));
	CHECK_TEXT(must("pbind -U 1; pbind"), text("process id %d: 3\n", other));
	CHECK_TEXT(must("pbind -U; pbind"), "");
	CHECK(allowed_cpus(other) == 0xf && allowed_cpus(0) == 0x3);
}

TEST(four_cpus, psradm_switches_processors_and_psrinfo_shows_it)
{
	processor_info_t info;

	CHECK_TEXT(
		must("psradm -v -f 2-3; psradm -v -f 3; psrinfo 1-2" WITHOUT_DATES),
		"processor 2 taken off-line.\nprocessor 3 taken off-line.\nprocessor 3 already off-line.\n"
		"1\ton-line   since DATE\n2\toff-line  since DATE\n");
	CHECK_TEXT(read_file("/sys/devices/system/cpu/online"), "0-1\n");
	CHECK_TEXT(must("psrinfo -s 1; psrinfo -s 2; psrinfo -t; psrinfo -t -S on-line"),
		   "1\n0\n4\n2\n");
	must("test \"$(psrinfo 1 | cut -c 13-)\" != \"$(psrinfo 2 | cut -c 13-)\"");
	CHECK(!processor_info(3, &info) && info.pi_state == P_OFFLINE && *info.pi_processor_type);
	CHECK_FAILS(processor_bind(P_PID, P_MYID, 3, NULL), EINVAL);
	CHECK_REFUSED(run("psrset -c 3"), 1, "it is off-line");
	CHECK_REFUSED(run(AS_USER1 "psradm -n 3"), 1, "needs root");
	CHECK_EQUAL(p_online(3, P_ONLINE), P_OFFLINE);
	must("psradm -a -n && pbind -b 3 %d", start_sleeper(0));
	CHECK_FAILS(p_online(3, P_OFFLINE), EBUSY);
	CHECK_EQUAL(p_online(3, P_OFFLINE | P_FORCED), P_ONLINE);
	CHECK_EQUAL(p_online(3, P_ONLINE), P_OFFLINE);
	CHECK_FAILS(p_online(4, P_STATUS), EINVAL);
	CHECK_FAILS(p_online(1, P_NOINTR), ENOTSUP);
	CHECK_TEXT(
		must("psrinfo -v 0 | sed -E 's/The [a-z0-9]+ processor operates at .*,/KIND/; s/an .* floating/FPU/'" WITHOUT_DATES),
		"Status of virtual processor 0 as of: DATE\n  on-line since DATE.\n  KIND\n"
		"\tand has FPU point processor.\n");
}

TEST(two_sockets, psrinfo_describes_sockets_cores_and_threads)
{
	CHECK_TEXT(must("psrinfo -p; psrinfo -t -c; psrinfo -t; psrinfo -p 1-7"), "2\n8\n16\n1\n");
	CHECK_TEXT(
		must("psrinfo -pv 9 | sed -E 's/^    [a-z0-9]+ [(].* clock [0-9]+ MHz[)]$/KIND/; s/^      [^ ].*/BRAND/'"),
		"The physical processor has 4 cores and 8 virtual processors (8-15)\n"
		"  The core has 2 virtual processors (8-9)\n  The core has 2 virtual processors (10-11)\n"
		"  The core has 2 virtual processors (12-13)\n  The core has 2 virtual processors (14-15)\n"
		"KIND\nBRAND\n");
}

TEST(four_cpus, processor_bind_binds_no_thread_if_it_cannot_bind_all)
{
	pid_t outside, inside;
	taskid_t task = settaskid(0, TASK_NORMAL);

	outside = start_sleeper(0);
	inside = start_sleeper(0);
	must("psrset -c 3 && psrset -b 1 %d", inside);
	CHECK_FAILS(processor_bind(P_TASKID, task, 1, NULL), EINVAL);
	CHECK_EQUAL(allowed_cpus(outside), 0x7);
}
