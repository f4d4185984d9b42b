/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which rules a process matches. Paths are compared by hash, not by inode, so that a rule holds for
 * a program that is upgraded and a unit that is restarted, without the loader having to notice.
 */
#pragma once

#include "kernel/cgroups.h"
#include "threads/threads.h"

#define MAX_PATH_STEPS 64

/* The loader fills the copy that is not in use, and then moves the generation on. */
LOADER_SEES struct rule_book rule_books[2];
LOADER_SEES __u32 rule_generation;

struct facts {
	u64 executable, name;
	u64 cgroup_names[MAX_RULE_DEPTH]; /* from the top */
	u32 user;
	u32 cgroup_depth;
	u32 trusted_depth; /* down to here, only root can write the cgroups */
};

INLINE const struct rule_book *rule_book(void)
{
	return &rule_books[in_range(READ_ONCE(rule_generation) & 1, 2)];
}

GLOBAL u64 hash_of_text(u64 address)
{
	char text[MAX_HASHED_NAME + 1];
	u64 hash = HASH_START;

	if (bpf_probe_read_kernel_str(text, sizeof(text), (const void *)address) < 0)
		return 0;
	for (u32 i = 0; i < MAX_HASHED_NAME && text[i]; i++)
		hash = hash_with_byte(hash, text[i]);
	return hash;
}

/* The path is the one in the process's own mount namespace. */
GLOBAL u64 hash_of_executable(struct task_struct *p __arg_trusted)
{
	const struct file *file = BPF_CORE_READ(p, mm, exe_file);
	u64 entry = (u64)BPF_CORE_READ(file, f_path.dentry), hash = 0;
	u64 mounted =
		(u64)BPF_CORE_READ(file, f_path.mnt) - bpf_core_field_offset(struct mount, mnt);
	u32 step;

	bpf_for(step, 0, MAX_PATH_STEPS) {
		const struct dentry *dentry = bpf_core_cast((void *)entry, struct dentry);
		const struct mount *mount = bpf_core_cast((void *)mounted, struct mount);

		if (entry != address_of(mount->mnt.mnt_root)) {
			hash = hash_with_name(hash, hash_of_text(address_of(dentry->d_name.name)));
			entry = address_of(dentry->d_parent);
		} else if (mounted != address_of(mount->mnt_parent)) {
			entry = address_of(mount->mnt_mountpoint);
			mounted = address_of(mount->mnt_parent);
		} else {
			break;
		}
	}
	return hash;
}

GLOBAL int find_cgroup_facts(struct task_struct *p __arg_trusted, struct facts *facts __arg_nonnull)
{
	u64 address = address_of(p->cgroups->dfl_cgrp);
	u32 depth = p->cgroups->dfl_cgrp->level, step;

	facts->cgroup_depth = facts->trusted_depth = (u32)min(depth, MAX_RULE_DEPTH);
	bpf_for(step, 0, depth) {
		const struct cgroup *cgroup = bpf_core_cast((void *)address, struct cgroup);
		u32 index = cgroup->level - 1;

		if (index < MAX_RULE_DEPTH) {
			u64 name = hash_of_text(address_of(cgroup->kn->name));

			facts->cgroup_names[in_range(index, MAX_RULE_DEPTH)] = name;
			if (!only_root_can_write(cgroup->kn))
				facts->trusted_depth = index;
		}
		address = address_of(cgroup->self.parent->cgroup);
	}
	return 0;
}

INLINE void find_facts(struct task_struct *p, struct facts *facts, u32 conditions)
{
	const struct guarded_settings *kept = settings_of(p);

	facts->user = kept ? user_of(p, &kept->settings) : real_uid_of(p);
	if (conditions & MATCHES_EXECUTABLE)
		facts->executable = hash_of_executable(p);
	if (conditions & MATCHES_NAME)
		facts->name = hash_of_text(address_of(p->group_leader) +
					   bpf_core_field_offset(struct task_struct, comm));
	if (conditions & (MATCHES_CGROUP | MATCHES_UNIT))
		find_cgroup_facts(p, facts);
}

/* Not the effective group, which a setgid program gives to anyone. */
INLINE bool is_in_group(struct task_struct *p, u32 gid)
{
	return p->real_cred->gid.val == gid ||
	       has_supplementary_group(address_of(p->real_cred), gid);
}

/* A cgroup that is all that stands behind a raise must be one that no user can make or enter. */
GLOBAL bool is_in_cgroup(struct facts *facts __arg_nonnull, struct rule *rule __arg_nonnull)
{
	bool needs_trust =
		rule->is_anchored && !(rule->conditions & (MATCHES_USER | MATCHES_GROUP));
	u32 depth = needs_trust ? facts->trusted_depth : facts->cgroup_depth, level;
	u64 path = 0;

	bpf_for(level, 0, depth) {
		u64 name = facts->cgroup_names[in_range(level, MAX_RULE_DEPTH)];

		path = hash_with_name(path, name);
		if ((rule->conditions & MATCHES_UNIT ? name : path) == rule->cgroup)
			return true;
	}
	return false;
}

GLOBAL bool matches(struct task_struct *p __arg_trusted, struct facts *facts __arg_nonnull,
		    struct rule *rule __arg_nonnull)
{
	u32 conditions = rule->conditions;

	return !(conditions & (AWAITS_USER | AWAITS_GROUP)) &&
	       (!(conditions & MATCHES_EXECUTABLE) || rule->executable == facts->executable) &&
	       (!(conditions & MATCHES_NAME) || rule->name == facts->name) &&
	       (!(conditions & MATCHES_USER) || rule->uid == facts->user) &&
	       (!(conditions & MATCHES_GROUP) || is_in_group(p, rule->gid)) &&
	       (!(conditions & (MATCHES_CGROUP | MATCHES_UNIT)) || is_in_cgroup(facts, rule));
}
