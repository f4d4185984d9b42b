// SPDX-License-Identifier: GPL-2.0-only
#include "cgroups.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <search.h>
#include <string.h>
#include <sys/fanotify.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "config/ownership.h"
#include "config/zones_file.h"

#define WATCHED (FAN_CREATE | FAN_DELETE | FAN_MODIFY | FAN_ATTRIB | FAN_ONDIR)

static int compare_ids(const void *a, const void *b)
{
	__u32 first = ((const struct cgroup *)a)->id, second = ((const struct cgroup *)b)->id;

	return (first > second) - (first < second);
}

struct cgroup *cgroup_by_id(const struct cgroup_tree *tree, __u32 id)
{
	struct cgroup **found =
		(struct cgroup **)tfind(&(struct cgroup){ .id = id }, &tree->by_id, compare_ids);

	return found ? *found : NULL;
}

/* The next that is not below it. */
static struct cgroup *cgroup_beside(const struct cgroup *cgroup)
{
	while (cgroup && !cgroup->next_sibling)
		cgroup = cgroup->parent;
	return cgroup ? cgroup->next_sibling : NULL;
}

struct cgroup *cgroup_after(const struct cgroup *cgroup)
{
	return cgroup->first_child ?: cgroup_beside(cgroup);
}

static struct cgroup *add_cgroup(struct cgroup_tree *tree, struct cgroup *parent, __u32 id,
				 const char *name)
{
	struct cgroup *cgroup = checked(calloc(1, sizeof(*cgroup)));

	*cgroup = (struct cgroup){ .id = id,
				   .parent = parent,
				   .weight = SHARE_WEIGHT,
				   .has_stale_values = true,
				   .has_stale_children = true };
	if (asprintf(&cgroup->path, "%s/%s", parent && parent->parent ? parent->path : "", name) <
	    0)
		checked(NULL);
	checked(tsearch(cgroup, &tree->by_id, compare_ids));
	if (parent) {
		cgroup->next_sibling = parent->first_child;
		parent->first_child = cgroup;
	}
	return cgroup;
}

/* Frees it and all below it, deepest first. The caller has unlinked it. */
static void remove_cgroup(struct cgroup_tree *tree, struct cgroup *top)
{
	top->parent = NULL;
	for (struct cgroup *cgroup = top; cgroup;) {
		struct cgroup *parent = cgroup->parent;

		if (cgroup->first_child) {
			cgroup = cgroup->first_child;
			continue;
		}
		if (parent)
			parent->first_child = cgroup->next_sibling;
		if (tree->forget)
			tree->forget(cgroup, tree->context);
		tdelete(cgroup, &tree->by_id, compare_ids);
		free(cgroup->path);
		free(cgroup);
		cgroup = parent;
	}
}

/* Empty if there is no such file. It lasts until the next call. */
static char *read_text(int folder, const char *name)
{
	static char text[6 * MAX_CPUS];
	int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
	ssize_t length = file >= 0 ? read(file, text, sizeof(text) - 1) : 0;

	if (file >= 0)
		close(file);
	text[length > 0 ? length : 0] = '\0';
	return text;
}

/* Of a list such as 0-3,8. */
static __u32 count_cpus(char *list)
{
	__u32 count = 0;

	while (isdigit(*list)) {
		unsigned long first = strtoul(list, &list, 10);

		count += *list == '-' ? strtoul(list + 1, &list, 10) - first + 1 : 1;
		list += *list == ',';
	}
	return count;
}

static void read_cpu_files(struct cgroup *cgroup, int folder)
{
	char *text;

	cgroup->is_idle = *read_text(folder, "cpu.idle") == '1';
	text = read_text(folder, "cpu.max");
	cgroup->quota_us = strtoull(text, &text, 10);
	cgroup->period_us = strtoull(text, NULL, 10);
	if (cgroup->quota_us)
		cgroup->burst_us = strtoull(read_text(folder, "cpu.max.burst"), NULL, 10);
}

static void read_values(struct cgroup *cgroup, DIR *directory)
{
	int folder = dirfd(directory);
	const char *weight;
	struct stat status;

	if (folder < 0)
		return;
	cgroup->only_root_can_write = !fstat(folder, &status) && only_root_can_write(&status);
	cgroup->cpus = count_cpus(read_text(folder, "cpuset.cpus.effective"));
	weight = read_text(folder, "cpu.weight");
	cgroup->has_cpu_controller = *weight;
	cgroup->weight = (__u32)strtoul(weight, NULL, 10);
	cgroup->quota_us = cgroup->is_idle = false;
	if (cgroup->has_cpu_controller)
		read_cpu_files(cgroup, folder);
	if (!cgroup->weight || cgroup->is_idle)
		cgroup->weight = SHARE_WEIGHT;
	cgroup->has_new_values = true;
}

static void read_children(struct cgroup_tree *tree, struct cgroup *parent, DIR *folder)
{
	const struct dirent *entry;

	while ((entry = readdir(folder))) {
		__u32 id = (__u32)entry->d_ino;

		if (entry->d_type == DT_DIR && strcmp(entry->d_name, ".") != 0 &&
		    strcmp(entry->d_name, "..") != 0)
			(cgroup_by_id(tree, id) ?: add_cgroup(tree, parent, id, entry->d_name))
				->was_listed = true;
	}
	for (struct cgroup **link = &parent->first_child; *link;) {
		struct cgroup *child = *link;

		if (child->was_listed) {
			child->was_listed = false;
			link = &child->next_sibling;
		} else {
			*link = child->next_sibling;
			remove_cgroup(tree, child);
		}
	}
}

