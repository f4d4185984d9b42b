// SPDX-License-Identifier: GPL-2.0-only
#include "zones.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "config/replace_file.h"

static void report_limit(struct zones *zones, const struct cgroup *cgroup, const char *limit,
			 int count)
{
	if (!zones->has_reached_limit)
		complain("cgroup %s is treated like its parent: the limit is %d %s", cgroup->path,
			 count, limit);
	zones->has_reached_limit = true;
}

static void retire(struct zones *zones, struct upkeep_request *published)
{
	if (!published->group)
		return;
	published->op = UPKEEP_RETIRE;
	scheduler_upkeep(zones->scheduler, published);
	*published = (struct upkeep_request){ 0 };
	zones->has_retired_groups = true;
}

/* Returns the group or account, or 0 if the scheduler has no more. */
static __u16 keep_up(struct zones *zones, const struct cgroup *cgroup,
		     struct upkeep_request *published, struct upkeep_request wanted)
{
	if (published->group && published->parent == wanted.parent &&
	    published->value == wanted.value)
		return (__u16)published->group;
	if (wanted.op == UPKEEP_SET_ZONE && published->parent != wanted.parent)
		retire(zones, published);
	if (scheduler_upkeep(zones->scheduler, &wanted) == ENOSPC)
		report_limit(zones, cgroup, "groups in the share tree", UINT16_MAX);
	*published = wanted;
	zones->has_changed |= wanted.op == UPKEEP_SET_CAP;
	return (__u16)wanted.group;
}

static void set_policy(struct zones *zones, struct cgroup *cgroup,
		       const struct cgroup_policy *policy, bool is_needed)
{
	struct published *published = &cgroup->published;
	int policies = scheduler_map(zones->scheduler, "cgroup_policies");

	if (is_needed != published->has_policy ||
	    (is_needed && memcmp(policy, &published->policy, sizeof(*policy)) != 0)) {
		if (!is_needed)
			bpf_map_delete_elem(policies, &cgroup->id);
		published->has_policy =
			is_needed && !bpf_map_update_elem(policies, &cgroup->id, policy, BPF_ANY);
		if (is_needed && !published->has_policy)
			report_limit(zones, cgroup, "cgroups that are zones, capped or idle",
				     MAX_CGROUP_POLICIES);
		zones->has_changed |= published->has_policy == is_needed;
	}
	published->policy = *policy;
}

static void forget(struct cgroup *cgroup, void *zones)
{
	set_policy(zones, cgroup, &cgroup->published.policy, false);
	retire(zones, &cgroup->published.zone);
	retire(zones, &cgroup->published.cap);
}

/* What prctl has set outlives the loader, but not the cgroup. */
static void read_overrides(struct zones *zones)
{
	int kept = scheduler_map(zones->scheduler, "kept_zones");
	__u32 id, next;

	for (bool has_next = !bpf_map_get_next_key(kept, NULL, &next); has_next;) {
		struct cgroup *cgroup;

		id = next;
		has_next = !bpf_map_get_next_key(kept, &id, &next);
		cgroup = cgroup_by_id(&zones->tree, id ?: ROOT_CGROUP);
		if (cgroup)
			bpf_map_lookup_elem(kept, &id, &cgroup->published.overrides);
		else
			bpf_map_delete_elem(kept, &id);
	}
}

static const struct zone_rule *rule_of(const struct zones *zones, struct cgroup *cgroup)
{
	struct published *published = &cgroup->published;

	if (published->rule_generation != zones->rule_generation)
		published->rule = zone_rule_for(&zones->file, cgroup->path);
	published->rule_generation = zones->rule_generation;
	return published->rule;
}

static struct controls configured_controls(const struct cgroup *cgroup,
					   const struct zone_rule *rule)
{
	return (struct controls){ .weight = rule && rule->has_shares ? rule->controls.weight :
								       cgroup->weight,
				  .cap_percent = rule ? rule->controls.cap_percent : 0 };
}

static void publish_global(struct zones *zones, struct cgroup *root)
{
	const struct zone_rule *rule = rule_of(zones, root);
	struct published *published = &root->published;
	struct cgroup_policy policy = { .zone_controls = configured_controls(root, rule),
					.default_class = rule ? rule->default_class : 0 };
	struct controls live = controls_in_force(policy.zone_controls, &published->overrides);

	keep_up(zones, root, &published->zone,
		(struct upkeep_request){ UPKEEP_SET_ZONE, root->id, .value = live.weight });
	keep_up(zones, root, &published->cap,
		(struct upkeep_request){ UPKEEP_SET_CAP, root->id,
					 .value = live.cap_percent * CAP_UNITS_PER_PERCENT });
	policy.is_idle = !live.weight;
	set_policy(zones, root, &policy, true);
}

/* Outside any zone a user with a delegated cgroup could otherwise award themselves shares. */
static bool is_zone(struct zones *zones, struct cgroup *cgroup)
{
	const struct cgroup *parent = cgroup->parent;
	const struct zone_rule *rule = rule_of(zones, cgroup);
	bool is_trusted = parent->published.policy.zone || parent->only_root_can_write;

	if (!(rule && !rule->is_pattern) &&
	    !(is_trusted && (rule || parent->published.has_weighted_child)))
		return false;
	if (parent->published.zone_depth < MAX_ZONE_DEPTH)
		return true;
	report_limit(zones, cgroup, "levels of zones", MAX_ZONE_DEPTH);
	return false;
}

