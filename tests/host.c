// SPDX-License-Identifier: GPL-2.0-only
#include "host.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_TESTS 256

char output[1 << 16];

static struct CMUnitTest tests[MAX_TESTS];
static size_t test_count;
static char scratch[] = "/tmp/priocntl-test-XXXXXX";
static int capture, real_stderr;

void register_test(const char *name, CMUnitTestFunction body)
{
	tests[test_count++] = (struct CMUnitTest){ .name = name, .test_func = body };
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
	if (!strstr(text, part))
		_assert_string_equal(text, part, file, line);
}

void capture_errors(void)
{
	capture = memfd_create("errors", 0);
	real_stderr = dup(STDERR_FILENO);
	if (capture < 0 || real_stderr < 0)
		abort();
	dup2(capture, STDERR_FILENO);
}

const char *captured_errors(void)
{
	ssize_t length = pread(capture, output, sizeof(output) - 1, 0);

	output[length > 0 ? length : 0] = '\0';
	dup2(real_stderr, STDERR_FILENO);
	close(real_stderr);
	close(capture);
	return output;
}

int shell(const char *format, ...)
{
	char command[4096];
	va_list arguments;
	int status = 0;
	pid_t child;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	capture_errors();
	child = fork();
	if (!child) {
		dup2(STDERR_FILENO, STDOUT_FILENO);
		execlp("bash", "bash", "-c", command, NULL);
		_exit(127);
	}
	waitpid(child, &status, 0);
	captured_errors();
	return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

const char *scratch_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", scratch, name);
	return path;
}

int main(void)
{
	char build[PATH_MAX], path[4 * PATH_MAX];
	int failures;

	if (!realpath(getenv("BUILD") ?: "build", build) || !mkdtemp(scratch)) {
		perror("run this from the top folder, after make");
		return 1;
	}
	snprintf(path, sizeof(path), "%s/bin:%s/sbin:%s", build, build, getenv("PATH") ?: "");
	setenv("PATH", path, 1);
	setenv("BUILD", build, 1);
	setenv("T", scratch, 1);
	failures = _cmocka_run_group_tests("host", tests, test_count, NULL, NULL);
	shell("rm -r \"$T\"");
	return failures > 0;
}
