// SPDX-License-Identifier: GPL-2.0-only
#include "config/membership.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	struct user user = { "ann", (char *[]){ "staff", "audio", NULL } };
	struct project_database database = { 0 };
	const struct project_file *file = &database.projects;

	text_file_parse(&database.projects.text, "project", bytes, size);
	project_file_parse(&database.projects);
	assert(file->count + file->text.problems >= file->text.line_count);
	for (const struct project_entry *entry = file->entries; entry < file->entries + file->count;
	     entry++) {
		assert(is_valid_name(entry->name) && entry->id <= MAX_PROJECT_ID);
		assert(entry->controls.weight <= MAX_SHARES * SHARE_WEIGHT);
		assert(entry->controls.cap_percent <= MAX_CAP_PERCENT);
		assert(project_by_name(file, entry->name) == entry);
		is_member(&database, entry, &user);
	}
	default_project(&database, &user);
	project_database_free(&database);
}
