// SPDX-License-Identifier: GPL-2.0-only
#include "text_file.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

char *without_comment(char *text)
{
	return next_field(&text, "#");
}

const char *value_of_key(const struct text_line *line, const char *key)
{
	char *rest = line->text + strnlen(line->text, strlen(key));

	rest += strspn(rest, BLANKS);
	return !strncmp(line->text, key, strlen(key)) && *rest == '=' ? without_comment(rest + 1) :
									NULL;
}

bool text_file_problem(struct text_file *file, const struct text_line *line, const char *format,
		       ...)
{
	char cause[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	if (line)
		complain("%s:%zu: %s", file->path, line->number, cause);
	else
		complain("%s: %s", file->path, cause);
	file->problems++;
	return false;
}

static bool is_wide(const char *bytes, size_t size)
{
	return size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2) ||
			     (size >= 4 && !bytes[0] != !bytes[1] && !bytes[0] == !bytes[2] &&
			      !bytes[1] == !bytes[3]));
}

/* CR alone ends a line too, or a comment saved that way would hide all that follows it. */
static size_t end_of_line(const char *bytes, size_t start, size_t size)
{
	while (start < size && bytes[start] != '\n' && bytes[start] != '\r')
		start++;
	return start;
}

static void add_line(struct text_file *file, struct text_line line, size_t length)
{
	/* Files that were joined have a mark in the middle. */
	if (!strncmp(line.text, BYTE_ORDER_MARK, 3)) {
		line.text += 3;
		line.start += 3;
		length -= 3;
	}
	if (strlen(line.text) != length) {
		text_file_problem(file, &line,
				  "the line holds a NUL byte; this must be a text file");
		return;
	}
	line.text = trim(line.text);
	if (!*line.text || *line.text == '#')
		return;
	file->lines = with_room_for_one_more(file->lines, file->line_count, sizeof(line));
	file->lines[file->line_count++] = line;
}

static char *duplicate(const char *bytes, size_t size)
{
	return memcpy(checked(calloc(size + 1, 1)), bytes, size);
}

bool text_file_parse(struct text_file *file, const char *path, const char *bytes, size_t size)
{
	struct text_line line = { 0 };

	*file = (struct text_file){ .path = path };
	if (size > MAX_FILE_BYTES)
		return text_file_problem(file, NULL, "the file is larger than %d MB",
					 MAX_FILE_BYTES >> 20);
	if (is_wide(bytes, size))
		return text_file_problem(file, NULL,
					 "the file is in UTF-16 or UTF-32; save it as UTF-8");
	file->size = size;
	file->bytes = duplicate(bytes, size);
	file->storage = duplicate(bytes, size);
	for (; line.start < size; line.start = line.end) {
		size_t end = end_of_line(bytes, line.start, size);

		line.number++;
		line.end = end + (end < size) + !strncmp(file->bytes + end, "\r\n", 2);
		line.text = file->storage + line.start;
		file->storage[end] = '\0';
		add_line(file, line, end - line.start);
	}
	return true;
}

bool text_file_read(struct text_file *file, const char *path, enum presence presence)
{
	bool is_stdin = !strcmp(path, "-");
	FILE *stream = is_stdin ? stdin : fopen(path, "re");
	bool is_read;
	char *bytes;
	size_t size;

	*file = (struct text_file){ .path = path };
	if (!stream && errno == ENOENT && presence == FILE_OPTIONAL)
		return text_file_parse(file, path, "", 0);
	if (!stream)
		return text_file_problem(file, NULL, "%s", strerror(errno));
	bytes = checked(malloc(MAX_FILE_BYTES + 1));
	size = fread(bytes, 1, MAX_FILE_BYTES + 1, stream);
	is_read = ferror(stream) ? text_file_problem(file, NULL, "%s", strerror(errno)) :
				   text_file_parse(file, path, bytes, size);
	free(bytes);
	if (!is_stdin)
		fclose(stream);
	return is_read;
}

void text_file_free(struct text_file *file)
{
	free(file->bytes);
	free(file->storage);
	free(file->lines);
	*file = (struct text_file){ 0 };
}

char *next_word(char **rest)
{
	char *word = NULL;

	while (*rest && (!word || !*word))
		word = next_field(rest, " \t");
	return word && *word ? word : NULL;
}
