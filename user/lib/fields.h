/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Cutting up a line of a configuration file. */
#pragma once

#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t\r\n\v\f"

static inline char *trim(char *text)
{
	size_t length;

	text += strspn(text, BLANKS);
	for (length = strlen(text); length && strchr(BLANKS, text[length - 1]); length--)
		text[length - 1] = '\0';
	return text;
}

/* Like strsep(), and trims the field. */
static inline char *next_field(char **rest, const char *separators)
{
	char *field = strsep(rest, separators);

	return field ? trim(field) : NULL;
}
