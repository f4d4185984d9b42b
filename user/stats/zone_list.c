// SPDX-License-Identifier: GPL-2.0-only
#include "zone_list.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

static int compare_ids(const void *a, const void *b)
{
	const struct zone *first = a, *second = b;

	return (first->id > second->id) - (first->id < second->id);
}

void zone_list_parse(struct zone_list *list)
{
	list->count = list->text.line_count;
	list->zones = checked(calloc(list->count + 1, sizeof(*list->zones)));
	for (size_t i = 0; i < list->count; i++) {
		char *line = list->text.lines[i].text;

		list->zones[i].id = (__u32)strtoul(next_field(&line, " "), NULL, 10);
		list->zones[i].name = next_field(&line, " ") ?: "";
		list->zones[i].path = line ?: "";
	}
	qsort(list->zones, list->count, sizeof(*list->zones), compare_ids);
}

void zone_list_read(struct zone_list *list)
{
	text_file_read(&list->text, ZONE_LIST_PATH, FILE_OPTIONAL);
	zone_list_parse(list);
}

void zone_list_free(struct zone_list *list)
{
	text_file_free(&list->text);
	free(list->zones);
}

const struct zone *zone_by_id(const struct zone_list *list, __u32 id)
{
	return bsearch(&(struct zone){ .id = id }, list->zones, list->count, sizeof(*list->zones),
		       compare_ids);
}

static void read_or_die(struct zone_list *list)
{
	zone_list_read(list);
	if (list->text.problems)
		exit(1);
	if (!list->count)
		die(1, "%s", control_error(ENOSYS));
}

__u32 zone_named(const char *name)
{
	struct zone_list list;
	size_t matches = 0;
	__u32 id = 0;

	read_or_die(&list);
	for (const struct zone *zone = list.zones; zone < list.zones + list.count; zone++) {
		if (strcmp(zone->name, name) != 0 && strcmp(zone->path, name) != 0)
			continue;
		if (matches++)
			die(1, "several zones are named %s; give the path of one, such as %s", name,
			    zone->path);
		id = zone->id;
	}
	if (!matches)
		die(1, "there is no zone %s; " ZONE_LIST_PATH " lists those that exist", name);
	zone_list_free(&list);
	return id;
}

const char *zone_name(__u32 id)
{
	static char name[NAME_MAX + 1];
	const struct zone *zone;
	struct zone_list list;

	read_or_die(&list);
	zone = zone_by_id(&list, id);
	snprintf(name, sizeof(name), "%s", zone ? zone->name : "");
	zone_list_free(&list);
	return name;
}
