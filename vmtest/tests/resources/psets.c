// SPDX-License-Identifier: GPL-2.0-only
/* Processor sets: who runs where. */
#include <sched.h>
#include <signal.h>
#include <sys/pset.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define ALL_CPUS 0xf

static volatile unsigned int *cpus_seen;

static void spin_and_note_cpus(void)
{
	for (;;)
		__atomic_fetch_or(cpus_seen, 1U << getcpuid(), __ATOMIC_RELAXED);
}

/* The CPUs on which so many busy children of this process run. */
static unsigned int cpus_used_by(int count)
{
	pid_t pids[8];

	cpus_seen = shared_memory(sizeof(*cpus_seen));
	for (int i = 0; i < count; i++)
		pids[i] = start_process(spin_and_note_cpus);
	sleep_ms(1000);
	for (int i = 0; i < count; i++)
		end(pids[i]);
	return *cpus_seen;
}

/* The loader does this in its own time. */
static void await_affinity(pid_t pid, unsigned int cpus)
{
	for (double ends = now_ms() + 5000; allowed_cpus(pid) != cpus && now_ms() < ends;)
		sleep_ms(10);
	CHECK_EQUAL(allowed_cpus(pid), cpus);
}

TEST(four_cpus, pset_runs_the_threads_bound_to_it_and_their_children_and_no_others)
{
	must("psrset -c 2-3");
	CHECK_EQUAL(cpus_used_by(6), 0x3);
	CHECK_EQUAL(allowed_cpus(1), 0x3);
	IN_CHILD {
		CHECK(!pset_bind(1, P_PID, P_MYID, NULL));
		CHECK_EQUAL(cpus_used_by(6), 0xc);
	}
	must("psrset -r 2");
	CHECK_TEXT(must("nproc; psrset -e 1 sh -c 'nproc; :'"), "3\n1\n");
	must("psrset -d 1");
	CHECK_EQUAL(cpus_used_by(6), ALL_CPUS);
}

TEST(four_cpus, pset_binds_one_thread_or_a_whole_project)
{
	pid_t thread = start_thread(), members[] = { start_sleeper(0), start_sleeper(USER1) };

	must("projadd web && newtask -p web -c %d && newtask -p web -c %d && psrset -c 3",
	     members[0], members[1]);
	CHECK(!pset_bind(1, P_LWPID, thread, NULL) && !pset_bind(1, P_PROJID, 100, NULL));
	CHECK(allowed_cpus(thread) == 0x8 && allowed_cpus(0) == 0x7);
	CHECK(allowed_cpus(members[0]) == 0x8 && allowed_cpus(members[1]) == 0x8);
	CHECK_CONTAINS(must("psrset -Q 1"), text("lwp id %d/%d: 1\n", getpid(), thread));
	CHECK_CONTAINS(must("prstat -C 1 -c 0.1 1"), " guest-tests/2 ");
	CHECK_TEXT(must("prstat -C 1 -L 0.1 1 | grep -c guest-tests"), "3\n");
	CHECK_TEXT(must("prstat --ps -o pset= -p %d,1", members[0]), "  -\n  1\n");
	must("psrset -U 1");
	CHECK(allowed_cpus(thread) == 0x7 && allowed_cpus(members[1]) == 0x7);
}

static void spin_as_fifo_on_cpu_3(void)
{
	become_fifo(1);
	sleep_ms(10);
	pin(0, 3);
	for (;;)
		sleep_ms(1);
}

TEST(four_cpus, pset_is_neither_entered_nor_left_by_sched_setaffinity)
{
	pid_t outsider = start_sleeper(USER1), member = start_sleeper(USER1), fifo;

	must("psrset -c 2-3 && psrset -b 1 %d", member);
	must(AS_USER1 "taskset -p 0xf %d && " AS_USER1 "taskset -p 0x9 %d", outsider, member);
	await_affinity(outsider, 0x3);
	await_affinity(member, 0x8);
	pin(outsider, 2);
	await_affinity(outsider, 0x3);
	fifo = start_process(spin_as_fifo_on_cpu_3);
	sleep_ms(1000);
	await_affinity(fifo, 0x3);
}

TEST(two_counted_cpus, pset_loses_nothing_to_an_intruder_while_the_loader_is_stopped)
{
	pid_t member = start_spinner(), intruder = start_spinner();
	double percent;

	become_observer();
	must("psrset -c 1 && psrset -b 1 %d", member);
	set_rt(intruder, 10, INFINITE);
	CHECK(!kill(shared_loader(), SIGSTOP));
	pin(intruder, 1);
	percent = percent_of(member, 500);
	CHECK(!kill(shared_loader(), SIGCONT));
	CHECK_RANGE("the set's own thread, %", percent, 97, 101);
	await_affinity(intruder, 0x1);
	CHECK_RANGE("the intruder afterwards, beside TS, %", percent_of(start_spinner(), 500), 0,
		    5);
}

static void keep_asking_for_all_cpus(void)
{
	become_user(USER1);
	for (;;) {
		allow_cpus(0, ALL_CPUS);
		__atomic_fetch_or(cpus_seen, 1U << getcpuid(), __ATOMIC_RELAXED);
	}
}

TEST(two_counted_cpus, pset_stays_idle_beside_threads_that_keep_asking_for_it)
{
	double percent[5];
	pid_t pids[5] = { shared_loader() };

	become_observer();
	must("psrset -c 1");
	cpus_seen = shared_memory(sizeof(*cpus_seen));
	for (int i = 1; i < 5; i++)
		pids[i] = start_process(keep_asking_for_all_cpus);
	sleep_ms(1000);
	measure(pids, 5, 4000, percent);
	CHECK_EQUAL(*cpus_seen, 0x1);
	CHECK_RANGE("the loader, %", percent[0], 0, 1 + 2 * timekeeper_ms());
	CHECK_RANGE("those four, %", sum(percent + 1, 4), 90, 101);
}

