// SPDX-License-Identifier: GPL-2.0-only
#include "stats/zone_list.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	struct zone_list list;

	text_file_parse(&list.text, "zones", bytes, size);
	zone_list_parse(&list);
	for (const struct zone *zone = list.zones; zone < list.zones + list.count; zone++)
		assert(zone_by_id(&list, zone->id)->id == zone->id &&
		       strlen(zone->name) + strlen(zone->path) < size);
	zone_list_free(&list);
}
