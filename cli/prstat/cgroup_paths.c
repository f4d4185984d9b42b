// SPDX-License-Identifier: GPL-2.0-only
#include "cgroup_paths.h"

#include <ftw.h>
#include <string.h>
#include <unistd.h>

#include "config/zones_file.h"

#define HYBRID_ROOT CGROUP_ROOT "/unified"
#define OPEN_FOLDERS 32

/* nftw() passes no context. */
static struct zone_list found;
static size_t root_length;

static int visit(const char *path, const struct stat *status, int type, struct FTW *place)
{
	if (type != FTW_D && type != FTW_DNR)
		return 0;
	found.zones = with_room_for_one_more(found.zones, found.count, sizeof(*found.zones));
	found.zones[found.count++] =
		(struct zone){ .id = (__u32)status->st_ino,
			       .path = checked(strdup(place->level ? path + root_length : "/")) };
	return 0;
}

static int compare_ids(const void *a, const void *b)
{
	const struct zone *first = a, *second = b;

	return (first->id > second->id) - (first->id < second->id);
}

struct zone_list read_cgroup_paths(void)
{
	const char *root = access(CGROUP_ROOT "/cgroup.procs", F_OK) ? HYBRID_ROOT : CGROUP_ROOT;

	found = (struct zone_list){ 0 };
	root_length = strlen(root);
	nftw(root, visit, OPEN_FOLDERS, FTW_PHYS | FTW_MOUNT);
	if (found.count)
		qsort(found.zones, found.count, sizeof(*found.zones), compare_ids);
	return found;
}

void free_cgroup_paths(struct zone_list *cgroups)
{
	for (size_t i = 0; i < cgroups->count; i++)
		free((char *)cgroups->zones[i].path);
	free(cgroups->zones);
}
