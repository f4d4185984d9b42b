// SPDX-License-Identifier: GPL-2.0-only
/* What outlasts the loader. */
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define STATE "/run/priocntl/bpf/state-"

static pid_t subjects[5];
static long task_id;

static char *describe_all(void)
{
	char *all = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&all, &size);

	for (size_t i = 0; i < COUNT_OF(subjects); i++)
		fprintf(stream, "%s\n", parameters_of(subjects[i]));
	fputs(must("priocntl -d -i taskid %ld", task_id), stream);
	fputs(must("priocntl -d -i projid web; prctl -P -n project.cpu-shares -i project web;"
		   "prctl -P -n zone.cpu-cap -i zone /test/docker-1.scope;"
		   "dispadmin -c FSS -g; dispadmin -c RT -g"),
	      stream);
	fclose(stream);
	return all;
}

/* Something of every kind that is kept. Returns its description. */
static char *arrange(void)
{
	char *description;

	for (size_t i = 0; i < COUNT_OF(subjects); i++)
		subjects[i] = start_sleeper(0);
	add_shares("web", 3);
	move_to_cgroup(subjects[0], "docker-1.scope");
	CHECK(!SET_KEYS(subjects[0], "RT", RT_KY_PRI, 12, RT_KY_TQNSECS, 7000000, RT_KY_TQSIG,
			SIGURG));
	set_fx(subjects[1], 17, 25);
	set_class(subjects[2], "FSS", 9);
	set_class(subjects[3], "IA", -6);
	set_class(subjects[4], "TS", -31);
	task_id = strtol(must("newtask -v -p web -c %d", subjects[2]), NULL, 10);
	must("prctl -n project.cpu-shares -r -v 77 -i project web;"
	     "prctl -n zone.cpu-cap -v 33 -i zone /test/docker-1.scope;"
	     "printf 'RES=1000\\nQUANTUM=47\\n' >t; dispadmin -c FSS -s t");
	description = describe_all();
	CHECK_CONTAINS(description, " 77 ");
	CHECK_CONTAINS(description, " 33 ");
	CHECK_CONTAINS(description, "QUANTUM=47");
	return description;
}

static void check_unchanged(const char *before)
{
	char *after = describe_all();

	CHECK_TEXT(after, before);
	free(after);
}

TEST(untimed, recovery_keeps_everything_over_kill_9_sysrq_and_an_upgrade, .length = SLOW,
     .owns_loader = true)
{
	pid_t loader = start_loader("");
	char *before = arrange();

	CHECK_EQUAL(stop_loader(loader, SIGKILL), 128 + SIGKILL);
	CHECK_REFUSED(run("priocntl -l"), 1, "not loaded");
	loader = start_loader("");
	check_unchanged(before);

	write_file("/proc/sysrq-trigger", "S");
	CHECK_EQUAL(wait_for(loader), 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "switched off by SysRq-S");
	CHECK(!scheduler_is_enabled());

	/* Another file, with other constants compiled into its programs. */
	loader = start("cp /usr/sbin/scx_priocntl next && exec ./next --reserve 3 2>" LOADER_LOG);
	CHECK(await_scheduler(loader));
	check_unchanged(before);
	free(before);
}

TEST(untimed, recovery_reports_an_ejection_and_loads_again, .owns_loader = true)
{
	pid_t loader, spinner;
	const char *log;
	char *before;

	mkdir("/etc/priocntl", 0755);
	write_file("/etc/priocntl/fss.conf", "RES=1000\nQUANTUM=5\n");
	loader = start_loader("");
	before = arrange();
	become_observer();
	prctl(PR_SET_NAME, "\033[2Jspinner");
	spinner = start_spinner();
	set_fx(spinner, 0, TABLE_QUANTUM);
	sleep_ms(50);
	eject_scheduler();
	end(spinner);
	CHECK(await_scheduler(loader));
	log = read_file(LOADER_LOG);
	CHECK_CONTAINS(log, "the kernel ejected the scheduler: runtime error: invalid CPU 99999");
	CHECK_CONTAINS(log, text("\\x1b[2Jspinner[%d]", spinner));
	CHECK_CONTAINS(log, "priocntl: class=FX priority=0");
	CHECK_CONTAINS(log, "loading it again in 0.25 s");
	check_unchanged(before);
	free(before);

	/* At a start, unlike here, a file has the last word. */
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK(start_loader("") > 0);
	CHECK_CONTAINS(must("dispadmin -c FSS -g"), "QUANTUM=5\n");
}

TEST(one_cpu, recovery_enforces_live_values_and_classes_again, .length = LONG, .owns_loader = true)
{
	pid_t loader = start_loader(""), pids[3];
	double percent[3];

	add_shares("raised", 1);
	add_shares("plain", 1);
	add_shares("capped", 1);
	become_observer();
	for (size_t i = 0; i < COUNT_OF(pids); i++) {
		pids[i] = fork_stopped();
		if (!pids[i])
			spin();
		set_class(pids[i], i < 2 ? "FSS" : "FX", i < 2 ? 0 : 60);
	}
	must("newtask -p raised -c %d && newtask -p plain -c %d && newtask -p capped -c %d &&"
	     "prctl -n project.cpu-shares -r -v 3 -i project raised &&"
	     "prctl -n project.cpu-cap -v 60 -i project capped",
	     pids[0], pids[1], pids[2]);
	stop_loader(loader, SIGKILL);
	load_and_settle("");
	for (size_t i = 0; i < COUNT_OF(pids); i++)
		resume(pids[i]);
	sleep_ms(500);
	measure(pids, COUNT_OF(pids), 4000, percent);
	CHECK_NEAR("FX 60 under its cap, %", percent[2], 60, 1);
	CHECK_NEAR("3 shares of 4, %", 100 * percent[0] / sum(percent, 2), 75, 1);
}

