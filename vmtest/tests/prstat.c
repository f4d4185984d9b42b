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

TEST(one_cpu, prstat_lets_no_name_drive_the_terminal_or_break_json)
{
	prctl(PR_SET_NAME, "\033]0;a\a) \"\\\n\xff");
	CHECK_CONTAINS(must("prstat -p %d 0.1 1", getpid()),
		       " \\x1b]0;a\\x07)_\"\\\\x0a\\xff/1 TS\n");
	CHECK_CONTAINS(must("prstat --json -p %d 0.1 1", getpid()),
		       "\"name\":\"\\\\x1b]0;a\\\\x07) \\\"\\\\\\\\x0a\\\\xff\",");
	CHECK(!strchr(must("prstat --why %d", getpid()), '\033'));
}

/* The next whole frame. */
static const char *read_frame(int terminal)
{
	static char frame[1 << 16];
	size_t size = 0;

	for (*frame = '\0'; !strstr(frame, "\033[J"); frame[size] = '\0') {
		ssize_t length;

		CHECK(poll(&(struct pollfd){ terminal, POLLIN, 0 }, 1, 3000) == 1);
		length = read(terminal, frame + size, sizeof(frame) - 1 - size);
		CHECK(length > 0);
		size += (size_t)length;
	}
	return frame;
}

static void check_frame(const char *frame, int rows, size_t columns)
{
	int lines = 0;

	CHECK(!strncmp(frame, "\033[H", 3));
	for (const char *line = frame; (line = strstr(line, "\033[K")); lines++) {
		line += 3;
		CHECK(strcspn(line, "\r\033") <= columns);
	}
	CHECK_EQUAL(lines, rows);
	CHECK_CONTAINS(frame, "Total: ");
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
	prstat = forkpty(&terminal, NULL, NULL, &(struct winsize){ .ws_row = 24, .ws_col = 80 });
	if (!prstat)
		_exit(execl("/bin/env", "env", "TERM=xterm", "prstat", "-J", "2", NULL));
	CHECK(!tcgetattr(terminal, &before));
	frame = read_frame(terminal);
	check_frame(frame, 24, 80);
	CHECK_CONTAINS(frame, " 100%    - 0.0% #############|");
	check_frame(read_frame(terminal), 24, 80);
	CHECK(!ioctl(terminal, TIOCSWINSZ, &(struct winsize){ .ws_row = 10, .ws_col = 50 }));
	CHECK(poll(&(struct pollfd){ terminal, POLLIN, 0 }, 1, 300) == 1);
	check_frame(read_frame(terminal), 10, 50);
	CHECK(write(terminal, "q", 1) == 1);
	CHECK_EQUAL(wait_for(prstat), 0);
	CHECK(!tcgetattr(terminal, &after));
	CHECK_EQUAL(after.c_lflag, before.c_lflag);
}
