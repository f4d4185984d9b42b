// SPDX-License-Identifier: GPL-2.0-only
/* What the commands parse of their arguments. The input is an old value and a new, a line each. */
#include "common/lists.h"
#include "config/attributes.h"
#include "fuzz.h"
#include "text/numbers.h"

static void check_printing(const char *text)
{
	char *printed = NULL;
	size_t length = 0;
	FILE *stream = checked(open_memstream(&printed, &length));

	put_text(text, stream);
	fclose(stream);
	for (size_t i = 0; i < length; i++)
		assert((unsigned char)printed[i] >= ' ' && printed[i] != 0x7f);
	free(printed);
}

FUZZ(bytes, size)
{
	static const enum list_edit edits[] = { LIST_REPLACE, LIST_ADD, LIST_REMOVE,
						LIST_SUBSTITUTE };
	char *given = checked(strndup(bytes, size)), *old = strsep(&given, "\n");
	struct controls controls;
	struct cause cause;
	long long number;

	assert(!parse_count(old, -5, MAX_SHARES, &number) ||
	       (number >= -5 && number <= MAX_SHARES));
	assert(!parse_number(old, -60, 60, &number) || number == strtoll(old, NULL, 10));
	parse_attributes(old, &controls, &cause);
	check_printing(old);
	for (size_t i = 0; given && i < 2 * sizeof(edits) / sizeof(*edits); i++) {
		char *missing = NULL;
		char *edited =
			(i % 2 ? edit_names : edit_attributes)(old, edits[i / 2], given, &missing);

		assert(!edited != !missing);
		free(edited);
		free(missing);
	}
	free(old);
}
