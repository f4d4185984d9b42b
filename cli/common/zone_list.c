// SPDX-License-Identifier: GPL-2.0-only
#include "zone_list.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "config/text_file.h"

struct zone {
	__u32 id;
	const char *name, *path;
};

static void read_list(struct text_file *list)
{
	if (access(ZONE_LIST_PATH, F_OK))
		die(1, "%s", control_error(ENOSYS));
	if (!text_file_read(list, ZONE_LIST_PATH, FILE_REQUIRED))
		exit(1);
}

static struct zone parse_zone(char *line)
{
	struct zone zone = { .id = (__u32)strtoul(next_field(&line, " "), NULL, 10) };

	zone.name = next_field(&line, " ") ?: "";
	zone.path = line ?: "";
	return zone;
}

__u32 zone_named(const char *name)
{
	struct text_file list;
	size_t matches = 0;
	__u32 id = 0;

	read_list(&list);
	for (size_t i = 0; i < list.line_count; i++) {
		struct zone zone = parse_zone(list.lines[i].text);

		if (strcmp(zone.name, name) != 0 && strcmp(zone.path, name) != 0)
			continue;
		if (matches++)
			die(1, "several zones are named %s; give the path of one, such as %s", name,
			    zone.path);
		id = zone.id;
	}
	if (!matches)
		die(1, "there is no zone %s; " ZONE_LIST_PATH " lists those that exist", name);
	text_file_free(&list);
	return id;
}

const char *zone_name(__u32 id)
{
	static char name[NAME_MAX + 1];
	struct text_file list;

	*name = '\0';
	read_list(&list);
	for (size_t i = 0; i < list.line_count; i++) {
		struct zone zone = parse_zone(list.lines[i].text);

		if (zone.id == id)
			snprintf(name, sizeof(name), "%s", zone.name);
	}
	text_file_free(&list);
	return name;
}
