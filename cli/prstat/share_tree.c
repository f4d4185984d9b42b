// SPDX-License-Identifier: GPL-2.0-only
#include "share_tree.h"

#include <limits.h>
#include <search.h>
#include <string.h>
#include <sys/stat.h>

#include "config/zones_file.h"
#include "lib/connection.h"
#include "sample.h"

#define IDLE_WEIGHT (3.0 * SHARE_WEIGHT / 1024)

static struct controls_request ask_about(__u32 type, __u32 id)
{
	struct control_request request = { .op = CONTROL_GET_CONTROLS,
					   .controls = { .type = type, .id = id } };

	return pc_call(&request) ? (struct controls_request){ .controls.weight = SHARE_WEIGHT } :
				   request.controls;
}

struct controls controls_of(__u32 type, __u32 id)
{
	return ask_about(type, id).controls;
}

char *cgroup_of(const struct thread_report *thread)
{
	char *text = read_start_of("/proc/%u/task/%u/cgroup", thread->pid, thread->tid);
	char *line = strstr(text, "0::/");

	return line ? line + 3 : text + strlen(text);
}

static double weight_of_nice(long nice)
{
	double weight = SHARE_WEIGHT;

	for (long step = labs(nice); step; step--)
		weight *= nice < 0 ? 1.25 : 0.8;
	return weight;
}

static int compare_branches(const void *a, const void *b)
{
	const struct branch *first = a, *second = b;

	if (first->parent != second->parent)
		return first->parent < second->parent ? -1 : 1;
	if (first->kind != second->kind)
		return first->kind < second->kind ? -1 : 1;
	if (first->id != second->id)
		return first->id < second->id ? -1 : 1;
	return first->path ? strcmp(first->path, second->path) : 0;
}

static struct branch *find_or_add(struct share_tree *tree, struct branch wanted)
{
	struct branch **found = (struct branch **)tfind(&wanted, &tree->index, compare_branches);
	struct branch *branch;

	if (found)
		return *found;
	branch = checked(malloc(sizeof(*branch)));
	*branch = wanted;
	branch->path = wanted.path ? checked(strdup(wanted.path)) : NULL;
	checked(tsearch(branch, &tree->index, compare_branches));
	*(tree->last ? &tree->last->next : &tree->root) = branch;
	return tree->last = branch;
}

static struct branch *child_of(struct share_tree *tree, struct branch *parent,
			       enum branch_kind kind, __u32 id, double weight)
{
	return find_or_add(
		tree,
		(struct branch){ .parent = parent, .kind = kind, .id = id, .weight = weight });
}

static struct branch *half_of(struct share_tree *tree, struct branch *zone, enum branch_kind half)
{
	double weight = zone == tree->root ? zone->weight : SHARE_WEIGHT;

	return child_of(tree, child_of(tree, zone, BRANCH_OWN, 0, weight), half, 0, SHARE_WEIGHT);
}

/* 0 without the cpu controller. */
static double cgroup_weight(const char *path)
{
	if (*read_start_of(CGROUP_ROOT "%s/cpu.idle", path) == '1')
		return IDLE_WEIGHT;
	return strtod(read_start_of(CGROUP_ROOT "%s/cpu.weight", path), NULL);
}

static const struct zone *zone_at(const struct share_tree *tree, const char *path)
{
	char folder[PATH_MAX + sizeof(CGROUP_ROOT)];
	struct stat status;

	snprintf(folder, sizeof(folder), CGROUP_ROOT "%s", path);
	return stat(folder, &status) ? NULL : zone_by_id(tree->zones, (__u32)status.st_ino);
}

/* The nearest zone's branch, and the one for TS and IA threads. */
struct place {
	struct branch *zone, *ts;
};

static void enter_cgroup(struct share_tree *tree, struct place *place, char *path)
{
	const struct zone *zone = zone_at(tree, path);
	struct branch branch = { .parent = place->ts,
				 .kind = zone ? BRANCH_ZONE : BRANCH_CGROUP,
				 .id = zone ? zone->id : 0,
				 .path = path,
				 .is_task_group = true,
				 .weight = cgroup_weight(path) };
	bool holds_ts = branch.weight;
	struct controls_request asked;

	if (!zone) {
		place->ts = holds_ts ? find_or_add(tree, branch) : place->ts;
		return;
	}
	asked = ask_about(ID_ZONE, zone->id);
	if (!asked.is_task_group || !holds_ts)
		branch.weight = asked.controls.weight;
	branch.is_task_group = asked.is_task_group;
	branch.parent = asked.is_task_group ? place->ts : place->zone;
	place->zone = find_or_add(tree, branch);
	if (holds_ts || !asked.is_task_group)
		place->ts = half_of(tree, place->zone, BRANCH_TS);
}

