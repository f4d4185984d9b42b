/* SPDX-License-Identifier: GPL-2.0-only */
/* The terminal: single keys, its size, and drawing in place. */
#pragma once

#include <stdbool.h>

enum screen_event { TIME_IS_UP, MUST_REDRAW, MUST_QUIT };

/* Of the terminal on standard output; 0 if there is none. */
int screen_columns(void);
int screen_rows(void);

/*
 * Returns whether it can draw in place, if that is wanted. Without a terminal of a known type, or
 * in the background, a wait is only a sleep. When the program exits, the last frame stays as plain
 * text.
 */
bool screen_open(bool wants_to_draw);

enum screen_event screen_wait(long long until_ms);

/* Replaces what is shown, cutting lines at the edge. It takes over the text, to free it. */
void screen_draw(char *text);
