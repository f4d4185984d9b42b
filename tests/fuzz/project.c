// SPDX-License-Identifier: GPL-2.0-only
#include "config/membership.h"
#include "config/plain_controls.h"
#include "fuzz.h"
#include "lib/project_db.h"
#include "lib/project_limits.h"

/* The library has a reader of its own, since it may neither print nor exit. */
static void read_with_library(const char *bytes, size_t size)
{
	FILE *stream = size ? fmemopen((char *)bytes, size, "r") : NULL;
	struct project_limits limits;
	struct project project;
	char buffer[PROJECT_BUFSZ];

	while (stream && fgetprojent(stream, &project, buffer, sizeof(buffer))) {
		assert(is_valid_name(project.pj_name) && project.pj_projid >= 0);
		assert(!pc_parse_limits(project.pj_attr, &limits, NULL, NULL));
	}
	if (stream)
		fclose(stream);
}

static void check_plain_form_is_stable(const char *attributes)
{
	struct cause fault;
	char *once = in_plain_form(attributes, NULL, &fault);
	char *twice = in_plain_form(once, NULL, &fault);

	assert(*fault.text || !strcmp(once, twice));
	free(once);
	free(twice);
}

FUZZ(bytes, size)
{
	struct user user = { .name = "ann", .groups = (char *[]){ "staff", "audio", NULL } };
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
		check_plain_form_is_stable(entry->attributes);
		is_member(&database, entry, &user);
	}
	default_project(&database, &user);
	project_database_free(&database);
	read_with_library(bytes, size);
}
