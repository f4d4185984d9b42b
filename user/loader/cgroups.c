// SPDX-License-Identifier: GPL-2.0-only
#include "cgroups.h"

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

struct cgroup *cgroup_after(const struct cgroup *cgroup)
{
	if (cgroup->first_child)
		return cgroup->first_child;
	while (cgroup && !cgroup->next_sibling)
		cgroup = cgroup->parent;
	return cgroup ? cgroup->next_sibling : NULL;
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

/* The file's two numbers; each is 0 if it is absent or "max". */
static void read_numbers(int folder, const char *name, unsigned long long numbers[2])
{
	int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
	char text[64] = "", *rest = text;

	if (file >= 0) {
		if (read(file, text, sizeof(text) - 1) < 0)
			*text = '\0';
		close(file);
	}
	numbers[0] = strtoull(text, &rest, 10);
	numbers[1] = strtoull(rest, NULL, 10);
}

static void read_values(struct cgroup *cgroup, DIR *directory)
{
	int folder = dirfd(directory);
	unsigned long long numbers[2];
	double percent;
	struct stat status;

	if (folder < 0)
		return;
	cgroup->only_root_can_write = !fstat(folder, &status) && only_root_can_write(&status);
	read_numbers(folder, "cpu.idle", numbers);
	cgroup->is_idle = numbers[0];
	read_numbers(folder, "cpu.weight", numbers);
	cgroup->weight = numbers[0] && !cgroup->is_idle ? (__u32)numbers[0] : SHARE_WEIGHT;
	read_numbers(folder, "cpu.max", numbers);
	percent = numbers[1] ? 100.0 * (double)numbers[0] / (double)numbers[1] : 0;
	cgroup->max_rate =
		percent <= MAX_CAP_PERCENT ? (__u32)(percent * CAP_UNITS_PER_PERCENT + 0.5) : 0;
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
