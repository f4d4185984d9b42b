// SPDX-License-Identifier: GPL-2.0-only
/* prstat: its figures, its forms, and its manners on a terminal. */
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <sys/prctl.h>

#include "harness/parameters.h"
#include "harness/teams.h"

/* A blank-separated field, from 1, of the first line that has the word. */
static const char *field_of(const char *report, const char *word, int number)
{
	const char *at = strstr(report, word);

	CHECK_CONTAINS(report, word);
	while (at > report && at[-1] != '\n')
		at--;
	for (at += strspn(at, " "); --number; at += strspn(at, " "))
		at += strcspn(at, " \n");
	return text("%.*s", (int)strcspn(at, " \r\n"), at);
}

static double number_in(const char *report, const char *word, int number)
{
	return strtod(field_of(report, word, number), NULL);
}

static void signal_all(const pid_t pids[], size_t count, int signal)
{
	for (size_t i = 0; i < count; i++)
		CHECK(!kill(pids[i], signal));
}

/* They stand still while prstat takes its samples, so that both see the same stretch of work. */
static void check_agreement_with_the_kernel(void)
{
	double capacity_ms = 4000 * (double)sysconf(_SC_NPROCESSORS_ONLN), before_ms[4];
	pid_t pids[4], prstat;

	become_observer();
	start_spinners(pids, 4);
	set_class(pids[1], "TS", -9);
	set_class(pids[2], "IA", 6);
	signal_all(pids, 4, SIGSTOP);
	prstat = start("exec prstat 4 2 >report");
	while (!strstr(read_file("report"), "Total"))
		sleep_ms(20);
	for (int i = 0; i < 4; i++)
		before_ms[i] = cpu_ms(pids[i]);
	signal_all(pids, 4, SIGCONT);
	sleep_ms(3000);
	signal_all(pids, 4, SIGSTOP);
	CHECK_EQUAL(wait_for(prstat), 0);
	for (int i = 0; i < 4; i++)
		CHECK_NEAR("CPU",
			   number_in(strstr(read_file("report"), "Total"),
				     text(" %d root", pids[i]), 9),
			   100 * (cpu_ms(pids[i]) - before_ms[i]) / capacity_ms, 2);
}

TEST(one_cpu, prstat_agrees_with_the_kernels_clocks)
{
	check_agreement_with_the_kernel();
}

TEST(two_cpus, prstat_agrees_with_the_kernels_clocks_on_two_cpus)
{
	check_agreement_with_the_kernel();
}

TEST(one_cpu, prstat_shows_shares_entitlement_use_caps_and_time_held)
{
	struct team teams[] = { { 3, "web", "FSS", "docker-1.scope" },
				{ 1, "db", "FSS", "docker-1.scope" },
				{ 2, "batch", "FSS", "docker-2.scope" } };
	const char *report;

	add_shares("web", 1);
	add_shares("db", 3);
	add_project("batch", "project.cpu-cap=(privileged,20,deny)");
	start_teams(teams, 3);
	report = must(AS_USER1 "prstat -J -n 0 2 2 | tail -n 7");
	CHECK_TEXT(field_of(report, " web ", 2), "3");
	CHECK_NEAR("web's use", number_in(report, " web ", 7), 20, 2);
	CHECK_NEAR("db's use", number_in(report, " db ", 7), 60, 2);
	CHECK_TEXT(field_of(report, " db ", 9), "3");
	CHECK_NEAR("db's entitlement", number_in(report, " db ", 10), 37.5, 0.5);
	CHECK_TEXT(field_of(report, " batch ", 11), "20");
	CHECK_NEAR("batch held back", number_in(report, " batch ", 12), 60, 40);
	CHECK_TEXT(field_of(report, " db ", 12), "0.0%");
	report = must("prstat -Z -n 0 2 2 | tail -n 5");
	CHECK_TEXT(field_of(report, "docker-1", 10), "50%");
	CHECK_NEAR("the zone's use", number_in(report, "docker-1", 7), 80, 3);
	CHECK_TEXT(field_of(must("prstat -T -n 0 0.2 1"), " web\n", 2), "3");
	CHECK_CONTAINS(must("prstat -J --json -n 0 1 1"),
		       "\"shares\":3,\"entitled_percent\":37.50,\"cap\":0,\"held_s\":0.000}");
}

