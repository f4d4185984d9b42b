// SPDX-License-Identifier: GPL-2.0-only
/* The IA mode follows the terminal's foreground, and the desktop's focus. */
#include <pty.h>
#include <signal.h>

#include "harness/measure.h"
#include "harness/parameters.h"
#include "harness/shell.h"

/* The rest of the test leads a session, on a terminal of its own if it is to have one. */
static int lead_session(bool has_terminal)
{
	int master, terminal = -1;

	CHECK(setsid() > 0);
	if (has_terminal)
		CHECK(!openpty(&master, &terminal, NULL, NULL, NULL) &&
		      !ioctl(terminal, TIOCSCTTY, 0));
	signal(SIGTTOU, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	return terminal;
}

static pid_t as_job(pid_t pid)
{
	CHECK(!setpgid(pid, pid) && !SET_KEYS(pid, "IA"));
	return pid;
}

/* A busy thread sinks to level 0, under FX 5 unless it has the boost. Nobody asks for its mode. */
TEST(one_cpu, ia_boost_moves_with_job_control)
{
	int terminal = lead_session(true);
	pid_t job = as_job(start_spinner()), rival = start_spinner();

	become_observer();
	set_fx(rival, 5, 10);
	for (int round = 0; round < 2; round++) {
		sleep_ms(200);
		CHECK_RANGE("in the background, %", percent_of(job, 1000), 0, 15);
		CHECK(!tcsetpgrp(terminal, job));
		sleep_ms(200);
		CHECK_RANGE("in the foreground, %", percent_of(job, 1000), 95, 101);
		CHECK(!tcsetpgrp(terminal, getpgrp()));
	}
}

TEST(one_cpu, ia_mode_shows_the_foreground_and_one_set_by_hand_lasts_until_the_next_switch)
{
	int terminal = lead_session(true);
	pid_t first = as_job(start_sleeper(0)), second = as_job(start_sleeper(0));

	CHECK(!tcsetpgrp(terminal, first));
	CHECK_PARAMETERS(first, "IA 0 0 1");
	CHECK_PARAMETERS(second, "IA 0 0 0");
	CHECK_SETS(SET_KEYS(first, "IA", IA_KY_MODE, 0), first, "IA 0 0 0");
	CHECK_SETS(SET_KEYS(second, "IA", IA_KY_MODE, 1), second, "IA 0 0 1");
	CHECK(!tcsetpgrp(terminal, second));
	CHECK_PARAMETERS(first, "IA 0 0 0");
	CHECK_PARAMETERS(second, "IA 0 0 1");
	CHECK(!tcsetpgrp(terminal, first));
	CHECK_PARAMETERS(first, "IA 0 0 1");
	CHECK_PARAMETERS(second, "IA 0 0 0");
}

TEST(one_cpu, ia_set_focus_boosts_one_program_of_a_users_desktop_with_its_children)
{
	volatile pid_t *helper = shared_memory(sizeof(*helper));
	pid_t editor, stranger, browser;

	lead_session(false);
	CHECK(!SET_KEYS(P_MYID, "IA"));
	editor = start_sleeper(USER1);
	stranger = start_sleeper(USER2);
	become_user(USER1);
	browser = fork_checked();
	if (!browser) {
		*helper = start_process(spin);
		spin();
	}
	while (!*helper)
		sleep_ms(10);
	CHECK_SETS(ia_set_focus(browser), *helper, "IA 0 0 1");
	CHECK_PARAMETERS(editor, "IA 0 0 0");
	CHECK_PARAMETERS(stranger, "IA 0 0 1");
	CHECK_PARAMETERS(getpid(), "IA 0 0 1");
	must("priocntl --focus %d", editor);
	CHECK_PARAMETERS(editor, "IA 0 0 1");
	CHECK_PARAMETERS(*helper, "IA 0 0 0");
	CHECK_FAILS(ia_set_focus(stranger), EPERM);
	CHECK_FAILS(ia_set_focus(30000), ESRCH);
}
