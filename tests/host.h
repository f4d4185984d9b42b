/* SPDX-License-Identifier: GPL-2.0-only */
/* What every host test needs. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define COUNT_OF(array) (sizeof(array) / sizeof(*(array)))

void register_test(const char *name, CMUnitTestFunction body);

#define TEST(name)                                                     \
	static void name(void **state);                                \
	__attribute__((constructor)) static void register_##name(void) \
	{                                                              \
		register_test(#name, name);                            \
	}                                                              \
	static void name(__attribute__((unused)) void **state)

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

/* Collects what goes to stderr between the two calls. */
void capture_errors(void);
const char *captured_errors(void);

/* Runs a shell command with the built programs on the PATH and $T as a scratch folder. */
__attribute__((format(printf, 1, 2))) int shell(const char *format, ...);

/* Both streams of the last command. */
extern char output[];

/* A file in $T. The result lasts until the next call. */
const char *scratch_path(const char *name);
