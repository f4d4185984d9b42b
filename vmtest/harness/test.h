/* SPDX-License-Identifier: GPL-2.0-only */
/* Declaring tests that run in the guest, and their checks. A failed check ends the test. */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsspriocntl.h>
#include <sys/fxpriocntl.h>
#include <sys/iapriocntl.h>
#include <sys/rtpriocntl.h>
#include <unistd.h>

#define COUNT_OF(array) (sizeof(array) / sizeof(*(array)))

/* make test runs a slow one only on its first kernel. Only make test-kernels runs a long one. */
enum length { QUICK, SLOW, LONG };

struct test {
	const char *name;
	const char *machine; /* one that vmtest/run knows */
	void (*body)(void);
	unsigned int timeout_s; /* of the guest's time; 0 for the default */
	bool owns_loader; /* it starts with no scheduler, may load and eject, and so is slow */
	bool also_on_linux; /* it must first pass under the kernel's scheduler, in the same boot */
	bool changes_tables; /* they are put back afterwards */
	bool exhausts_memory; /* of an empty cgroup, which the kernel may report */
	enum length length;
	struct linux_run *linux_run;
	struct test *next;
};

void register_test(struct test *test);

/* Each test runs as root in a process of its own. All that it starts is killed when it ends. */
#define TEST(machine_name, test_name, ...)                                                \
	static void test_name(void);                                                      \
	__attribute__((constructor)) static void register_##test_name(void)               \
	{                                                                                 \
		static struct test test = { #test_name, #machine_name, .body = test_name, \
					    __VA_ARGS__ };                                \
		register_test(&test);                                                     \
	}                                                                                 \
	static void test_name(void)

/* These are for a test that runs also_on_linux. */
bool is_under_linux(void);

/* Returns what was given to the same call, counted in order, under the kernel's scheduler. */
double on_linux(double figure);

#define CHECK_AS_ON_LINUX(what, figure, tolerance)                         \
	do {                                                               \
		double measured = (figure), expected = on_linux(measured); \
		CHECK_NEAR(what, measured, expected, tolerance);           \
	} while (0)

__attribute__((format(printf, 3, 4))) _Noreturn void fail_at(const char *file, int line,
							     const char *format, ...);
void check_equal(const char *file, int line, const char *what, long long value, long long expected);
void check_errno(const char *file, int line, const char *what, long result, int expected);
void check_text(const char *file, int line, const char *text, const char *expected, bool whole);

/* Prints the measured value, so that a passing run shows its figures. */
void check_range(const char *file, int line, const char *what, double value, double low,
		 double high);

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) \
	((condition) ? (void)0 : FAIL("%s (errno: %s)", #condition, strerror(errno)))
#define CHECK_EQUAL(value, expected) check_equal(__FILE__, __LINE__, #value, value, expected)
#define CHECK_FAILS(call, expected) check_errno(__FILE__, __LINE__, #call, call, expected)
#define CHECK_TEXT(text, expected) check_text(__FILE__, __LINE__, text, expected, true)
#define CHECK_CONTAINS(text, part) check_text(__FILE__, __LINE__, text, part, false)
#define CHECK_RANGE(what, value, low, high) check_range(__FILE__, __LINE__, what, value, low, high)
#define CHECK_NEAR(what, value, expected, tolerance) \
	CHECK_RANGE(what, value, (expected) - (tolerance), (expected) + (tolerance))
