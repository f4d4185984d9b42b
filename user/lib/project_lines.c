// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "project_lines.h"

#include <errno.h>
#include <stdlib.h>

#define USER_ATTR_FIELDS 5
#define LONGEST_LINE (16 << 20)

size_t pc_split_project_line(char *line, char *fields[PROJECT_FIELDS])
{
	size_t count = 0;

	for (; line; count++)
		fields[count % PROJECT_FIELDS] = next_field(&line, ":");
	return count;
}

bool pc_parse_user_attr(char *line, struct user_attr_entry *entry)
{
	*entry = (struct user_attr_entry){ .user = next_field(&line, ":") };
	for (int skipped = 2; skipped < USER_ATTR_FIELDS; skipped++)
		next_field(&line, ":");
	if (!line)
		return false;
	while (line && !entry->project) {
		char *value = next_field(&line, ";");

		if (!strcmp(next_field(&value, "="), "project") && value)
			entry->project = trim(value);
	}
	return true;
}

static bool store(struct line_reader *reader, size_t at, char byte)
{
	if (at == reader->room) {
		char *grown = at < LONGEST_LINE ? realloc(reader->text, 2 * at + 256) : NULL;

		if (!grown) {
			reader->error = ENOMEM;
			return false;
		}
		reader->text = grown;
		reader->room = 2 * at + 256;
	}
	reader->text[at] = byte;
	return true;
}

/* Reads one after what is there. A NUL byte makes it a comment. False at the end. */
static bool append_line(struct line_reader *reader, size_t start)
{
	size_t end = start;
	int byte;

	while ((byte = getc(reader->stream)) != EOF && byte != '\n' && byte != '\r') {
		if (!store(reader, end++, (char)byte))
			return false;
		if (!byte)
			reader->text[start] = '#';
	}
	if (ferror(reader->stream))
		reader->error = errno ?: EIO;
	return !reader->error && store(reader, end, '\0') && (byte != EOF || end > start);
}

char *pc_next_line(struct line_reader *reader, bool may_be_continued)
{
	size_t length = 0;

	while (append_line(reader, length)) {
		char *line = reader->text + length;
		const char *text = trim(line + (strncmp(line, BYTE_ORDER_MARK, 3) ? 0 : 3));

		if (!*text || *text == '#') {
			*line = '\0';
			continue;
		}
		memmove(line, text, strlen(text) + 1);
		length = strlen(reader->text);
		if (!may_be_continued || reader->text[length - 1] != '\\')
			return reader->text;
		reader->text[--length] = '\0';
	}
	return length && !reader->error ? reader->text : NULL;
}
