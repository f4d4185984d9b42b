// SPDX-License-Identifier: GPL-2.0-only
#include "names.h"

static int compare_ids(const void *a, const void *b)
{
	const struct project_entry *first = a, *second = b;

	return (first->id > second->id) - (first->id < second->id);
}

void names_read(struct names *names)
{
	project_file_read(&names->projects, PROJECT_PATH);
	if (names->projects.count)
		qsort(names->projects.entries, names->projects.count,
		      sizeof(*names->projects.entries), compare_ids);
	zone_list_read(&names->zones);
}

void names_free(struct names *names)
{
	project_file_free(&names->projects);
	zone_list_free(&names->zones);
}

const char *project_label(const struct names *names, __u32 id)
{
	static char number[16];
	const struct project_entry *entry =
		names->projects.count ?
			bsearch(&(struct project_entry){ .id = id }, names->projects.entries,
				names->projects.count, sizeof(*entry), compare_ids) :
			NULL;

	snprintf(number, sizeof(number), "%u", id);
	return entry ? entry->name : number;
}

const char *zone_label(const struct names *names, __u32 id)
{
	static char number[16];
	const struct zone *zone = zone_by_id(&names->zones, id);

	snprintf(number, sizeof(number), "%u", id);
	return zone ? zone->name : number;
}