static struct place place_of(struct share_tree *tree, const char *cgroup)
{
	struct place place = { tree->root, half_of(tree, tree->root, BRANCH_TS) };
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/", cgroup);
	for (char *end = path; (end = strchr(end + 1, '/')) && end > path + 1;) {
		*end = '\0';
		enter_cgroup(tree, &place, path);
		*end = '/';
	}
	return place;
}

static struct branch *add_threads(struct share_tree *tree, struct branch *group,
				  const struct zone *zone, double threads, double weight)
{
	struct branch *leaf = child_of(tree, group, BRANCH_THREADS, zone->id, 0);

	leaf->weight += threads * weight;
	for (struct branch *branch = leaf; branch; branch = branch->parent)
		branch->threads += threads;
	return group;
}

struct branch *add_fss_threads(struct share_tree *tree, const struct zone *zone, __u32 project,
			       double threads)
{
	struct branch *fss = half_of(tree, place_of(tree, zone->path).zone, BRANCH_FSS);
	double weight = controls_of(ID_PROJECT, project).weight;

	return add_threads(tree, child_of(tree, fss, BRANCH_PROJECT, project, weight), zone,
			   weight ? threads : 0, SHARE_WEIGHT);
}

/* The file reads "/autogroup-7 nice 0", even while autogroups are off. */
static struct branch *enter_autogroup(struct share_tree *tree, struct branch *root_group, __u32 pid)
{
	struct branch branch = { .parent = root_group,
				 .kind = BRANCH_AUTOGROUP,
				 .is_task_group = true };
	char *text;

	if (*read_start_of("/proc/sys/kernel/sched_autogroup_enabled") != '1')
		return root_group;
	text = strchr(read_start_of("/proc/%u/autogroup", pid), '-');
	if (!text)
		return root_group;
	branch.id = (__u32)strtoul(text + 1, &text, 10);
	branch.weight = weight_of_nice(strtol(text + strspn(text, " nice"), NULL, 10));
	return find_or_add(tree, branch);
}

struct branch *add_ts_threads(struct share_tree *tree, const struct zone *zone,
			      const struct thread_report *thread, double threads)
{
	const char *path = thread ? cgroup_of(thread) : "";
	struct branch *group = place_of(tree, *path ? path : zone->path).ts;

	if (thread && group == half_of(tree, tree->root, BRANCH_TS))
		group = enter_autogroup(tree, group, thread->pid);
	return add_threads(tree, group, zone, threads,
			   !thread ? SHARE_WEIGHT :
			   thread->flags & (THREAD_IS_LEFTOVER | THREAD_IS_SCHED_IDLE) ?
				     IDLE_WEIGHT :
				     weight_of_nice(thread->nice));
}

static double busy_weight(const struct share_tree *tree, const struct branch *branch)
{
	double cpus = branch->threads < tree->weighed_cpus ? branch->threads : tree->weighed_cpus;

	if (!branch->threads)
		return 0;
	return branch->is_task_group && cpus > 1 ? cpus * branch->weight : branch->weight;
}

void share_tree_divide(struct share_tree *tree)
{
	tree->root->fraction = tree->root->part = 1;
	for (struct branch *branch = tree->root->next; branch; branch = branch->next)
		branch->parent->busy_weights += busy_weight(tree, branch);
	for (struct branch *branch = tree->root->next; branch; branch = branch->next) {
		const struct branch *parent = branch->parent;

		branch->fraction =
			parent->busy_weights ? busy_weight(tree, branch) / parent->busy_weights : 0;
		branch->part = parent->part * branch->fraction;
	}
}

void share_tree_open(struct share_tree *tree, const struct zone_list *zones)
{
	struct controls_request global = ask_about(ID_ZONE, 0);

	*tree = (struct share_tree){ .zones = zones, .weighed_cpus = global.weighed_cpus };
	child_of(tree, NULL, BRANCH_ZONE, 0, global.controls.weight);
}

static void free_branch(void *branch)
{
	free(((struct branch *)branch)->path);
	free(branch);
}

void share_tree_close(struct share_tree *tree)
{
	tdestroy(tree->index, free_branch);
}
