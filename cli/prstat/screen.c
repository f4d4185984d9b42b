// SPDX-License-Identifier: GPL-2.0-only
#include "screen.h"

#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "text/clock.h"

static SCREEN *screen;
static char *last_frame;
static volatile sig_atomic_t must_quit;

static struct winsize terminal_size(void)
{
	struct winsize size = { 0 };

	if (!isatty(STDOUT_FILENO) || !strcmp(getenv("TERM") ?: "dumb", "dumb"))
		return size;
	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return size.ws_row && size.ws_col ? size : (struct winsize){ .ws_row = 24, .ws_col = 80 };
}

int screen_columns(void)
{
	return terminal_size().ws_col;
}

int screen_rows(void)
{
	return terminal_size().ws_row;
}

static void quit(int signal)
{
	must_quit = signal;
}

/* A terminal with a second screen takes ours away. */
static void close_screen(void)
{
	const char *second_screen = tigetstr("smcup");

	endwin();
	if (last_frame)
		fputs(second_screen ? last_frame : "\n", stdout);
}

/* Reports that scroll bypass curses, which has taken the carriage return out of a newline. */
static void keep_newlines(void)
{
	struct termios modes;

	if (tcgetattr(STDOUT_FILENO, &modes))
		return;
	modes.c_oflag |= ONLCR;
	tcsetattr(STDOUT_FILENO, TCSADRAIN, &modes);
	def_prog_mode();
}

bool screen_open(bool wants_to_draw)
{
	static const int endings[] = { SIGINT, SIGTERM, SIGQUIT, SIGHUP };
	FILE *keys = screen_columns() && tcgetpgrp(STDOUT_FILENO) == getpgrp() ?
			     fopen("/dev/tty", "re") :
			     NULL;

	if (!keys)
		return false;
	setlocale(LC_CTYPE, "");
	if (!wants_to_draw)
		filter();
	screen = newterm(NULL, stdout, keys);
	if (!screen) {
		fclose(keys);
		return false;
	}
	for (size_t i = 0; i < sizeof(endings) / sizeof(*endings); i++)
		sigaction(endings[i], &(struct sigaction){ .sa_handler = quit }, NULL);
	atexit(close_screen);
	cbreak();
	noecho();
	if (!wants_to_draw)
		keep_newlines();
	return wants_to_draw;
}

enum screen_event screen_wait(long long until_ms)
{
	/* At least once, or a refresh that outlasts the interval would make it deaf. */
	do {
		int left_ms = until_ms > now_ms() ? (int)(until_ms - now_ms()) : 0, key;

		if (screen)
			timeout(left_ms);
		key = screen ? getch() : poll(NULL, 0, left_ms);
		if (must_quit || key == 'q' || key == 'Q')
			return MUST_QUIT;
		if (key == KEY_RESIZE)
			return MUST_REDRAW;
	} while (now_ms() < until_ms);
	return TIME_IS_UP;
}

void screen_draw(char *text)
{
	free(last_frame);
	last_frame = text;
	erase();
	for (int row = 0; *text && row < LINES; row++) {
		int length = (int)strcspn(text, "\n");

		mvinsnstr(row, 0, text, length);
		text += length + (text[length] == '\n');
	}
	refresh();
}