static void bear_child_when_told(void)
{
	raise(SIGSTOP);
	if (!fork_checked())
		write_file(text("child-of-%d", getppid()), text("%d", getpid()));
	pause();
}

static pid_t child_of(pid_t parent)
{
	return (pid_t)strtol(read_file(text("child-of-%d", parent)), NULL, 10);
}

TEST(untimed, recovery_gives_a_process_born_in_between_its_parents_class, .length = SLOW,
     .owns_loader = true)
{
	pid_t loader = start_loader(""), parent = start_process(bear_child_when_told);
	pid_t resetter = start_process(bear_child_when_told);

	CHECK(waitpid(parent, NULL, WUNTRACED) == parent);
	CHECK(waitpid(resetter, NULL, WUNTRACED) == resetter);
	CHECK(!sched_setscheduler(resetter, SCHED_OTHER | SCHED_RESET_ON_FORK,
				  &(struct sched_param){ 0 }));
	set_rt(resetter, 10, 5);
	set_fx(parent, 17, 25);
	must("newtask -p default -c %d", parent);
	stop_loader(loader, SIGTERM);
	resume(parent);
	resume(resetter);
	CHECK(start_loader("") > 0);
	CHECK_PARAMETERS(child_of(parent), "FX 17 17 0 25000000");
	CHECK_CONTAINS(must("priocntl -d -i projid default"), text(" %d ", child_of(parent)));
	CHECK_TEXT(class_of(P_PID, resetter), "RT");
	CHECK_PARAMETERS(child_of(resetter), "TS 0 0");
}

static void set_signal_and_exec_when_told(void)
{
	CHECK(!setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 5, 5 }));
	become_user(USER1);
	CHECK(!SET_KEYS(P_MYID, "RT", RT_KY_PRI, 1, RT_KY_TQNSECS, 7000000, RT_KY_TQSIG, SIGURG));
	raise(SIGSTOP);
	execl("/run/setuid", "sh", "-p", "-c", "kill -STOP $$", NULL);
}

TEST(untimed, recovery_clears_a_quantum_signal_after_a_setuid_exec_in_between, .length = SLOW,
     .owns_loader = true)
{
	pid_t loader = start_loader(""), climber = start_process(set_signal_and_exec_when_told);

	must("cp /bin/bash /run/setuid && chmod 4755 /run/setuid");
	CHECK(waitpid(climber, NULL, WUNTRACED) == climber);
	stop_loader(loader, SIGTERM);
	resume(climber);
	CHECK(start_loader("") > 0);
	CHECK_PARAMETERS(climber, "RT 1 0 7000000 0");
	unlink("/run/setuid");
}

TEST(untimed, recovery_refuses_unknown_state_until_it_is_reset, .length = LONG, .owns_loader = true)
{
	pid_t loader = start_loader(""), sleeper = start_sleeper(0);

	set_fx(sleeper, 17, 25);
	stop_loader(loader, SIGTERM);
	must("mv " STATE "1 " STATE "99");
	CHECK_REFUSED(run("scx_priocntl"), 1, "state-99 holds state of an unknown version");
	must("mv " STATE "99 " STATE "1; cd " STATE "1; rm zones; mv counters zones");
	CHECK_REFUSED(run("scx_priocntl"), 1, "zones holds state of an unknown layout");
	CHECK_REFUSED(run("scx_priocntl --check"), 1, "zones holds state of an unknown layout");
	must("mkdir " STATE "99");
	CHECK(start_loader("--reset") > 0);
	CHECK_TEXT(class_of(P_PID, sleeper), "TS");
	CHECK_REFUSED(run("scx_priocntl --reset"), 1, "already loaded");
	must("test -e " STATE "1/settings");
}

static void work_in_short_bursts(void)
{
	for (;;) {
		work_ms(2);
		sleep_ms(8);
	}
}

/* While the kernel's scheduler runs it, no account of ours says for how long it has. */
TEST(one_cpu, recovery_kills_no_rt_thread_that_keeps_to_its_rlimit_rttime, .length = LONG,
     .owns_loader = true)
{
	pid_t loader = start_loader(""), worker = fork_checked();

	if (!worker)
		work_in_short_bursts();
	CHECK(!prlimit(worker, RLIMIT_RTTIME, &(struct rlimit){ 500000, 500000 }, NULL));
	set_rt(worker, 20, TABLE_QUANTUM);
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	load_and_settle("");
	CHECK(!waitpid(worker, NULL, WNOHANG));
	CHECK_TEXT(class_of(P_PID, worker), "RT");
}
