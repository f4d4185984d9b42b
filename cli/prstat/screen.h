/* SPDX-License-Identifier: GPL-2.0-only */
/* The terminal: single keys, its size, and drawing in place. */
#pragma once

#include <stdbool.h>
#include <sys/ioctl.h>

enum screen_event { TIME_IS_UP, MUST_REDRAW, MUST_QUIT };

bool screen_is_capable(void);

/* Without it, a wait is only a sleep. The terminal is restored when the program exits. */
void screen_open(void);

enum screen_event screen_wait(long long until_ms);
struct winsize screen_size(void);

/* Replaces what is shown, cutting lines at the edge. */
void screen_draw(const char *text);
