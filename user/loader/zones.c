// SPDX-License-Identifier: GPL-2.0-only
#include "zones.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "config/replace_file.h"

/* What prctl has set outlives the loader, but not the cgroup. */
static void read_overrides(struct zones *zones)
{
	int kept = scheduler_map(zones->policies.scheduler, "kept_zones");
	__u32 id, next;

	for (bool has_next = !bpf_map_get_next_key(kept, NULL, &next); has_next;) {
		struct cgroup *cgroup;

		id = next;
		has_next = !bpf_map_get_next_key(kept, &id, &next);
		cgroup = cgroup_by_id(&zones->tree, id ?: ROOT_CGROUP);
		if (cgroup)
			bpf_map_lookup_elem(kept, &id, &cgroup->standing.overrides);
		else
			bpf_map_delete_elem(kept, &id);
	}
}

/* Outside any zone a user with a delegated cgroup could otherwise award themselves shares. */
static bool is_zone(struct zones *zones, const struct cgroup *cgroup)
{
	const struct cgroup *parent = cgroup->parent;
	const struct zone_rule *rule = cgroup->standing.rule;
	bool is_trusted = parent->standing.zone->parent || parent->only_root_can_write;

	if (!(rule && !rule->is_pattern) &&
	    !(is_trusted && (rule || parent->standing.has_weighted_child)))
		return false;
	if (parent->standing.zone_depth < MAX_ZONE_DEPTH)
		return true;
	policies_report_limit(&zones->policies, cgroup, MAX_ZONE_DEPTH, "levels of zones");
	return false;
}

/* By the zones file or by prctl. The global zone's name and cap say nothing of its children. */
static bool is_configured(const struct cgroup *zone)
{
	const struct zone_rule *rule = zone->standing.rule;

	return zone->standing.overrides.overrides & OVERRIDES_WEIGHT ||
	       (rule && (zone->parent ? rule->name != NULL : rule->has_shares));
}

/* A user can choose a weight, or a name that matches a pattern, but not this. */
static bool is_named(const struct cgroup *zone)
{
	const struct zone_rule *rule = zone->standing.rule;

	return zone->standing.overrides.overrides & OVERRIDES_WEIGHT || (rule && !rule->is_pattern);
}

static void decide(struct zones *zones, struct cgroup *cgroup)
{
	struct standing *standing = &cgroup->standing;
	const struct standing *above = cgroup->parent ? &cgroup->parent->standing : NULL;

	if (standing->rule_generation != zones->rule_generation)
		standing->rule = zone_rule_for(&zones->file, cgroup->path);
	standing->rule_generation = zones->rule_generation;
	standing->has_weighted_child = false;
	for (const struct cgroup *child = cgroup->first_child; child; child = child->next_sibling)
		standing->has_weighted_child |= child->weight != SHARE_WEIGHT;
	standing->zone = !above || is_zone(zones, cgroup) ? cgroup : above->zone;
	standing->zone_depth = above ? above->zone_depth + (standing->zone == cgroup) : 0;
	standing->is_divided = false;
	standing->is_delegated = above && above->zone != cgroup->parent &&
				 (above->is_delegated || !cgroup->parent->only_root_can_write);
	standing->may_hold_shares = !standing->is_delegated || is_named(cgroup);
	if (standing->zone == cgroup && standing->may_hold_shares && is_configured(cgroup)) {
		(above ? above->zone : cgroup)->standing.is_divided = true;
		zones->policies.has_configured_zones = true;
	}
}

/* For the commands: "id name path". Those that no line of the file names go by their folder. */
static void list_cgroup(FILE *list, const struct cgroup *cgroup)
{
	const struct zone_rule *rule = cgroup->standing.rule;
	const char *name = !cgroup->parent    ? "global" :
			   rule && rule->name ? rule->name :
						basename(cgroup->path);

	fprintf(list, "%u ", cgroup->parent ? cgroup->id : 0);
	for (; *name; name++)
		fputc(*name > ' ' && *name < 0x7f ? *name : '_', list);
	fputc(' ', list);
	put_text(cgroup->path, list);
	fputc('\n', list);
}

static bool has_zone_group(const struct cgroup *cgroup)
{
	return cgroup->published.group.group && cgroup->published.group.flags & GROUP_IS_ZONE;
}

static bool has_quota(const struct cgroup *cgroup)
{
	return cgroup->published.quota.group;
}

static void write_list(const struct zones *zones, const char *path, char **written,
		       bool (*is_listed)(const struct cgroup *))
{
	char *text = NULL;
	size_t size = 0;
	FILE *list = checked(open_memstream(&text, &size));

	for (const struct cgroup *cgroup = zones->tree.root; cgroup;
	     cgroup = cgroup_after(cgroup)) {
		if (is_listed(cgroup))
			list_cgroup(list, cgroup);
	}
	fclose(list);
	if (!*written || strcmp(checked(text), *written) != 0)
		replace_file(path, text, size);
	free(*written);
	*written = text;
}

void zones_publish(struct zones *zones)
{
	read_overrides(zones);
	zones->policies.has_configured_zones = false;
	for (struct cgroup *cgroup = zones->tree.root; cgroup; cgroup = cgroup_after(cgroup))
		decide(zones, cgroup);
	for (struct cgroup *cgroup = zones->tree.root; cgroup; cgroup = cgroup_after(cgroup))
		policies_publish(&zones->policies, cgroup);
	if (zones->policies.has_changed)
		scheduler_announce(zones->policies.scheduler);
	zones->policies.has_changed = false;
	write_list(zones, ZONE_LIST_PATH, &zones->zone_list, has_zone_group);
	write_list(zones, QUOTA_LIST_PATH, &zones->quota_list, has_quota);
}

bool zones_note_fss(struct zones *zones, __u32 id)
{
	struct cgroup *zone = cgroup_by_id(&zones->tree, id);

	if (!zone || zone->standing.has_had_fss)
		return false;
	zone->standing.has_had_fss = true;
	return true;
}

void zones_collect(struct zones *zones)
{
	zones->policies.has_retired_groups =
		scheduler_upkeep(zones->policies.scheduler,
				 &(struct upkeep_request){ .op = UPKEEP_COLLECT }) == EAGAIN;
	zones->policies.has_reached_limit = false;
}

void zones_use_file(struct zones *zones, const struct zones_file *file)
{
	zones_file_free(&zones->file);
	zones->file = *file;
	zones->rule_generation++;
}

void zones_open(struct zones *zones, const struct scheduler *scheduler)
{
	*zones = (struct zones){ .policies.scheduler = scheduler,
				 .tree = { .forget = policies_forget,
					   .context = &zones->policies } };
	cgroups_open(&zones->tree);
	cgroups_refresh(&zones->tree);
}

void zones_close(struct zones *zones)
{
	/* While the scheduler is still attached, its threads must not see the zones go. */
	zones->tree.forget = NULL;
	cgroups_close(&zones->tree);
	zones_file_free(&zones->file);
	free(zones->zone_list);
	free(zones->quota_list);
}
