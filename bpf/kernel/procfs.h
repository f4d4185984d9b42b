/* SPDX-License-Identifier: GPL-2.0-only */
/* What /proc goes by when it hides a process: its mount's options, and the right to ptrace. */
#pragma once

#include "users.h"

#define PROC_MAGIC 0x9fa0
#define DUMPABLE_MASK 3
#define DUMPABLE_BY_OWNER 1

INLINE const struct mount *mount_at(u64 address)
{
	return bpf_core_cast((void *)address, struct mount);
}

GLOBAL bool is_proc_folder(u64 address, u64 root)
{
	const struct dentry *folder = bpf_core_cast((void *)address, struct dentry);
	char name[8] = {};

	if (address == root || address_of(folder->d_parent) != root)
		return false;
	bpf_probe_read_kernel_str(name, sizeof(name), folder->d_name.name);
	return name[0] == 'p' && name[1] == 'r' && name[2] == 'o' && name[3] == 'c' && !name[4];
}

/*
 * The mount on the folder "proc" of that root; or without a root, the one that covers the parent.
 * The list may change under us. A search that has strayed gives the parent, and one in vain 0.
 */
GLOBAL u64 find_child_mount(u64 parent, u64 root)
{
	u64 head = parent + bpf_core_field_offset(struct mount, mnt_mounts);

	for (u64 node = word_at(head, 0); may_continue(); node = word_at(node, 0)) {
		u64 child = node - bpf_core_field_offset(struct mount, mnt_child);
		u64 folder = address_of(mount_at(child)->mnt_mountpoint);

		if (node == head)
			return 0;
		if (address_of(mount_at(child)->mnt_parent) != parent)
			break;
		if (root ? is_proc_folder(folder, root) :
			   folder == address_of(mount_at(parent)->mnt.mnt_root))
			return child;
	}
	return parent;
}

/* The address of the struct proc_fs_info of what the caller finds at /proc, or 0. */
GLOBAL u64 callers_procfs(void)
{
	const struct fs_struct *fs = bpf_get_current_task_btf()->fs;
	u64 below = address_of(fs->root.mnt) - bpf_core_field_offset(struct mount, mnt);
	u64 top = find_child_mount(below, address_of(fs->root.dentry));

	while (top && top != below && may_continue()) {
		const struct super_block *files = mount_at(top)->mnt.mnt_sb;

		below = top;
		top = find_child_mount(below, 0);
		if (!top && files->s_magic == PROC_MAGIC)
			return word_at(address_of(files) +
					       bpf_core_field_offset(struct super_block, s_fs_info),
				       0);
	}
	return 0;
}

/* CAP_SYS_PTRACE in that namespace, which the owner of a namespace has from outside it. */
GLOBAL bool may_trace_in(u64 viewer, u64 namespace)
{
	const struct cred *cred = task_at(viewer)->cred;
	const struct user_namespace *outer = outer_namespace(namespace, cred->user_ns->level + 1);
	bool is_below = address_of(outer->parent) == address_of(cred->user_ns);

	if (is_below && outer->owner.val == cred->euid.val)
		return true;
	return (is_below || namespace == address_of(cred->user_ns)) &&
	       cred->cap_effective.val & 1ULL << CAP_SYS_PTRACE;
}

/* 0 if the task is dumpable, or else the user namespace whose privilege may still look into it. */
INLINE u64 guardian_of(const struct task_struct *p)
{
	const struct mm_struct *memory = p->mm;

	if (bpf_core_field_exists(p->exec_state))
		return p->exec_state->dumpable == DUMPABLE_BY_OWNER ?
			       0 :
			       address_of(p->exec_state->user_ns);
	if (!memory || !bpf_core_field_exists(memory->user_ns))
		return address_of(p->real_cred->user_ns);
	/* The flags have been a word and a struct. */
	if (bpf_core_field_exists(memory->flags))
		return (memory->flags & DUMPABLE_MASK) == DUMPABLE_BY_OWNER ?
			       0 :
			       address_of(memory->user_ns);
	return (((const struct mm_struct___bitmap *)memory)->flags.__mm_flags[0] & DUMPABLE_MASK) ==
			       DUMPABLE_BY_OWNER ?
		       0 :
		       address_of(memory->user_ns);
}

INLINE bool has_only_ids_of(const struct cred *target, const struct cred *viewer)
{
	u32 uid = viewer->fsuid.val, gid = viewer->fsgid.val;

	return uid == target->uid.val && uid == target->euid.val && uid == target->suid.val &&
	       gid == target->gid.val && gid == target->egid.val && gid == target->sgid.val;
}

/* The kernel's ptrace_may_access(), for reading through a file. Both are addresses of tasks. */
GLOBAL bool may_inspect(u64 viewer, u64 target)
{
	const struct cred *own, *theirs;
	u64 guardian;

	if (task_at(viewer)->tgid == task_at(target)->tgid ||
	    has_capability(task_at(viewer)->cred, CAP_SYS_PTRACE))
		return true;
	guardian = guardian_of(task_at(target));
	if (guardian && !may_trace_in(viewer, guardian))
		return false;
	own = task_at(viewer)->cred;
	theirs = task_at(target)->real_cred;
	return (has_only_ids_of(theirs, own) &&
		address_of(own->user_ns) == address_of(theirs->user_ns) &&
		!(theirs->cap_permitted.val & ~own->cap_effective.val)) ||
	       may_trace_in(viewer, address_of(theirs->user_ns));
}
