// SPDX-License-Identifier: GPL-2.0-only
#include "zones.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "config/replace_file.h"

/* What prctl has set outlives the loader, but not the cgroup. */
void zones_read_overrides(struct zones *zones)
{
	int kept = scheduler_map(zones->scheduler, "kept_zones");
	__u32 id, next;

	for (bool has_next = !bpf_map_get_next_key(kept, NULL, &next); has_next;) {
		struct kept_controls overrides;
		struct cgroup *cgroup;

		id = next;
		has_next = !bpf_map_get_next_key(kept, &id, &next);
		cgroup = cgroup_by_id(&zones->tree, id ?: ROOT_CGROUP);
		if (!cgroup) {
			bpf_map_delete_elem(kept, &id);
		} else if (!bpf_map_lookup_elem(kept, &id, &overrides) &&
			   memcmp(&overrides, &cgroup->standing.overrides, sizeof(overrides)) !=
				   0) {
			cgroup->standing.overrides = overrides;
			cgroup_mark_changed(&zones->tree, cgroup);
		}
	}
}

/* Counts it, and says so unless it has just done that. Returns false. */
static bool refuse(struct zones *zones, const char *path, int count, const char *limit)
{
	if (!zones->has_reached_limit)
		complain("cgroup %s cannot be a zone: the limit is %d %s", path, count, limit);
	zones->has_reached_limit = true;
	scheduler_count_fallback(zones->scheduler);
	return false;
}

/* Outside any zone a user with a delegated cgroup could otherwise award themselves shares. */
static bool is_trusted(const struct cgroup *parent)
{
	return parent->standing.zone->parent || !user_below(parent);
}

/* A line of the file gives this path in full, or one below it. */
static bool leads_to_named_zone(const struct zones *zones, const char *path)
{
	size_t length = strlen(path);

	for (size_t i = 0; i < zones->file.count; i++) {
		const struct zone_rule *rule = &zones->file.rules[i];

		if (!rule->is_pattern && !strncmp(rule->path, path, length) &&
		    strchr("/", rule->path[length]))
			return true;
	}
	return false;
}

static bool could_hold_zones(const struct cgroup *parent, const char *path, void *context)
{
	struct zones *zones = context;
	const unsigned int *followed = zones->tree.followed;
	__u8 user = user_below(parent);

	if (!user || leads_to_named_zone(zones, path))
		return true;
	if (!is_trusted(parent))
		return false;
	if (followed[user] >= MAX_FOLLOWED_FOR_A_USER)
		return refuse(zones, path, MAX_FOLLOWED_FOR_A_USER,
			      "cgroups that a user has made in zones");
	return followed[0] < MAX_FOLLOWED_FOR_USERS ||
	       refuse(zones, path, MAX_FOLLOWED_FOR_USERS, "cgroups that users have made in zones");
}

