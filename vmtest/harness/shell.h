/* SPDX-License-Identifier: GPL-2.0-only */
/* Commands and files. Returned text lasts until the next call. */
#pragma once

#include <sys/types.h>

#include "test.h"

#define FORMAT __attribute__((format(printf, 1, 2)))

/* Prefixes for a command. */
#define AS_USER1 "setpriv --reuid 1001 --regid 1001 --init-groups "
#define AS_USER2 "setpriv --reuid 1002 --regid 1002 --init-groups "

struct outcome {
	int status;
	const char *out, *errors;
};

FORMAT struct outcome run(const char *format, ...);

/* Fails the test unless the command succeeds. Returns its output. */
FORMAT const char *must(const char *format, ...);

/* Starts the command in the background. Begin it with exec to get the program's own pid. */
FORMAT pid_t start(const char *format, ...);

/* For building an expected text. A few results stay valid at once. */
FORMAT const char *text(const char *format, ...);

/* Empty if there is no such file. */
const char *read_file(const char *path);
void write_file(const char *path, const char *contents);

/* 0 if the label is absent. */
double number_after(const char *contents, const char *label);

#define CHECK_REFUSED(outcome_of_run, expected_status, message) \
	do {                                                    \
		struct outcome refused = outcome_of_run;        \
		CHECK_CONTAINS(refused.errors, message);        \
		CHECK_EQUAL(refused.status, expected_status);   \
	} while (0)
