/* SPDX-License-Identifier: GPL-2.0-only */
/* Whose a process is, through user namespaces. */
#pragma once

#include "task.h"

#define MAX_GROUP_STEPS 17 /* of a binary search among 65,536 groups */
#define NO_USER 0xffffffffU

INLINE const struct user_namespace *namespace_at(u64 address)
{
	return bpf_core_cast((void *)address, struct user_namespace);
}

/* The ancestor at that level, or the namespace itself if it is no deeper. */
INLINE const struct user_namespace *outer_namespace(u64 address, int level)
{
	while (namespace_at(address)->level > level && may_continue())
		address = address_of(namespace_at(address)->parent);
	return namespace_at(address);
}

/*
 * Its real user. In a user namespace, the user who made the outermost one; but NO_USER if root did,
 * which any user can have a setuid sandbox do.
 */
INLINE u32 answerable_user(const struct task_struct *p)
{
	const struct cred *cred = p->group_leader->real_cred;

	if (!cred->user_ns->level)
		return cred->uid.val;
	return outer_namespace(address_of(cred->user_ns), 1)->owner.val ?: NO_USER;
}

/* Only an exec can make this true. */
INLINE bool can_become_anyone(const struct task_struct *p)
{
	const struct cred *cred = p->group_leader->real_cred;

	return !cred->user_ns->level && cred->cap_permitted.val & 1ULL << CAP_SETUID;
}

/* The list is sorted. */
GLOBAL bool has_supplementary_group(u64 cred, u32 gid)
{
	const struct group_info *list = bpf_core_cast((void *)cred, struct cred)->group_info;
	u64 first = address_of(list) + bpf_core_field_offset(struct group_info, gid);
	u32 bounds[2] = { 0, list->ngroups };

	bpf_repeat(MAX_GROUP_STEPS) {
		u32 middle = (bounds[0] + bounds[1]) / 2, found = 0;

		if (bounds[0] >= bounds[1])
			break;
		bpf_probe_read_kernel(&found, sizeof(found),
				      (const void *)(first + middle * sizeof(found)));
		if (found == gid)
			return true;
		if (found < gid)
			bounds[0] = middle + 1;
		else
			bounds[1] = middle;
	}
	return false;
}
