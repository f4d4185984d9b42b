// SPDX-License-Identifier: GPL-2.0-only
#include "messages.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "memory.h"
#include "security.h"

/* The length of the printable UTF-8 character at the start of the text, or 0. */
static size_t printable_length(const unsigned char *text)
{
	static const unsigned int least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	size_t length = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;
	unsigned int code = *text & (0x7fU >> length);

	if (*text < 0xc0 || *text >= 0xf8)
		return *text >= ' ' && *text < 0x7f;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3fU);
	}
	return code >= least[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ?
		       length :
		       0;
}

static void put_escaped(const char *text, FILE *stream, bool is_quoted)
{
	while (*text) {
		size_t length = printable_length((const unsigned char *)text);

		if (is_quoted && (!length || *text == '"' || *text == '\\'))
			fputc('\\', stream);
		if (length)
			fwrite(text, 1, length, stream);
		else
			fprintf(stream, "\\x%02x", (unsigned char)*text);
		text += length ?: 1;
	}
}

void put_text(const char *text, FILE *stream)
{
	put_escaped(text, stream, false);
}

char *printable_copy(const char *text)
{
	char *copy = NULL;
	size_t size = 0;
	FILE *stream = checked(open_memstream(&copy, &size));

	put_text(text, stream);
	fclose(stream);
	return checked(copy);
}

void put_quoted_text(const char *text, FILE *stream)
{
	put_escaped(text, stream, true);
}

__attribute__((format(printf, 1, 0))) static void complain_with(const char *format,
								va_list arguments)
{
	char text[2048], line[4 * sizeof(text) + 64] = "";
	FILE *stream = fmemopen(line, sizeof(line), "w");

	vsnprintf(text, sizeof(text), format, arguments);
	/* One write, so that lines of several programs do not mix. */
	fprintf(stream ?: stderr, "%s: ", program_invocation_short_name);
	put_text(text, stream ?: stderr);
	if (stream)
		fclose(stream);
	fprintf(stderr, "%s\n", line);
}

void complain(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain_with(format, arguments);
	va_end(arguments);
}

void die(int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain_with(format, arguments);
	va_end(arguments);
	exit(status);
}

const char *control_error(int error)
{
	switch (error) {
	case ENOSYS:
		return "the scheduler is not loaded; start scx_priocntl as root";
	case ECONNREFUSED:
		return security_refusal();
	case EPROTO:
		return "the loaded scheduler is older than this program; restart scx_priocntl";
	default:
		return strerror(error);
	}
}

int finish_output(int status)
{
	if (!fflush(stdout) && !ferror(stdout))
		return status;
	complain("cannot write to standard output: %s", strerror(errno));
	return status ?: 1;
}
