// SPDX-License-Identifier: GPL-2.0-only
#include "cpu_stats.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>

#include "config/zones_file.h"
#include "lib/connection.h"
#include "text/memory.h"

/* The folders that have the cpu controller on for their children. */
struct parents {
	char **paths;
	size_t count;
};

static char *path_of(const char *parent, const char *name)
{
	char *path;

	return checked(asprintf(&path, "%s/%s", parent, name) < 0 ? NULL : path);
}

static void add_parent(struct parents *parents, char *path)
{
	parents->paths = (char **)with_room_for_one_more((void *)parents->paths, parents->count,
							 sizeof(*parents->paths));
	parents->paths[parents->count++] = path;
}

/* A cgroup's id is its inode number, so the scheduler says all without a file being opened. */
static int read_child(struct cpu_stats *stats, struct parents *parents, const char *parent,
		      const struct dirent *entry)
{
	struct control_request request = { .op = CONTROL_READ_CPU_STAT,
					   .cpu_stat.cgroup = entry->d_ino };
	int error = pc_call(&request);

	if (request.cpu_stat.has_child_groups)
		add_parent(parents, path_of(parent, entry->d_name));
	if (error)
		return error == ENOENT ? 0 : error;
	stats->cgroups =
		with_room_for_one_more(stats->cgroups, stats->count, sizeof(*stats->cgroups));
	stats->cgroups[stats->count++] =
		(struct limited_cgroup){ (__u32)entry->d_ino,
					 path_of(parent + strlen(CGROUP_ROOT), entry->d_name),
					 request.cpu_stat.stat };
	return 0;
}

/* One that has just gone, or that the caller may not read, has none. */
static int read_children(struct cpu_stats *stats, struct parents *parents, const char *parent)
{
	DIR *folder = opendir(parent);
	int error = 0;

	if (!folder)
		return 0;
	for (const struct dirent *entry; !error && (entry = readdir(folder));) {
		if (entry->d_type == DT_DIR && strcmp(entry->d_name, ".") != 0 &&
		    strcmp(entry->d_name, "..") != 0)
			error = read_child(stats, parents, parent, entry);
	}
	closedir(folder);
	return error;
}

static int compare_ids(const void *a, const void *b)
{
	const struct limited_cgroup *first = a, *second = b;

	return (first->id > second->id) - (first->id < second->id);
}

int cpu_stats_read(struct cpu_stats *stats)
{
	struct parents parents = { 0 };
	int error = pc_ping();

	*stats = (struct cpu_stats){ 0 };
	add_parent(&parents, checked(strdup(CGROUP_ROOT)));
	for (size_t i = 0; i < parents.count; i++) {
		error = error ?: read_children(stats, &parents, parents.paths[i]);
		free(parents.paths[i]);
	}
	free((void *)parents.paths);
	if (stats->count)
		qsort(stats->cgroups, stats->count, sizeof(*stats->cgroups), compare_ids);
	return error;
}

void cpu_stats_free(struct cpu_stats *stats)
{
	for (size_t i = 0; i < stats->count; i++)
		free(stats->cgroups[i].path);
	free(stats->cgroups);
}