/* One that has just vanished is left as it is: its parent's event follows. */
static void read_cgroup(struct cgroup_tree *tree, struct cgroup *cgroup)
{
	char path[PATH_MAX];
	bool fits =
		snprintf(path, sizeof(path), "%s%s", tree->mount, cgroup->path) < (int)sizeof(path);
	DIR *folder = fits ? opendir(path) : NULL;

	if (folder && cgroup->has_stale_values)
		read_values(cgroup, folder);
	if (folder && cgroup->has_stale_children)
		read_children(tree, cgroup, folder);
	if (folder)
		closedir(folder);
	cgroup->has_stale_values = cgroup->has_stale_children = false;
}

static void outdate_values_below(struct cgroup *top)
{
	const struct cgroup *end = cgroup_beside(top);

	for (struct cgroup *cgroup = top; cgroup != end; cgroup = cgroup_after(cgroup))
		cgroup->has_stale_values = true;
}

/* Each event names a folder by a handle, which for a cgroup is its id, and an entry in it. */
static void note_event(struct cgroup_tree *tree, const struct fanotify_event_metadata *event)
{
	const struct fanotify_event_info_fid *about = (const void *)(event + 1);
	const struct file_handle *handle = (const void *)about->handle;
	struct cgroup *cgroup;
	const char *name;
	__u64 id;

	if (event->mask & FAN_Q_OVERFLOW) {
		for (cgroup = tree->root; cgroup; cgroup = cgroup_after(cgroup))
			cgroup->has_stale_values = cgroup->has_stale_children = true;
		return;
	}
	memcpy(&id, handle->f_handle, sizeof(id));
	name = (const char *)handle->f_handle + handle->handle_bytes;
	cgroup = cgroup_by_id(tree, (__u32)id);
	if (!cgroup)
		return;
	cgroup->has_stale_children |= (event->mask & (FAN_CREATE | FAN_DELETE)) != 0;
	cgroup->has_stale_values |= !strcmp(name, ".") || !strncmp(name, "cpu.", 4);
	for (struct cgroup *child = cgroup->first_child;
	     child && !strcmp(name, "cgroup.subtree_control"); child = child->next_sibling)
		child->has_stale_values = true;
	if (!strncmp(name, "cpuset.cpus", strlen("cpuset.cpus")))
		outdate_values_below(cgroup);
}

bool cgroups_refresh(struct cgroup_tree *tree)
{
	static struct fanotify_event_metadata buffer[4096];
	bool has_changed = false;
	ssize_t length = tree->events >= 0 ? read(tree->events, buffer, sizeof(buffer)) : 0;

	for (const struct fanotify_event_metadata *event = buffer; FAN_EVENT_OK(event, length);
	     event = FAN_EVENT_NEXT(event, length))
		note_event(tree, event);
	for (struct cgroup *cgroup = tree->root; cgroup && tree->mount;
	     cgroup = cgroup_after(cgroup)) {
		if (!cgroup->has_stale_values && !cgroup->has_stale_children)
			continue;
		read_cgroup(tree, cgroup);
		has_changed = true;
	}
	return has_changed;
}

static const char *const usual_mounts[] = { CGROUP_ROOT, CGROUP_ROOT "/unified" };

/* The id of the cgroup at the top of a version 2 mount, or 0. */
static ino_t top_cgroup(const char *path)
{
	struct statfs system;
	struct stat status;

	return !statfs(path, &system) && system.f_type == CGROUP2_SUPER_MAGIC &&
			       !stat(path, &status) ?
		       status.st_ino :
		       0;
}

const char *cgroup_mount(void)
{
	return top_cgroup(usual_mounts[0]) ? usual_mounts[0] :
	       top_cgroup(usual_mounts[1]) ? usual_mounts[1] :
					     NULL;
}

bool cgroups_are_usable(void)
{
	const char *mount = cgroup_mount();

	if (!mount || top_cgroup(mount) == ROOT_CGROUP)
		return true;
	complain(
		"%s shows only a branch of the cgroup tree, so other containers would lose their limits; run in the host's cgroup namespace",
		mount);
	return false;
}

static bool lists_cpu_controller(const char *mount)
{
	char path[PATH_MAX], *rest;

	snprintf(path, sizeof(path), "%s/cgroup.controllers", mount);
	for (rest = read_text(AT_FDCWD, path); rest;) {
		if (!strcmp(strsep(&rest, " \n"), "cpu"))
			return true;
	}
	return false;
}

void cgroups_open(struct cgroup_tree *tree)
{
	tree->root = add_cgroup(tree, NULL, ROOT_CGROUP, "");
	tree->events = -1;
	tree->mount = cgroup_mount();
	if (!tree->mount) {
		complain(
			"zones, cpu.weight and cpu.max will not hold: cgroup v2 is not mounted on " CGROUP_ROOT);
		return;
	}
	if (!lists_cpu_controller(tree->mount))
		complain(
			"cgroups' weights and limits will not hold: cgroup v2 lacks the cpu controller; if version 1 has it, boot with cgroup_no_v1=cpu");
	else
		complain(
			"cpu.max holds, but only the kernel's own scheduler can count throttling in cpu.stat; read it from prstat --cpu-stat or the metrics");
	tree->events = fanotify_init(FAN_CLOEXEC | FAN_NONBLOCK | FAN_REPORT_DFID_NAME, O_RDONLY);
	if (tree->events < 0 || fanotify_mark(tree->events, FAN_MARK_ADD | FAN_MARK_FILESYSTEM,
					      WATCHED, AT_FDCWD, tree->mount))
		complain("later changes to cgroups will not hold: fanotify: %s", strerror(errno));
}

void cgroups_close(struct cgroup_tree *tree)
{
	remove_cgroup(tree, tree->root);
	if (tree->events >= 0)
		close(tree->events);
}
