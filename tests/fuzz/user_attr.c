// SPDX-License-Identifier: GPL-2.0-only
#include "config/membership.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	struct project_database database = { 0 };

	text_file_parse(&database.user_attr, "user_attr", bytes, size);
	user_attr_parse(&database);
	for (size_t i = 0; i < database.assignment_count; i++) {
		const struct user_attr_entry *entry = &database.assignments[i];

		assert(!strchr(entry->user, ':') &&
		       (!*entry->project || is_valid_name(entry->project)));
	}
	project_database_free(&database);
}
