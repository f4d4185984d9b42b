// SPDX-License-Identifier: GPL-2.0-only
#include "shell.h"

#include <fcntl.h>
#include <stdarg.h>
#include <sys/mman.h>

#include "processes.h"

#define MAX_COMMAND 4096
#define MAX_OUTPUT (1 << 20)

#define FORMAT_INTO(buffer, format)                                                                \
	do {                                                                                       \
		va_list arguments;                                                                 \
		va_start(arguments, format);                                                       \
		CHECK(vsnprintf(buffer, sizeof(buffer), format, arguments) < (int)sizeof(buffer)); \
		va_end(arguments);                                                                 \
	} while (0)

static const char *read_all(int file, char buffer[MAX_OUTPUT])
{
	size_t size = 0;
	ssize_t length;

	while ((length = pread(file, buffer + size, MAX_OUTPUT - 1 - size, (off_t)size)) > 0)
		size += (size_t)length;
	buffer[size] = '\0';
	close(file);
	return buffer;
}

static pid_t start_shell(const char *command, int out, int errors)
{
	pid_t child = fork_checked();

	if (child)
		return child;
	dup2(out, STDOUT_FILENO);
	dup2(errors, STDERR_FILENO);
	execl("/bin/sh", "sh", "-c", command, NULL);
	_exit(127);
}

struct outcome run(const char *format, ...)
{
	static char out_text[MAX_OUTPUT], error_text[MAX_OUTPUT];
	int out = memfd_create("out", MFD_CLOEXEC), errors = memfd_create("errors", MFD_CLOEXEC);
	char command[MAX_COMMAND];
	int status;

	FORMAT_INTO(command, format);
	status = wait_for(start_shell(command, out, errors));
	return (struct outcome){ status, read_all(out, out_text), read_all(errors, error_text) };
}

const char *must(const char *format, ...)
{
	char command[MAX_COMMAND];
	struct outcome outcome;

	FORMAT_INTO(command, format);
	outcome = run("%s", command);
	if (outcome.status)
		FAIL("%s: status %d: %s%s", command, outcome.status, outcome.out, outcome.errors);
	return outcome.out;
}

pid_t start(const char *format, ...)
{
	char command[MAX_COMMAND];

	FORMAT_INTO(command, format);
	return start_shell(command, STDOUT_FILENO, STDERR_FILENO);
}

const char *text(const char *format, ...)
{
	static char texts[8][MAX_COMMAND];
	static size_t turn;

	turn = (turn + 1) % COUNT_OF(texts);
	FORMAT_INTO(texts[turn], format);
	return texts[turn];
}

const char *read_file(const char *path)
{
	static char contents[MAX_OUTPUT];
	int file = open(path, O_RDONLY | O_CLOEXEC);

	return file < 0 ? "" : read_all(file, contents);
}

double number_after(const char *contents, const char *label)
{
	const char *found = strstr(contents, label);

	return found ? strtod(found + strlen(label), NULL) : 0;
}

void write_file(const char *path, const char *contents)
{
	int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

	if (file < 0 || write(file, contents, strlen(contents)) != (ssize_t)strlen(contents))
		FAIL("cannot write %s: %s", path, strerror(errno));
	close(file);
}
