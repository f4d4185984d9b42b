/* SPDX-License-Identifier: GPL-2.0-only */
/* A configuration file, read as people save them: CRLF, a byte-order mark, stray blanks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/fields.h"
#include "text/memory.h"

#define MAX_FILE_BYTES (16 << 20)

struct text_line {
	char *text; /* trimmed; a parser may cut it up */
	size_t number;
	size_t start, end; /* in the file's bytes, with the line's ending */
};

/* Problems go to stderr, as "path:line: cause", and are counted here. */
struct text_file {
	const char *path;
	char *bytes; /* untouched, for editors */
	size_t size;
	struct text_line *lines; /* without blank lines and comments */
	size_t line_count;
	unsigned int problems;
	char *storage;
};

enum presence { FILE_REQUIRED, FILE_OPTIONAL };

/* False if nothing of it could be read. An optional file that is absent reads as empty. */
bool text_file_read(struct text_file *file, const char *path, enum presence presence);
bool text_file_parse(struct text_file *file, const char *path, const char *bytes, size_t size);
void text_file_free(struct text_file *file);

/* For the whole file if the line is null. Returns false, for a parser to pass on. */
PRINTF_LIKE(3)
bool text_file_problem(struct text_file *file, const struct text_line *line, const char *format,
		       ...);

/* Cuts off what follows a '#', and trims. */
char *without_comment(char *text);

/* Cuts off the next word between blanks. Null after the last. */
char *next_word(char **rest);

/* The value of a "KEY = value # comment" line, or null if the line has another key. */
const char *value_of_key(const struct text_line *line, const char *key);
