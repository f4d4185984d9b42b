// SPDX-License-Identifier: GPL-2.0-only
/* The shares and caps that administrators have given to projects and zones. */
#include "shares.h"

INLINE const struct zone_policy *policy_of_zone(u32 zone)
{
	u32 cgroup = zone ?: ROOT_CGROUP;

	return bpf_map_lookup_elem(&zone_policies, &cgroup);
}

INLINE struct controls zone_controls(u32 zone, const struct zone_policy *policy)
{
	const struct kept_controls *kept = bpf_map_lookup_elem(&kept_zones, &zone);

	return kept ? controls_in_force(policy->controls, kept) : policy->controls;
}

/* A project that nobody has defined has one share, as on Solaris. */
INLINE struct controls project_controls(u32 id)
{
	const struct kept_controls *kept = bpf_map_lookup_elem(&kept_projects, &id);

	return kept ? controls_in_force(kept->configured, kept) :
		      (struct controls){ .weight = SHARE_WEIGHT };
}

INLINE struct kept_controls kept_or_default(void *map, u32 id)
{
	const struct kept_controls *kept = bpf_map_lookup_elem(map, &id);

	return kept ? *kept : (struct kept_controls){ .configured.weight = SHARE_WEIGHT };
}

/* 0 if there is no room for it. */
INLINE u16 project_account(u32 project, u32 percent)
{
	u16 account = child_group(GROUP_ROOT, KIND_PROJECT_CAP, project, 0);

	if (account)
		account_set_rate(account, percent * CAP_UNITS_PER_PERCENT, clock_now());
	return account;
}

/* Returns an error, or whether the values in force have changed. */
GLOBAL int store_project(u32 project, struct kept_controls *kept __arg_nonnull)
{
	struct controls old = project_controls(project);
	struct controls live = controls_in_force(kept->configured, kept);
	long error = bpf_map_update_elem(&kept_projects, &project, kept, BPF_ANY);
	u32 group;

	if (error || (old.weight == live.weight && old.cap_percent == live.cap_percent))
		return error == -E2BIG ? -ENOSPC : (int)error;
	/* A project has a group in each zone where it runs. */
	for_each_group(group) {
		const struct group_name *name = &records[(u16)group].name;

		if (life_of(group) == GROUP_FREE || name->id != project)
			continue;
		if (name->kind == KIND_PROJECT)
			set_group_weight((u16)group, weight_of_shares(live.weight));
		else if (name->kind == KIND_PROJECT_CAP)
			account_set_rate((u16)group, live.cap_percent * CAP_UNITS_PER_PERCENT,
					 clock_now());
	}
	return true;
}

INLINE int store_zone(u32 zone, const struct kept_controls *kept)
{
	return (int)bpf_map_update_elem(&kept_zones, &zone, kept, BPF_ANY);
}