/* It has no CPU that it may use. The watchdog's switches let it run nothing of its own. */
TEST(two_counted_cpus, pset_runs_no_intruder_however_long_the_loader_is_stopped)
{
	pid_t intruder;

	become_observer();
	must("psrset -c 1");
	cpus_seen = shared_memory(sizeof(*cpus_seen));
	intruder = start_process(spin_and_note_cpus);
	sleep_ms(100);
	CHECK(!kill(shared_loader(), SIGSTOP));
	pin(intruder, 1);
	sleep_ms(40000);
	CHECK(!kill(shared_loader(), SIGCONT));
	await_affinity(intruder, 0x1);
	CHECK_EQUAL(*cpus_seen, 0x1);
}

TEST(four_cpus, pset_gives_each_thread_its_own_affinity_back)
{
	pid_t wide = start_sleeper(0), pinned = start_sleeper(0), unpinned = start_sleeper(0);

	CHECK(!allow_cpus(wide, 0xd));
	pin(pinned, 0);
	must("psrset -c 1-3");
	CHECK(allowed_cpus(wide) == 0x1 && allowed_cpus(unpinned) == 0x1);
	CHECK_TEXT(must("pbind -q"), text("process id %d: 0\n", pinned));
	must("psrset -b 1 %d", wide);
	CHECK_EQUAL(allowed_cpus(wide), 0xc);
	must("psrset -d 1");
	CHECK(allowed_cpus(wide) == 0xd && allowed_cpus(pinned) == 0x1);
	CHECK_EQUAL(allowed_cpus(unpinned), ALL_CPUS);
}

static void use_cpuset(const char *cgroup, const char *cpus)
{
	must("echo +cpuset | tee /sys/fs/cgroup/cgroup.subtree_control " CGROUPS
	     "/cgroup.subtree_control");
	set_cgroup(cgroup, "cpuset.cpus", cpus);
}

/* systemd's AllowedCPUs= writes that file. */
TEST(four_cpus, pset_leaves_threads_in_their_cgroups_and_within_their_cpusets)
{
	pid_t service = start_sleeper(0), late = start_sleeper(0);

	use_cpuset("service", "1-2");
	move_to_cgroup(service, "service");
	must("psrset -c 2-3");
	CHECK_EQUAL(allowed_cpus(service), 0x2);
	CHECK_REFUSED(run("psrset -a 1 1"), 1,
		      text("pid %d has a cpuset that would leave it no", service));
	CHECK_TEXT(must("psrset"), "user processor set 1: processors 2 3\n");
	CHECK(allowed_cpus(service) == 0x2 && allowed_cpus(0) == 0x3);
	must("psrset -b 1 %d", service);
	CHECK_EQUAL(allowed_cpus(service), 0x4);
	CHECK_TEXT(read_file(CGROUPS "/service/cgroup.procs"), text("%d\n", service));
	use_cpuset("service", "0-3");
	await_affinity(service, 0xc);
	use_cpuset("narrow", "0");
	move_to_cgroup(late, "narrow");
	CHECK_REFUSED(run("psrset -b 1 %d", late), 1, "its cpuset has none");
	CHECK_TEXT(must("psrset -q %d", late), text("process id %d: not bound\n", late));
	must("psrset -d 1");
	CHECK_EQUAL(allowed_cpus(service), ALL_CPUS);
}

TEST(four_cpus, pset_survives_hotplug)
{
	pid_t member = start_spinner();

	must("psrset -c 2-3 && psrset -b 1 %d && psradm -f 2", member);
	CHECK_EQUAL(allowed_cpus(member), 0x8);
	CHECK_REFUSED(run("psradm -f 3"), 1, text("pid %d is bound to its set", member));
	write_file("/sys/devices/system/cpu/cpu3/online", "0");
	await_affinity(member, 0x3);
	must("psradm -n 2 3");
	await_affinity(member, 0xc);
	CHECK_EQUAL(cpus_used_by(6), 0x3);
}

TEST(four_cpus, pset_survives_a_restart_of_the_scheduler, .owns_loader = true)
{
	pid_t loader = start_loader(""), outsider = start_sleeper(0), child;

	must("psrset -c 3");
	CHECK(!pset_bind(1, P_PID, P_MYID, NULL));
	stop_loader(loader, SIGKILL);
	CHECK_REFUSED(run("psrset"), 1, "the scheduler is not loaded");
	child = start_sleeper(0);
	CHECK_EQUAL(allowed_cpus(child), 0x8);
	unpin(outsider);
	start_loader("");
	CHECK_TEXT(must("psrset; psrset -q %d", child),
		   text("user processor set 1: processor 3\nprocess id %d: 1\n", child));
	await_affinity(outsider, 0x7);
	must("psrset -d 1");
	CHECK_EQUAL(allowed_cpus(child), ALL_CPUS);
}

/* Across the machine, a's time in the set would leave it next to none of the other CPU. */
TEST(two_counted_cpus, pset_is_divided_by_shares_by_itself)
{
	struct team teams[] = { { 1, "a", "FSS", .expected = 75 },
				{ 1, "c", "FSS", .expected = 25 },
				{ 1, "a", "FSS", .expected = 50 },
				{ 2, "b", "FSS", .expected = 50 } };

	add_shares("a", 3);
	add_shares("b", 3);
	add_shares("c", 1);
	must("psrset -c 1");
	start_teams(teams, COUNT_OF(teams));
	must("psrset -b 1 %d %d", teams[0].pids[0], teams[1].pids[0]);
	sleep_ms(500);
	check_teams(teams, COUNT_OF(teams), 2000);
}
