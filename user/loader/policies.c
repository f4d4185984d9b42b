// SPDX-License-Identifier: GPL-2.0-only
#include "policies.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "config/zones_file.h"

void policies_report_limit(struct policies *policies, const struct cgroup *cgroup, int count,
			   const char *limit)
{
	if (!policies->has_reached_limit)
		complain("cgroup %s is treated like its parent: the limit is %d %s", cgroup->path,
			 count, limit);
	policies->has_reached_limit = true;
}

static bool is_task_group(const struct upkeep_request *published)
{
	return published->op == UPKEEP_SET_GROUP && published->group &&
	       !(published->flags & GROUP_IS_ZONE);
}

static void retire(struct policies *policies, struct upkeep_request *published)
{
	if (!published->group)
		return;
	policies->task_groups -= is_task_group(published);
	published->op = UPKEEP_RETIRE;
	scheduler_upkeep(policies->scheduler, published);
	*published = (struct upkeep_request){ 0 };
	policies->has_retired_groups = true;
}

/* Returns the group or account, or 0 if the scheduler has no more. */
static __u16 keep_up(struct policies *policies, const struct cgroup *cgroup,
		     struct upkeep_request *published, struct upkeep_request wanted)
{
	bool is_group = wanted.op == UPKEEP_SET_GROUP;

	wanted.cgroup = cgroup->id;
	/* A task group's exact weight is the scheduler's to read. */
	if (published->group && !(is_group && cgroup->has_new_values) &&
	    !memcmp(published, &wanted, offsetof(struct upkeep_request, group)))
		return (__u16)published->group;
	if (is_group && (published->parent != wanted.parent ||
			 (published->flags ^ wanted.flags) & GROUP_IS_ZONE))
		retire(policies, published);
	if (scheduler_upkeep(policies->scheduler, &wanted) == ENOSPC)
		policies_report_limit(policies, cgroup, UINT16_MAX, "groups in the share tree");
	policies->task_groups += is_task_group(&wanted) - is_task_group(published);
	*published = wanted;
	policies->has_changed |= !is_group;
	return (__u16)wanted.group;
}

static bool is_plain(const struct cgroup *cgroup)
{
	return cgroup->standing.zone != cgroup && !cgroup->quota_us && !cgroup->is_idle;
}

static void set_policy(struct policies *policies, struct cgroup *cgroup,
		       const struct cgroup_policy *policy, bool is_needed)
{
	struct published *published = &cgroup->published;

	if (is_needed != published->has_policy ||
	    (is_needed && memcmp(policy, &published->policy, sizeof(*policy)) != 0)) {
		int map = scheduler_map(policies->scheduler, "cgroup_policies");

		if (!is_needed)
			bpf_map_delete_elem(map, &cgroup->id);
		published->has_policy =
			is_needed && !bpf_map_update_elem(map, &cgroup->id, policy, BPF_ANY);
		if (is_needed && !published->has_policy)
			policies_report_limit(policies, cgroup, MAX_CGROUP_POLICIES,
					      "cgroups that are zones, capped or idle");
		policies->has_changed |= published->has_policy == is_needed;
	}
	published->policy = *policy;
}

void policies_forget(struct cgroup *cgroup, void *context)
{
	struct policies *policies = context;

	set_policy(policies, cgroup, &cgroup->published.policy, false);
	retire(policies, &cgroup->published.group);
	retire(policies, &cgroup->published.cap);
	retire(policies, &cgroup->published.quota);
}

static struct controls configured_controls(const struct cgroup *cgroup)
{
	const struct zone_rule *rule = cgroup->standing.rule;

	return (struct controls){ .weight = rule && rule->has_shares ? rule->controls.weight :
								       cgroup->weight,
				  .cap_percent = rule ? rule->controls.cap_percent : 0 };
}

static struct controls live_controls(const struct cgroup *cgroup)
{
	return controls_in_force(configured_controls(cgroup), &cgroup->standing.overrides);
}

static bool has_child_groups(const struct cgroup *cgroup)
{
	return cgroup->first_child && cgroup->first_child->has_cpu_controller;
}

static void publish_global(struct policies *policies, struct cgroup *root)
{
	const struct zone_rule *rule = root->standing.rule;
	struct published *published = &root->published;
	struct controls live = live_controls(root);
	struct cgroup_policy policy = { .zone_controls = configured_controls(root),
					.default_class = rule ? rule->default_class : 0,
					.has_no_shares = !live.weight,
					.has_halves = true,
					.has_configured_zones = policies->has_configured_zones,
					.has_child_groups = has_child_groups(root) };

	keep_up(policies, root, &published->group,
		(struct upkeep_request){ UPKEEP_SET_GROUP, .value = live.weight,
					 .flags = GROUP_IS_ZONE | GROUP_HAS_HALVES });
	keep_up(policies, root, &published->cap,
		(struct upkeep_request){ UPKEEP_SET_CAP,
					 .value = live.cap_percent * CAP_UNITS_PER_PERCENT });
	policy.ts_group = (__u16)published->group.ts_group;
	set_policy(policies, root, &policy, true);
}

/* A cpuset that is as wide as the machine is none, and follows hotplug. */
static __u32 narrowed_cpus(const struct cgroup *cgroup)
{
	__u32 nearest = 0;

	for (; cgroup->parent; cgroup = cgroup->parent)
		nearest = nearest ?: cgroup->cpus;
	return nearest == cgroup->cpus ? 0 : nearest;
}

