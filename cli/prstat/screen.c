// SPDX-License-Identifier: GPL-2.0-only
#include "screen.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

#include "text/clock.h"

#define HOME "\033[H"
#define CLEAR_LINE "\033[K"
#define CLEAR_BELOW "\033[J"
#define NO_WRAP "\033[?7l"
#define WRAP "\033[?7h"

static struct termios usual;
static bool reads_keys, has_drawn;
static int signals = -1;

bool screen_is_capable(void)
{
	return isatty(STDOUT_FILENO) && strcmp(getenv("TERM") ?: "dumb", "dumb") != 0;
}

static void take_keys(void)
{
	struct termios raw;

	/* A job in the background would be stopped for touching the terminal. */
	reads_keys = tcgetpgrp(STDIN_FILENO) == getpgrp() && !tcgetattr(STDIN_FILENO, &usual);
	raw = usual;
	raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	raw.c_cc[VMIN] = 1;
	if (reads_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &raw);
}

static void give_back(void)
{
	if (reads_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &usual);
	if (has_drawn)
		putchar('\n');
	fflush(stdout);
	reads_keys = has_drawn = false;
}

void screen_open(void)
{
	static const int caught[] = {
		SIGINT, SIGTERM, SIGQUIT, SIGHUP, SIGWINCH, SIGTSTP, SIGCONT
	};
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < sizeof(caught) / sizeof(*caught); i++)
		sigaddset(&set, caught[i]);
	signals = signalfd(-1, &set, SFD_CLOEXEC);
	if (signals >= 0)
		sigprocmask(SIG_BLOCK, &set, NULL);
	take_keys();
	atexit(give_back);
}

static enum screen_event take_signal(void)
{
	struct signalfd_siginfo caught = { 0 };

	if (read(signals, &caught, sizeof(caught)) < 0)
		return MUST_QUIT;
	if (caught.ssi_signo == SIGTSTP) {
		give_back();
		raise(SIGSTOP);
	}
	if (caught.ssi_signo == SIGCONT && !reads_keys)
		take_keys();
	return caught.ssi_signo == SIGTSTP || caught.ssi_signo == SIGCONT ||
			       caught.ssi_signo == SIGWINCH ?
		       MUST_REDRAW :
		       MUST_QUIT;
}

enum screen_event screen_wait(long long until_ms)
{
	/* At least once, or a refresh that outlasts the interval would make it deaf. */
	do {
		long long left = until_ms - now_ms();
		struct pollfd sources[] = { { signals, POLLIN, 0 },
					    { reads_keys ? STDIN_FILENO : -1, POLLIN, 0 } };
		char key = 0;

		poll(sources, 2, left > 0 ? (int)left : 0);
		if (sources[0].revents)
			return take_signal();
		if (sources[1].revents &&
		    (read(STDIN_FILENO, &key, 1) <= 0 || key == 'q' || key == 'Q'))
			return MUST_QUIT;
	} while (now_ms() < until_ms);
	return TIME_IS_UP;
}

struct winsize screen_size(void)
{
	struct winsize size = { 0 };

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return size.ws_row && size.ws_col ? size : (struct winsize){ .ws_row = 24, .ws_col = 80 };
}

void screen_draw(const char *text)
{
	struct winsize size = screen_size();

	fputs(HOME NO_WRAP, stdout);
	for (int row = 0; *text && row < size.ws_row; row++) {
		int columns = 0;

		fputs(row ? "\n" CLEAR_LINE : CLEAR_LINE, stdout);
		for (; *text && *text != '\n'; text++) {
			columns += (*text & 0xc0) != 0x80;
			if (columns <= size.ws_col)
				putchar(*text);
		}
		text += *text == '\n';
	}
	fputs(CLEAR_BELOW WRAP, stdout);
	has_drawn = true;
}