static bool is_zone(struct zones *zones, const struct cgroup *cgroup)
{
	const struct cgroup *parent = cgroup->parent;
	const struct zone_rule *rule = cgroup->standing.rule;

	if (!(rule && !rule->is_pattern) &&
	    !(is_trusted(parent) && (rule || parent->weighted_children)))
		return false;
	if (parent->standing.zone_depth >= MAX_ZONE_DEPTH)
		return refuse(zones, cgroup->path, MAX_ZONE_DEPTH, "levels of zones");
	return cgroup->user || cgroup->standing.is_published || zones->roots_count < MAX_ZONES ||
	       refuse(zones, cgroup->path, MAX_ZONES, "zones");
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

/* The first divider of a zone, and the last, change where all its other zones stand. */
static void count_divider(struct zones *zones, struct cgroup *zone, int change)
{
	if (!zone)
		return;
	zone->standing.dividers += change;
	zones->configured_count += change;
	if (zone->standing.dividers == (change > 0))
		cgroup_mark_changed(&zones->tree, zone);
	if (zones->configured_count == (change > 0))
		cgroup_mark_changed(&zones->tree, zones->tree.root);
}

static void set_divided(struct zones *zones, struct standing *standing, struct cgroup *divided)
{
	if (divided == standing->divided)
		return;
	count_divider(zones, divided, 1);
	count_divider(zones, standing->divided, -1);
	standing->divided = divided;
}

static void decide(struct zones *zones, struct cgroup *cgroup)
{
	struct standing *standing = &cgroup->standing;
	const struct standing *above = cgroup->parent ? &cgroup->parent->standing : NULL;
	bool divides;

	if (standing->rule_generation != zones->rule_generation)
		standing->rule = zone_rule_for(&zones->file, cgroup->path);
	standing->rule_generation = zones->rule_generation;
	standing->zone = !above || is_zone(zones, cgroup) ? cgroup : above->zone;
	standing->zone_depth = above ? above->zone_depth + (standing->zone == cgroup) : 0;
	standing->is_delegated = above && above->zone != cgroup->parent &&
				 (above->is_delegated || cgroup->parent->delegate);
	standing->may_hold_shares = !standing->is_delegated || is_named(cgroup);
	divides = standing->zone == cgroup && standing->may_hold_shares && is_configured(cgroup);
	set_divided(zones, standing, !divides ? NULL : above ? above->zone : cgroup);
}

static struct zone_policy policy_of(const struct zones *zones, const struct cgroup *zone)
{
	const struct standing *standing = &zone->standing;
	const struct standing *outer = zone->parent ? &zone->parent->standing.zone->standing : NULL;
	const struct zone_rule *rule = standing->rule;
	struct zone_policy policy = { .controls.weight = zone->weight,
				      .default_class =
					      outer ? outer->policy.default_class : CLASS_SYS,
				      .user = zone->user,
				      .is_holder =
					      outer && outer->dividers && standing->may_hold_shares,
				      .is_divided = standing->dividers > 0,
				      .has_configured_zones = !outer && zones->configured_count };

	if (!rule)
		return policy;
	policy.has_own_shares = rule->has_shares;
	policy.controls.cap_percent = rule->controls.cap_percent;
	if (rule->has_shares)
		policy.controls.weight = rule->controls.weight;
	if (rule->default_class)
		policy.default_class = (__u8)rule->default_class;
	return policy;
}

static void set_published(struct zones *zones, struct cgroup *cgroup, bool is_published)
{
	if (cgroup->standing.is_published == is_published)
		return;
	cgroup->standing.is_published = is_published;
	zones->roots_count += cgroup->user ? 0 : is_published ? 1 : -1;
	zones->has_lost_zones |= !is_published;
	zones->has_changed = zones->is_unlisted = true;
}

static void withdraw(struct zones *zones, struct cgroup *cgroup)
{
	if (cgroup->standing.is_published)
		bpf_map_delete_elem(scheduler_map(zones->scheduler, "zone_policies"), &cgroup->id);
	set_published(zones, cgroup, false);
}

static void publish(struct zones *zones, struct cgroup *zone)
{
	struct zone_policy policy = policy_of(zones, zone);
	struct standing *standing = &zone->standing;

	if (standing->is_published && !memcmp(&policy, &standing->policy, sizeof(policy)))
		return;
	if (bpf_map_update_elem(scheduler_map(zones->scheduler, "zone_policies"), &zone->id,
				&policy, BPF_ANY)) {
		scheduler_count_fallback(zones->scheduler);
		zones->has_failed = true;
		return;
	}
	standing->policy = policy;
	zones->has_changed = true;
	set_published(zones, zone, true);
}

static void forget(struct cgroup *cgroup, void *context)
{
	struct zones *zones = context;

	withdraw(zones, cgroup);
	set_divided(zones, &cgroup->standing, NULL);
}

/* A decision can change the branch around it, which is then marked for another round. */
static void review(struct zones *zones, struct cgroup *top)
{
	for_each_cgroup(cgroup, top)
	{
		cgroup->is_changed = false;
		decide(zones, cgroup);
		if (cgroup->standing.zone == cgroup)
			publish(zones, cgroup);
		else
			withdraw(zones, cgroup);
		cgroup->has_children_read &= cgroup->standing.was_trusted == is_trusted(cgroup);
		cgroup->standing.was_trusted = is_trusted(cgroup);
		if (is_trusted(cgroup) || leads_to_named_zone(zones, cgroup->path))
			cgroup_read_children(&zones->tree, cgroup);
		else
			cgroup_drop_children(&zones->tree, cgroup);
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

static bool write_list(const struct zones *zones)
{
	char *text = NULL;
	size_t size = 0;
	FILE *list = checked(open_memstream(&text, &size));
	bool is_written;

	for_each_cgroup(cgroup, zones->tree.root)
	{
		if (cgroup->standing.is_published)
			list_cgroup(list, cgroup);
	}
	fclose(list);
	is_written = replace_file(ZONE_LIST_PATH, checked(text), size);
	free(text);
	return is_written;
}

void zones_publish(struct zones *zones)
{
	if (zones->has_failed)
		cgroup_mark_changed(&zones->tree, zones->tree.root);
	zones->has_failed = false;
	for (struct cgroup *top; (top = cgroups_next_changed(&zones->tree));)
		review(zones, top);
	if (zones->has_changed)
		scheduler_announce(zones->scheduler);
	zones->has_changed = false;
	zones->is_unlisted = zones->is_unlisted && !write_list(zones);
	zones->has_failed |= zones->is_unlisted;
}

void zones_collect(struct zones *zones)
{
	zones->has_lost_zones =
		scheduler_upkeep(zones->scheduler,
				 &(struct upkeep_request){ .op = UPKEEP_COLLECT }) == EAGAIN;
}

void zones_use_file(struct zones *zones, const struct zones_file *file)
{
	zones_file_free(&zones->file);
	zones->file = *file;
	zones->rule_generation++;
	zones->is_unlisted = true;
	zones->has_reached_limit = false;
	cgroups_read_again(&zones->tree);
}

void zones_open(struct zones *zones, const struct scheduler *scheduler)
{
	*zones = (struct zones){
		.scheduler = scheduler,
		.tree = { .wants = could_hold_zones, .forget = forget, .context = zones }
	};
	cgroups_open(&zones->tree);
}

void zones_close(struct zones *zones)
{
	/* While the scheduler is still attached, its threads must not see the zones go. */
	zones->tree.forget = NULL;
	cgroups_close(&zones->tree);
	zones_file_free(&zones->file);
}
