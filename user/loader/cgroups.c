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
#include "text/clock.h"
#include "text/memory.h"

#define WATCHED (FAN_CREATE | FAN_DELETE | FAN_MODIFY | FAN_ATTRIB | FAN_ONDIR)
#define EVENT_BYTES 2048
#define LONGEST_LISTEN_NS 5000000

static int compare_ids(const void *a, const void *b)
{
	__u32 first = ((const struct cgroup *)a)->id, second = ((const struct cgroup *)b)->id;

	return (first > second) - (first < second);
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(((const struct cgroup *)a)->path, ((const struct cgroup *)b)->path);
}

static struct cgroup *found_at(void *node)
{
	return node ? *(struct cgroup **)node : NULL;
}

struct cgroup *cgroup_by_id(const struct cgroup_tree *tree, __u32 id)
{
	return found_at(tfind(&(struct cgroup){ .id = id }, &tree->by_id, compare_ids));
}

struct cgroup *cgroup_after(const struct cgroup *cgroup, const struct cgroup *top)
{
	if (cgroup->first_child)
		return cgroup->first_child;
	while (cgroup != top && !cgroup->next_sibling)
		cgroup = cgroup->parent;
	return cgroup == top ? NULL : cgroup->next_sibling;
}

void cgroup_mark_changed(struct cgroup_tree *tree, struct cgroup *cgroup)
{
	if (cgroup->is_changed)
		return;
	cgroup->is_changed = true;
	tree->changed = with_room_for_one_more(tree->changed, tree->changed_count, sizeof(__u32));
	tree->changed[tree->changed_count++] = cgroup->id;
}

struct cgroup *cgroups_next_changed(struct cgroup_tree *tree)
{
	while (tree->changed_count) {
		struct cgroup *top = cgroup_by_id(tree, tree->changed[--tree->changed_count]);

		if (!top || !top->is_changed)
			continue;
		for (struct cgroup *above = top->parent; above; above = above->parent)
			top = above->is_changed ? above : top;
		return top;
	}
	return NULL;
}

/* One weight makes zones of all its siblings. */
static void set_weight(struct cgroup_tree *tree, struct cgroup *cgroup, __u32 weight)
{
	struct cgroup *parent = cgroup->parent;
	unsigned int before = parent ? parent->weighted_children : 0;

	if (!parent || weight == cgroup->weight)
		return;
	parent->weighted_children += (weight != SHARE_WEIGHT) - (cgroup->weight != SHARE_WEIGHT);
	cgroup->weight = weight;
	cgroup_mark_changed(tree, !before != !parent->weighted_children ? parent : cgroup);
}

static void count_followed(struct cgroup_tree *tree, const struct cgroup *cgroup, int change)
{
	if (!cgroup->user)
		return;
	tree->followed[cgroup->user] += change;
	tree->followed[0] += change;
}

static struct cgroup *add_cgroup(struct cgroup_tree *tree, struct cgroup *parent, __u32 id,
				 const char *path)
{
	struct cgroup *cgroup = checked(malloc(sizeof(*cgroup)));

	*cgroup = (struct cgroup){
		.id = id, .path = checked(strdup(path)), .parent = parent, .weight = SHARE_WEIGHT
	};
	checked(tsearch(cgroup, &tree->by_id, compare_ids));
	checked(tsearch(cgroup, &tree->by_path, compare_paths));
	cgroup_mark_changed(tree, cgroup);
	if (!parent)
		return cgroup;
	cgroup->user = user_below(parent);
	count_followed(tree, cgroup, 1);
	cgroup->link = &parent->first_child;
	cgroup->next_sibling = parent->first_child;
	if (cgroup->next_sibling)
		cgroup->next_sibling->link = &cgroup->next_sibling;
	parent->first_child = cgroup;
	return cgroup;
}

static void remove_childless(struct cgroup_tree *tree, struct cgroup *cgroup)
{
	set_weight(tree, cgroup, SHARE_WEIGHT);
	if (tree->forget)
		tree->forget(cgroup, tree->context);
	if (cgroup->link)
		*cgroup->link = cgroup->next_sibling;
	if (cgroup->next_sibling)
		cgroup->next_sibling->link = cgroup->link;
	count_followed(tree, cgroup, -1);
	tdelete(cgroup, &tree->by_id, compare_ids);
	tdelete(cgroup, &tree->by_path, compare_paths);
	free(cgroup->path);
	free(cgroup);
}

