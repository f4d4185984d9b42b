// SPDX-License-Identifier: GPL-2.0-only
#include "classes/tables.h"
#include "config/table_file.h"
#include "fuzz.h"

static bool parse(const char *bytes, size_t size, __u32 class, struct dispatch_table *table)
{
	struct text_file file;
	bool is_valid = text_file_parse(&file, "table", bytes, size) &&
			table_file_parse(&file, class, table);

	text_file_free(&file);
	return is_valid;
}

/* What is accepted, the scheduler accepts too, and it prints as text that loads back the same. */
FUZZ(bytes, size)
{
	for (__u32 class = CLASS_TS; class < CLASS_COUNT; class ++) {
		struct dispatch_table table = { 0 }, again = { 0 };
		size_t length = 0;
		char *text = NULL;
		FILE *stream;

		if (!parse(bytes, size, class, &table))
			continue;
		for (__u32 level = 0; level < class_table_rows(class); level++)
			assert(table_row_is_valid(class, &table.rows[level]));
		stream = checked(open_memstream(&text, &length));
		table_file_print(stream, class, &table, 0);
		fclose(stream);
		assert(parse(text, length, class, &again) &&
		       !memcmp(&table, &again, sizeof(table)));
		free(text);
	}
}