/* Makes the policy that of a new zone, if the cgroup is one. Returns the zone's cap. */
static __u32 publish_zone(struct zones *zones, struct cgroup *cgroup, struct cgroup_policy *policy)
{
	struct published *published = &cgroup->published;
	const struct zone_rule *rule = rule_of(zones, cgroup);
	struct controls configured = configured_controls(cgroup, rule);
	struct controls live = controls_in_force(configured, &published->overrides);
	struct upkeep_request zone = { UPKEEP_SET_ZONE, cgroup->id, policy->zone_group, live.weight,
				       0 };

	if (!is_zone(zones, cgroup) || !keep_up(zones, cgroup, &published->zone, zone)) {
		retire(zones, &published->zone);
		return 0;
	}
	published->zone_depth++;
	published->is_idle_below |= !live.weight;
	policy->zone = cgroup->id;
	policy->zone_group = (__u16)published->zone.group;
	policy->zone_controls = configured;
	policy->is_idle = false;
	if (rule && rule->default_class)
		policy->default_class = (__u8)rule->default_class;
	return live.cap_percent * CAP_UNITS_PER_PERCENT;
}

static void publish_cgroup(struct zones *zones, struct cgroup *cgroup)
{
	const struct published *above = &cgroup->parent->published;
	struct published *published = &cgroup->published;
	struct cgroup_policy policy = above->policy;
	__u32 rate;

	published->zone_depth = above->zone_depth;
	published->is_idle_below = above->is_idle_below || cgroup->is_idle;
	rate = publish_zone(zones, cgroup, &policy);
	policy.is_idle |= published->is_idle_below;
	if (!rate || (cgroup->max_rate && cgroup->max_rate < rate))
		rate = cgroup->max_rate;
	if (rate)
		policy.cap =
			keep_up(zones, cgroup, &published->cap, (struct upkeep_request){ UPKEEP_SET_CAP, cgroup->id, policy.cap, rate, 0 }) ?:
				policy.cap;
	else
		retire(zones, &published->cap);
	set_policy(zones, cgroup, &policy, memcmp(&policy, &above->policy, sizeof(policy)) != 0);
}

/* For the commands: "id name path". Zones that no line of the file names go by their folder. */
static void list_zone(FILE *list, const struct cgroup *cgroup)
{
	const struct zone_rule *rule = cgroup->published.rule;
	const char *name = !cgroup->parent    ? "global" :
			   rule && rule->name ? rule->name :
						basename(cgroup->path);

	fprintf(list, "%u ", cgroup->published.policy.zone);
	for (; *name; name++)
		fputc(*name > ' ' && *name < 0x7f ? *name : '_', list);
	fputc(' ', list);
	put_text(cgroup->path, list);
	fputc('\n', list);
}

static void write_list(struct zones *zones)
{
	char *text = NULL;
	size_t size = 0;
	FILE *list = checked(open_memstream(&text, &size));

	for (const struct cgroup *cgroup = zones->tree.root; cgroup;
	     cgroup = cgroup_after(cgroup)) {
		if (cgroup->published.zone.group)
			list_zone(list, cgroup);
	}
	fclose(list);
	if (!zones->list || strcmp(checked(text), zones->list) != 0)
		replace_file(ZONE_LIST_PATH, text, size);
	free(zones->list);
	zones->list = text;
}

void zones_publish(struct zones *zones)
{
	read_overrides(zones);
	for (struct cgroup *cgroup = zones->tree.root; cgroup; cgroup = cgroup_after(cgroup)) {
		cgroup->published.has_weighted_child = false;
		for (const struct cgroup *child = cgroup->first_child; child;
		     child = child->next_sibling)
			cgroup->published.has_weighted_child |= child->weight != SHARE_WEIGHT;
		if (cgroup->parent)
			publish_cgroup(zones, cgroup);
		else
			publish_global(zones, cgroup);
	}
	if (zones->has_changed)
		scheduler_announce(zones->scheduler);
	zones->has_changed = false;
	write_list(zones);
}

void zones_collect(struct zones *zones)
{
	zones->has_retired_groups =
		scheduler_upkeep(zones->scheduler,
				 &(struct upkeep_request){ .op = UPKEEP_COLLECT }) == EAGAIN;
	zones->has_reached_limit = false;
}

void zones_use_file(struct zones *zones, const struct zones_file *file)
{
	zones_file_free(&zones->file);
	zones->file = *file;
	zones->rule_generation++;
}

void zones_open(struct zones *zones, const struct scheduler *scheduler)
{
	*zones = (struct zones){ .scheduler = scheduler,
				 .tree = { .forget = forget, .context = zones } };
	cgroups_open(&zones->tree);
	cgroups_refresh(&zones->tree);
}

void zones_close(struct zones *zones)
{
	/* While the scheduler is still attached, its threads must not see the zones go. */
	zones->tree.forget = NULL;
	cgroups_close(&zones->tree);
	zones_file_free(&zones->file);
	free(zones->list);
}