/* The deepest first. */
void cgroup_drop_children(struct cgroup_tree *tree, struct cgroup *parent)
{
	for (struct cgroup *cgroup = parent; cgroup != parent || cgroup->first_child;) {
		struct cgroup *next = cgroup->first_child ?: cgroup->parent;

		if (!cgroup->first_child)
			remove_childless(tree, cgroup);
		cgroup = next;
	}
	parent->has_children_read = false;
}

static void remove_cgroup(struct cgroup_tree *tree, struct cgroup *cgroup)
{
	cgroup_drop_children(tree, cgroup);
	remove_childless(tree, cgroup);
}

/* Empty if there is no such file. It lasts until the next call. */
static char *read_text(int folder, const char *name)
{
	static char text[256];
	int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
	ssize_t length = file >= 0 ? read(file, text, sizeof(text) - 1) : 0;

	if (file >= 0)
		close(file);
	text[length > 0 ? length : 0] = '\0';
	return text;
}

/* -1 if it is gone, or its path is too long. */
static int open_cgroup(const struct cgroup_tree *tree, const char *path)
{
	char whole[PATH_MAX];

	return tree->mount && snprintf(whole, sizeof(whole), "%s%s", tree->mount, path) < PATH_MAX ?
		       open(whole, O_RDONLY | O_DIRECTORY | O_CLOEXEC) :
		       -1;
}

/* All below it belong to another user if its delegation has changed, and are read afresh. */
static void take_values(struct cgroup_tree *tree, struct cgroup *cgroup, int folder,
			const struct stat *status)
{
	__u32 weight = (__u32)strtoul(read_text(folder, "cpu.weight"), NULL, 10);
	__u8 delegate = only_root_can_write(status) ? 0 :
						      user_of_uid(status->st_uid	 ?:
									  status->st_gid ?:
											   1);

	/* That of an idle cgroup reads as 0 or 1. */
	if (!weight || (weight == 1 && *read_text(folder, "cpu.idle") == '1'))
		weight = SHARE_WEIGHT;
	set_weight(tree, cgroup, weight);
	if (delegate == cgroup->delegate)
		return;
	cgroup->delegate = delegate;
	cgroup_drop_children(tree, cgroup);
	cgroup_mark_changed(tree, cgroup);
}

/* Brings the copy of whatever now has that path up to date. */
static void look_at(struct cgroup_tree *tree, struct cgroup *parent, const char *path)
{
	struct cgroup *cgroup = found_at(
		tfind(&(struct cgroup){ .path = (char *)path }, &tree->by_path, compare_paths));
	struct stat status = { 0 };
	int folder;

	if (!cgroup && !tree->wants(parent, path, tree->context))
		return;
	folder = open_cgroup(tree, path);
	if (folder >= 0)
		fstat(folder, &status);
	if (status.st_ino && cgroup && cgroup->id == (__u32)status.st_ino) {
		take_values(tree, cgroup, folder, &status);
	} else if (parent) {
		char *kept = checked(strdup(path));

		if (cgroup)
			remove_cgroup(tree, cgroup);
		if (status.st_ino)
			take_values(tree, add_cgroup(tree, parent, (__u32)status.st_ino, kept),
				    folder, &status);
		free(kept);
	}
	if (folder >= 0)
		close(folder);
}

static void look_at_child(struct cgroup_tree *tree, struct cgroup *parent, const char *name)
{
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%s/%s", parent->parent ? parent->path : "", name) <
	    PATH_MAX)
		look_at(tree, parent, path);
}

static void look_at_children(struct cgroup_tree *tree, struct cgroup *parent, bool only_weighted)
{
	for (struct cgroup *child = parent->first_child, *next; child; child = next) {
		next = child->next_sibling;
		if (!only_weighted || child->weight != SHARE_WEIGHT)
			look_at(tree, parent, child->path);
	}
}

static void look_for_new_children(struct cgroup_tree *tree, struct cgroup *parent)
{
	int descriptor = open_cgroup(tree, parent->path);
	DIR *folder = descriptor >= 0 ? fdopendir(descriptor) : NULL;

	if (!folder)
		return;
	for (const struct dirent *entry; (entry = readdir(folder));) {
		if (entry->d_type == DT_DIR && strcmp(entry->d_name, ".") != 0 &&
		    strcmp(entry->d_name, "..") != 0 && !cgroup_by_id(tree, (__u32)entry->d_ino))
			look_at_child(tree, parent, entry->d_name);
	}
	closedir(folder);
}

