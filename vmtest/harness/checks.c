// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "supervisor.h"

/* A check may fail in any process of the test. */
void fail_at(const char *file, int line, const char *format, ...)
{
	char *message, *cause;
	va_list arguments;

	va_start(arguments, format);
	if (vasprintf(&message, format, arguments) < 0 ||
	    asprintf(&cause, "%s:%d: %s", file, line, message) < 0)
		abort();
	va_end(arguments);
	printf("    %s\n", cause);
	fflush(stdout);
	note_failure(cause);
	_exit(1);
}

void check_equal(const char *file, int line, const char *what, long long value, long long expected)
{
	if (value != expected)
		fail_at(file, line, "%s is %lld, not %lld (errno: %s)", what, value, expected,
			strerror(errno));
}

void check_errno(const char *file, int line, const char *what, long result, int expected)
{
	if (result != -1 || errno != expected)
		fail_at(file, line, "%s gave %ld with %s, not -1 with %s", what, result,
			errno ? strerrorname_np(errno) : "no errno", strerrorname_np(expected));
}

void check_text(const char *file, int line, const char *text, const char *expected, bool whole)
{
	if (whole ? strcmp(text, expected) != 0 : !strstr(text, expected))
		fail_at(file, line, "expected%s:\n%s\n    but got:\n%s", whole ? "" : " to find",
			expected, text);
}

void check_range(const char *file, int line, const char *what, double value, double low,
		 double high)
{
	if (!(value >= low && value <= high))
		fail_at(file, line, "%s: %.3f, not from %g to %g", what, value, low, high);
	printf("    %s: %.3f, from %g to %g\n", what, value, low, high);
}
