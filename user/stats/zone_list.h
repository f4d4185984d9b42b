/* SPDX-License-Identifier: GPL-2.0-only */
/* The zones that exist now, as the loader lists them. */
#pragma once

#include "config/text_file.h"
#include "priocntl_abi.h"

struct zone {
	__u32 id;
	const char *name, *path;
};

struct zone_list {
	struct text_file text;
	struct zone *zones; /* sorted by id */
	size_t count;
};

/* Of its text. */
void zone_list_parse(struct zone_list *list);

/* Empty while the scheduler is not loaded. */
void zone_list_read(struct zone_list *list);
void zone_list_free(struct zone_list *list);
const struct zone *zone_by_id(const struct zone_list *list, __u32 id);

/* By name or path. Ends the program unless exactly one matches. */
__u32 zone_named(const char *name);

/* Empty if there is no such zone. The result lasts until the next call. */
const char *zone_name(__u32 id);
