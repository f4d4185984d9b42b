/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of projects and zones, read once for many look-ups. */
#pragma once

#include "config/project_file.h"
#include "zone_list.h"

struct names {
	struct project_file projects; /* sorted by id */
	struct zone_list zones;
};

void names_read(struct names *names);
void names_free(struct names *names);

/* The number, for one that has no name. The result lasts until the next call of the same. */
const char *project_label(const struct names *names, __u32 id);
const char *zone_label(const struct names *names, __u32 id);