void cgroup_read_children(struct cgroup_tree *tree, struct cgroup *parent)
{
	if (parent->has_children_read)
		return;
	parent->has_children_read = true;
	look_at_children(tree, parent, false);
	look_for_new_children(tree, parent);
}

void cgroups_read_again(struct cgroup_tree *tree)
{
	for_each_cgroup(cgroup, tree->root) cgroup->has_children_read = false;
	look_at(tree, NULL, "/");
	cgroup_mark_changed(tree, tree->root);
}

/* Each event names a folder by a handle, which for a cgroup is its id, and an entry in it. */
static bool take_event(struct cgroup_tree *tree, const struct fanotify_event_metadata *event)
{
	const struct fanotify_event_info_fid *about = (const void *)(event + 1);
	const struct file_handle *handle = (const void *)about->handle;
	struct cgroup *cgroup;
	const char *name;
	bool is_users;
	__u64 id;

	if (event->mask & FAN_Q_OVERFLOW) {
		cgroups_read_again(tree);
		return true;
	}
	memcpy(&id, handle->f_handle, sizeof(id));
	name = (const char *)handle->f_handle + handle->handle_bytes;
	cgroup = cgroup_by_id(tree, (__u32)id);
	if (!cgroup)
		return true;
	is_users = user_below(cgroup);
	/* Switching the controller on gives the default weight, and off takes any other away. */
	if (!strcmp(name, "cgroup.subtree_control") && cgroup->weighted_children)
		look_at_children(tree, cgroup, true);
	if (event->mask & (FAN_CREATE | FAN_DELETE)) {
		if (cgroup->has_children_read)
			look_at_child(tree, cgroup, name);
	} else if (!strcmp(name, ".") || !strcmp(name, "cpu.idle") ||
		   !strncmp(name, "cpu.weight", strlen("cpu.weight"))) {
		look_at(tree, cgroup->parent, cgroup->path);
	}
	return is_users;
}

/* A container's zone must not wait for its event, behind those of a user. */
static void look_for_roots_cgroups(struct cgroup_tree *tree)
{
	for_each_cgroup(cgroup, tree->root)
	{
		if (!user_below(cgroup) && cgroup->has_children_read)
			look_for_new_children(tree, cgroup);
	}
}

/* It returns soon, since the budget is asked only between two calls. */
bool cgroups_listen(struct cgroup_tree *tree)
{
	struct fanotify_event_metadata buffer[EVENT_BYTES / sizeof(struct fanotify_event_metadata)];
	bool is_users = false;
	ssize_t length = 1;

	for (long long until = now_ns() + LONGEST_LISTEN_NS; length > 0 && now_ns() < until;) {
		length = read(tree->events, buffer, sizeof(buffer));
		for (ssize_t at = 0; at < length;) {
			const struct fanotify_event_metadata *event = (void *)((char *)buffer + at);

			is_users |= take_event(tree, event);
			at += event->event_len;
		}
	}
	if (is_users && length > 0)
		look_for_roots_cgroups(tree);
	return is_users;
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
		"%s shows only a branch of the cgroup tree, so other containers could not be zones; run in the host's cgroup namespace",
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
	tree->root = add_cgroup(tree, NULL, ROOT_CGROUP, "/");
	tree->events = -1;
	tree->mount = cgroup_mount();
	if (!tree->mount) {
		complain("there can be no zones: cgroup v2 is not mounted on " CGROUP_ROOT);
		return;
	}
	if (lists_cpu_controller(tree->mount))
		complain(
			"cpu.max holds, but only the kernel's own scheduler can count throttling in cpu.stat; read it from prstat --cpu-stat or the metrics");
	tree->events = fanotify_init(FAN_CLOEXEC | FAN_NONBLOCK | FAN_REPORT_DFID_NAME, O_RDONLY);
	if (tree->events < 0 || fanotify_mark(tree->events, FAN_MARK_ADD | FAN_MARK_FILESYSTEM,
					      WATCHED, AT_FDCWD, tree->mount))
		complain("later cgroups become zones only at a reload: fanotify: %s",
			 strerror(errno));
	look_at(tree, NULL, "/");
}

void cgroups_close(struct cgroup_tree *tree)
{
	remove_cgroup(tree, tree->root);
	free(tree->changed);
	if (tree->events >= 0)
		close(tree->events);
}