static struct upkeep_request as_task_group(const struct cgroup *cgroup,
					   const struct cgroup_policy *above)
{
	return (struct upkeep_request){ UPKEEP_SET_GROUP, .parent = above->ts_group,
					.value = cgroup->weight, .flags = GROUP_IS_TASK_GROUP,
					.cpus = narrowed_cpus(cgroup) };
}

/* Makes the policy that of a new zone. Returns false if there is no group for it. */
static bool publish_zone(struct policies *policies, struct cgroup *cgroup,
			 struct cgroup_policy *policy)
{
	const struct cgroup *outer = cgroup->parent->standing.zone;
	const struct standing *standing = &cgroup->standing;
	struct upkeep_request group = as_task_group(cgroup, policy);
	bool is_holder = outer->standing.is_divided && standing->may_hold_shares;
	/* Halves make every path through the zone longer, so they are made only where needed. */
	bool has_halves = is_holder || standing->is_divided || standing->has_had_fss;

	if (is_holder)
		group = (struct upkeep_request){ UPKEEP_SET_GROUP, .parent = policy->zone_group,
						 .value = live_controls(cgroup).weight };
	group.flags |= GROUP_IS_ZONE | (has_halves ? GROUP_HAS_HALVES : 0);
	if (!keep_up(policies, cgroup, &cgroup->published.group, group))
		return false;
	/* The global zone's shares are only those of its own threads. */
	if (is_holder)
		policy->has_no_shares =
			!group.value || policy->is_idle || (policy->has_no_shares && outer->parent);
	if (has_halves || cgroup->has_cpu_controller)
		policy->ts_group = (__u16)cgroup->published.group.ts_group;
	policy->zone = cgroup->id;
	policy->zone_group = (__u16)cgroup->published.group.group;
	policy->zone_controls = configured_controls(cgroup);
	policy->zone_is_task_group = !is_holder;
	policy->has_halves = has_halves;
	if (standing->rule && standing->rule->default_class)
		policy->default_class = (__u8)standing->rule->default_class;
	return true;
}

/* Users can make any number of plain ones, which must not crowd out zones and limits. */
static bool has_room_for(struct policies *policies, const struct cgroup *cgroup)
{
	if (cgroup->published.depth >= MAX_CGROUP_DEPTH)
		policies_report_limit(policies, cgroup, MAX_CGROUP_DEPTH, "levels of cgroups");
	else if (is_plain(cgroup) && !cgroup->published.group.group &&
		 policies->task_groups >= MAX_PLAIN_CGROUPS)
		policies_report_limit(policies, cgroup, MAX_PLAIN_CGROUPS,
				      "cgroups that have the cpu controller and nothing more");
	else
		return true;
	return false;
}

static void publish_task_group(struct policies *policies, struct cgroup *cgroup,
			       struct cgroup_policy *policy)
{
	struct published *published = &cgroup->published;

	if (!cgroup->has_cpu_controller || !has_room_for(policies, cgroup) ||
	    !keep_up(policies, cgroup, &published->group, as_task_group(cgroup, policy))) {
		retire(policies, &published->group);
		return;
	}
	policy->ts_group = (__u16)published->group.ts_group;
}

/* A limit above all that a machine can have is none. */
static struct upkeep_request quota_of(const struct cgroup *cgroup)
{
	double percent = cgroup->period_us ?
				 100.0 * (double)cgroup->quota_us / (double)cgroup->period_us :
				 0;
	struct upkeep_request quota = { .op = UPKEEP_SET_QUOTA };

	if (!percent || percent > MAX_CAP_PERCENT)
		return quota;
	quota.value = (__u32)(percent * CAP_UNITS_PER_PERCENT + 0.5);
	quota.period_us = (__u32)cgroup->period_us;
	quota.burst_period_us = (__u32)(cgroup->period_us * cgroup->burst_us / cgroup->quota_us);
	return quota;
}

/* Puts the account, if it has a rate, at the start of the policy's chain. */
static void publish_account(struct policies *policies, const struct cgroup *cgroup,
			    struct upkeep_request *published, struct upkeep_request wanted,
			    struct cgroup_policy *policy)
{
	wanted.parent = policy->cap;
	if (wanted.value)
		policy->cap = keep_up(policies, cgroup, published, wanted) ?: policy->cap;
	else
		retire(policies, published);
}

static void publish_cgroup(struct policies *policies, struct cgroup *cgroup)
{
	const struct published *above = &cgroup->parent->published;
	struct published *published = &cgroup->published;
	struct cgroup_policy policy = above->policy;
	struct upkeep_request cap = { .op = UPKEEP_SET_CAP };

	published->depth = above->depth;
	policy.is_idle |= cgroup->is_idle;
	if (cgroup->standing.zone == cgroup && publish_zone(policies, cgroup, &policy))
		cap.value = live_controls(cgroup).cap_percent * CAP_UNITS_PER_PERCENT;
	else
		publish_task_group(policies, cgroup, &policy);
	if (policy.ts_group != above->policy.ts_group) {
		published->depth++;
		policy.has_child_groups = has_child_groups(cgroup);
	}
	publish_account(policies, cgroup, &published->cap, cap, &policy);
	publish_account(policies, cgroup, &published->quota, quota_of(cgroup), &policy);
	set_policy(policies, cgroup, &policy, memcmp(&policy, &above->policy, sizeof(policy)) != 0);
}

void policies_publish(struct policies *policies, struct cgroup *cgroup)
{
	if (cgroup->parent)
		publish_cgroup(policies, cgroup);
	else
		publish_global(policies, cgroup);
	cgroup->has_new_values = false;
}