TEST(one_cpu, prstat_chooses_sorts_and_splits_rows)
{
	pid_t pids[2], sleeper = start_sleeper(USER1), tid = start_thread();
	const char *report;

	start_spinners(pids, 2);
	set_rt(sleeper, 59, 10);
	report = must("prstat -s pri -n 1 0.2 1");
	CHECK_CONTAINS(
		report,
		"    PID USERNAME  SIZE   RSS STATE  PRI NICE      TIME  CPU PROCESS/NLWP     CLS\n");
	CHECK_CONTAINS(must("prstat -p %d 0.2 1", sleeper),
		       " sleep  159    -   0:00:00 0.0% guest-tests/1    RT\nTotal: ");
	CHECK_TEXT(
		field_of(must("prstat -S cpu -p %d,%d 0.5 1", pids[0], sleeper), "guest-tests", 2),
		"user1");
	CHECK_CONTAINS(must("prstat -p %d 0.2 1", getpid()), "guest-tests/2 ");
	CHECK_CONTAINS(must("prstat -L -p %d 0.2 1", getpid()), text("guest-tests/%d ", tid));
	CHECK_TEXT(field_of(must("prstat -a -n 0 0.2 1"), "user1", 1), "1");
	CHECK_TEXT(field_of(must("prstat -p 2 0.2 1"), "kthreadd", 11), "SYS");
	/* On the emulated CPU the switches between short TS slices would show as SYS. */
	must("priocntl -s -c FX -t 20 %d %d", pids[0], pids[1]);
	report = must("prstat -m -p %d 1 1", pids[0]);
	CHECK_NEAR("USR", number_in(report, "guest-tests", 3), 50, 5);
	CHECK_NEAR("LAT", number_in(report, "guest-tests", 10), 50, 5);
	CHECK_REFUSED(run("prstat -J -Z"), 1, "-Z");
	CHECK_REFUSED(run("prstat -s name"), 1, "the sort key is 'name'");
	CHECK_REFUSED(run("prstat 0.1 1 >/dev/full"), 1, "cannot write");
	CHECK_REFUSED(run("unshare -p -f prstat 0.1 1"), 1, "another PID namespace");
}

static void sleep_100_times_a_second(void)
{
	for (double at = now_ms();; at += 10)
		sleep_until(at);
}

TEST(one_cpu, prstat_counts_switches)
{
	pid_t sleeper = start_process(sleep_100_times_a_second), spinner = start_spinner();
	const char *report;
	double preemptions;

	set_rt(sleeper, 1, INFINITE);
	preemptions = -switches_of(sleeper, "nonvoluntary");
	report = must("prstat -v -R -p %d,%d 1 1", sleeper, spinner);
	preemptions += switches_of(sleeper, "nonvoluntary");
	CHECK_NEAR("the sleeper's VCX", number_in(report, " RT\n", 11), 100, 3);
	/* On PREEMPT_RT the kernel's own threads may preempt it. */
	CHECK_RANGE("the sleeper's ICX", number_in(report, " RT\n", 12), 0, preemptions);
	CHECK_RANGE("the spinner's ICX", number_in(report, " TS\n", 12), 100, 200);
	CHECK_TEXT(field_of(report, " TS\n", 11), "0");
	CHECK_CONTAINS(must("prstat -m --json -p %d 0.1 1", spinner), ",\"voluntary_switches\":0,");
	CHECK_TEXT(field_of(must("exec prstat -R -p $$ 0.1 1"), "prstat/1", 11), "RT");
	CHECK_REFUSED(run(AS_USER1 "prstat -R 0.1 1"), 0, "cannot enter RT");
}

static const char *pids_shown_by(const char *options)
{
	return must("prstat %s 0.1 1 | awk '/guest-tests/ { print $1 }' | sort -n | xargs",
		    options);
}

TEST(one_cpu, prstat_chooses_by_user_project_task_and_zone)
{
	pid_t first = start_sleeper(USER1), second = start_sleeper(USER2), setuid = fork_checked();
	const char *task;

	if (!setuid && !setresuid(USER1, USER2, 0))
		pause();
	must("projadd web && newtask -p web -c %d", first);
	task = strdupa(must("newtask -v -p web -c %d | tr -d '\n'", second));
	move_to_cgroup(setuid, "docker-1.scope");
	sleep_ms(100);
	CHECK_TEXT(pids_shown_by("-u user2"), text("%d %d\n", second, setuid));
	CHECK_TEXT(pids_shown_by("-U 1001"), text("%d %d\n", first, setuid));
	CHECK_TEXT(pids_shown_by("-j 'web, 999'"), text("%d %d\n", first, second));
	CHECK_TEXT(pids_shown_by("-j web -u user1"), text("%d\n", first));
	CHECK_TEXT(pids_shown_by(text("-k %s", task)), text("%d\n", second));
	CHECK_TEXT(pids_shown_by("-z docker-1.scope"), text("%d\n", setuid));
	CHECK_TEXT(must("prstat -t -u user2 0.1 1 | cut -c -15 | head -n 2"),
		   " NPROC USERNAME\n     2 user2   \n");
	CHECK_REFUSED(run("prstat -j none"), 1, "there is no project none");
}

