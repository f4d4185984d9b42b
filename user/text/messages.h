/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs say. Users' text passes through here, so it cannot drive the terminal. */
#pragma once

#include <stdio.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Writes control characters and broken UTF-8 as \xNN. */
void put_text(const char *text, FILE *stream);

/* The same, as a text that the caller frees. */
char *printable_copy(const char *text);

/* The same, for inside the double quotes of a metric's label. */
void put_quoted_text(const char *text, FILE *stream);

/* One line on stderr, after the program's name. */
PRINTF_LIKE(1) void complain(const char *format, ...);
PRINTF_LIKE(2) _Noreturn void die(int status, const char *format, ...);

/* Like strerror(), but says what an error of the control entry means. */
const char *control_error(int error);

/* The status to exit with: the given one, or 1 if stdout could not be written. */
int finish_output(int status);
