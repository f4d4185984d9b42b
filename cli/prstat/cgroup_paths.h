/* SPDX-License-Identifier: GPL-2.0-only */
/* The paths of the cgroups that the caller can see, by their ids. */
#pragma once

#include "stats/zone_list.h"

struct zone_list read_cgroup_paths(void);
void free_cgroup_paths(struct zone_list *cgroups);