TEST(one_cpu, prstat_ps_shows_class_priority_project_and_zone_as_solaris_does)
{
	pid_t pid = start("exec sleep 100");

	sleep_ms(100);
	must("projadd web && newtask -p web -c %d", pid);
	set_rt(pid, 20, 10);
	CHECK_TEXT(must("prstat --ps -o class,pri,project,zone -p %d", pid),
		   " CLS PRI  PROJECT     ZONE\n  RT 120      web   global\n");
	CHECK_TEXT(
		must("prstat --ps -efc | sed -nE 's/[0-9:]{8} [^ ]+ +/STIME TTY /; 1p; /sleep 100$/p'"),
		text("     UID     PID    PPID  CLS PRI    STIME TTY            TIME CMD\n"
		     "    root %7d %7d   RT 120 STIME TTY 00:00 sleep 100\n",
		     pid, getpid()));
	CHECK_TEXT(must("prstat --ps -o class= -o nice= -o comm=NAME,TOO -p 2"),
		   "        NAME,TOO\n SYS SY kthreadd\n");
	CHECK_EQUAL(run("prstat --ps -p 30000").status, 1);
	CHECK_REFUSED(run("prstat --ps -o colour"), 1, "there is no field 'colour'");
}

TEST(one_cpu, prstat_lets_no_name_drive_the_terminal_or_break_json)
{
	prctl(PR_SET_NAME, "\033]0;a\a) \"\\\n\xff");
	CHECK_CONTAINS(must("prstat -p %d 0.1 1", getpid()),
		       " \\x1b]0;a\\x07)_\"\\\\x0a\\xff/1 TS\n");
	CHECK_CONTAINS(must("prstat --json -p %d 0.1 1", getpid()),
		       "\"name\":\"\\\\x1b]0;a\\\\x07) \\\"\\\\\\\\x0a\\\\xff\",");
	CHECK(!strchr(must("prstat --why %d; prstat --ps -e", getpid()), '\033'));
}

/* What comes next, up to a pause. */
static const char *read_frame(int terminal, int patience_ms)
{
	static char frame[1 << 16];
	struct pollfd source = { terminal, POLLIN, 0 };
	ssize_t size = 0, length;

	CHECK(poll(&source, 1, patience_ms) == 1);
	while (poll(&source, 1, 100) == 1 &&
	       (length = read(terminal, frame + size, sizeof(frame) - 1 - size)) > 0)
		size += length;
	frame[size] = '\0';
	return frame;
}

static size_t count_of(const char *text, const char *part)
{
	size_t count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

static pid_t start_on_terminal(int *terminal, const char *command)
{
	pid_t prstat =
		forkpty(terminal, NULL, NULL, &(struct winsize){ .ws_row = 24, .ws_col = 80 });

	if (!prstat)
		_exit(execl("/bin/sh", "sh", "-c", command, NULL));
	return prstat;
}

TEST(one_cpu, prstat_on_a_terminal_redraws_follows_resizes_and_quits_on_q)
{
	struct team team = { 1, "web", "FSS" };
	struct termios before, after;
	const char *frame;
	int terminal;
	pid_t prstat;

	add_shares("web", 1);
	start_teams(&team, 1);
	prstat = start_on_terminal(&terminal, "TERM=xterm exec prstat -J 2");
	CHECK(!tcgetattr(terminal, &before));
	do
		frame = read_frame(terminal, 3000);
	while (!strstr(frame, "PID"));
	CHECK_CONTAINS(frame, "\033[24dTotal: ");
	CHECK_CONTAINS(frame, "web");
	CHECK(!strstr(read_frame(terminal, 3000), "USERNAME")); /* only what has changed */
	CHECK(!ioctl(terminal, TIOCSWINSZ, &(struct winsize){ .ws_row = 10, .ws_col = 50 }));
	frame = read_frame(terminal, 300);
	CHECK_CONTAINS(frame, "Total: ");
	CHECK(!strstr(frame, "PROCESS")); /* which lies beyond the edge */
	CHECK(write(terminal, "q", 1) == 1);
	CHECK_EQUAL(wait_for(prstat), 0);
	CHECK_EQUAL(count_of(read_frame(terminal, 300), "\n"), 10); /* the last frame stays */
	CHECK(!tcgetattr(terminal, &after));
	CHECK_EQUAL(after.c_lflag, before.c_lflag);
}

TEST(one_cpu, prstat_scrolls_on_request_in_the_background_and_on_an_unknown_terminal)
{
	static const char *const commands[] = { "TERM=xterm prstat -c", "TERM=unheard-of prstat",
						"set -m; TERM=xterm prstat" };
	struct team team = { 1, "web", "FSS" };

	add_shares("web", 1);
	start_teams(&team, 1);
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		int terminal;
		pid_t prstat = start_on_terminal(&terminal, text("%s -J -n 2 0.5 2 %s", commands[i],
								 i == 2 ? "& wait $!" : ""));
		const char *frame;

		CHECK_EQUAL(wait_for(prstat), 0);
		frame = read_frame(terminal, 300);
		CHECK_EQUAL(count_of(frame, "\r\nTotal: "), 2);
		CHECK_CONTAINS(frame, " 100%    - 0.0% #############|");
	}
}
