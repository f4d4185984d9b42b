// SPDX-License-Identifier: GPL-2.0-only
#include "project_file.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "priocntl_abi.h"
#include "text/numbers.h"

static bool parse_entry(struct text_file *text, const struct text_line *line,
			struct project_entry *entry)
{
	char *fields[PROJECT_FIELDS];
	size_t count = pc_split_project_line(line->text, fields);
	struct cause cause;
	long long id;

	if (count != PROJECT_FIELDS)
		return text_file_problem(
			text, line,
			"the line has %zu fields; it must be name:id:comment:users:groups:attributes",
			count);
	if (!is_valid_name(fields[0]))
		return text_file_problem(text, line, "the name is '%s'; it must be " NAME_RULE,
					 fields[0]);
	if (!parse_number(fields[1], 0, MAX_PROJECT_ID, &id))
		return text_file_problem(text, line,
					 "the id is '%s'; it must be a number from 0 to %u",
					 fields[1], MAX_PROJECT_ID);
	*entry = (struct project_entry){ .name = fields[0],
					 .id = (uint32_t)id,
					 .comment = fields[2],
					 .users = fields[3],
					 .groups = fields[4],
					 .attributes = fields[5],
					 .line = line };
	return parse_attributes(entry->attributes, &entry->controls, &cause) ||
	       text_file_problem(text, line, "%s", cause.text);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct project_entry *)a)->name,
		      ((const struct project_entry *)b)->name);
}

static void keep_entry(void *entry)
{
	(void)entry;
}

void project_file_parse(struct project_file *file)
{
	struct text_file *text = &file->text;
	void *names = NULL;

	file->count = 0;
	file->entries = checked(calloc(text->line_count + 1, sizeof(*file->entries)));
	for (size_t i = 0; i < text->line_count; i++) {
		struct project_entry *entry = &file->entries[file->count];
		const struct project_entry *first;

		if (file->count == MAX_PROJECTS) {
			text_file_problem(text, &text->lines[i],
					  "there can be at most %d projects; the rest are left out",
					  MAX_PROJECTS);
			break;
		}
		if (!parse_entry(text, &text->lines[i], entry))
			continue;
		first = *(struct project_entry **)checked(tsearch(entry, &names, compare_names));
		if (first == entry)
			file->count++;
		else
			text_file_problem(text, entry->line, "project %s is already on line %zu",
					  first->name, first->line->number);
	}
	tdestroy(names, keep_entry);
}

bool project_file_read(struct project_file *file, const char *path)
{
	bool is_absent = !strcmp(path, PROJECT_PATH) && access(path, F_OK) && errno == ENOENT;
	bool is_read = is_absent ? text_file_parse(&file->text, path, STOCK_PROJECTS,
						   strlen(STOCK_PROJECTS)) :
				   text_file_read(&file->text, path, FILE_REQUIRED);

	project_file_parse(file);
	return is_read;
}

void project_file_free(struct project_file *file)
{
	text_file_free(&file->text);
	free(file->entries);
	*file = (struct project_file){ 0 };
}

const struct project_entry *project_by_name(const struct project_file *file, const char *name)
{
	for (size_t i = 0; i < file->count; i++) {
		if (!strcmp(file->entries[i].name, name))
			return &file->entries[i];
	}
	return NULL;
}

const struct project_entry *project_by_id(const struct project_file *file, uint32_t id)
{
	for (size_t i = 0; i < file->count; i++) {
		if (file->entries[i].id == id)
			return &file->entries[i];
	}
	return NULL;
}

const struct project_entry *project_by_name_or_id(const struct project_file *file, const char *text)
{
	const struct project_entry *named = project_by_name(file, text);
	long long id;

	return named || !parse_number(text, 0, MAX_PROJECT_ID, &id) ?
		       named :
		       project_by_id(file, (uint32_t)id);
}
