/* SPDX-License-Identifier: GPL-2.0-only */
/* Who is calling, how it names things, and what it may do to a target. */
#pragma once

#include "change.h"
#include "threads/threads.h"

#define NO_ID 0xfffffffeU /* matches nothing */
#define INLINE_EXTENTS 5
#define MAX_EXTENTS 340

INLINE void read_upid(u64 pid, u32 level, u64 *namespace, u32 *number)
{
	u64 address = pid + bpf_core_field_offset(struct pid, numbers) +
		      (u64)level * bpf_core_type_size(struct upid);
	const struct upid *upid = bpf_core_cast((void *)address, struct upid);

	*namespace = address_of(upid->ns);
	*number = upid->nr;
}

/* The number of a struct pid in the PID namespace at that level, or 0 if it has none there. */
INLINE u32 number_in(u64 pid_address, u32 level, u64 namespace)
{
	const struct pid *pid = bpf_core_cast((void *)pid_address, struct pid);
	u64 found;
	u32 number;

	if (!pid_address || pid->level < level)
		return 0;
	read_upid(pid_address, level, &found, &number);
	return !level || found == namespace ? number : 0;
}

/* Likewise, in the caller's. */
GLOBAL u32 visible_number(u64 pid_address)
{
	const struct pid *own = bpf_get_current_task_btf()->thread_pid;
	u32 level = own->level, number;
	u64 namespace = 0;

	if (level)
		read_upid(address_of(own), level, &namespace, &number);
	return number_in(pid_address, level, namespace);
}

INLINE u32 visible_tid(const struct task_struct *p)
{
	return visible_number(address_of(p->thread_pid));
}

INLINE u32 visible_id(const struct task_struct *p, enum pid_type type)
{
	return visible_number(address_of(p->signal->pids[type]));
}

/* Not a setuid program that the user has started. */
INLINE bool belongs_wholly_to(const struct task_struct *p, u32 uid)
{
	return uid == p->real_cred->uid.val && uid == p->real_cred->euid.val;
}

/* Turns a user or group id of the caller's user namespace into the kernel's. */
GLOBAL u32 kernel_id(u32 id, bool is_group)
{
	const struct user_namespace *namespace = bpf_get_current_task_btf()->cred->user_ns;
	u64 map_address = address_of(namespace) +
			  (is_group ? bpf_core_field_offset(struct user_namespace, gid_map) :
				      bpf_core_field_offset(struct user_namespace, uid_map));
	const struct uid_gid_map *map = bpf_core_cast((void *)map_address, struct uid_gid_map);
	u32 count = map->nr_extents, index;
	u64 extents = map_address + bpf_core_field_offset(struct uid_gid_map, extent);

	if (count > INLINE_EXTENTS)
		bpf_core_read(&extents, sizeof(extents), &map->forward);
	bpf_for(index, 0, min(count, MAX_EXTENTS)) {
		u64 address = extents + (u64)index * bpf_core_type_size(struct uid_gid_extent);
		const struct uid_gid_extent *extent =
			bpf_core_cast((void *)address, struct uid_gid_extent);

		if (id - extent->first < extent->count)
			return id - extent->first + extent->lower_first;
	}
	return NO_ID;
}

/* The kernel keeps supplementary groups sorted, so 0 would be the first. */
INLINE bool is_in_group_zero(const struct cred *cred)
{
	kgid_t first = { 1 };

	if (cred->group_info->ngroups > 0)
		bpf_core_read(&first, sizeof(first), &cred->group_info->gid);
	return cred->egid.val == 0 || first.val == 0;
}

/* Capabilities count only in their own user namespace and those below it. */
INLINE bool holds_capabilities_of(const struct cred *caller, const struct cred *target)
{
	u64 held = caller->user_ns == target->user_ns ? caller->cap_permitted.val : 0;

	return target->user_ns->level > caller->user_ns->level ||
	       !(target->cap_permitted.val & ~held);
}

INLINE void view_through_policy(const struct task_struct *p, struct settings *s)
{
	settings_follow_nice(s, nice_of(p),
			     SET_BY_NOBODY); /* the kernel does not tell us while it is theirs */
	if (!is_kernel_rt(p))
		return;
	s->class = CLASS_RT;
	s->priority = s->rt_grant = (s8)((p->rt_priority - 1) * RT_MAX_PRIORITY / 98);
	s->quantum_ticks = p->policy == SCHED_FIFO ? QUANTUM_INFINITE : 100 * TICKS_PER_MS;
	s->signal = 0;
}

GLOBAL bool view_settings(struct task_struct *p __arg_trusted, struct settings *s __arg_nonnull)
{
	if (!copy_settings_of(p, s))
		return false;
	view_through_policy(p, s);
	return true;
}

GLOBAL int find_rights(struct task_struct *p __arg_trusted, struct rights *rights __arg_nonnull)
{
	struct task_struct *self = bpf_get_current_task_btf();
	const struct cred *caller = self->cred, *target = p->real_cred;
	u32 uid = caller->uid.val, euid = caller->euid.val;
	struct settings own = {};

	rights->privileged = has_capability(caller, CAP_SYS_NICE);
	rights->owns_target = uid == target->uid.val || uid == target->suid.val ||
			      euid == target->uid.val || euid == target->suid.val;
	rights->may_signal = rights->owns_target || has_capability(caller, CAP_KILL);
	if (rights->privileged)
		return 0;
	rights->holds_targets_capabilities = holds_capabilities_of(caller, target);
	rights->in_group_zero = is_in_group_zero(caller);
	rights->target_is_in_fss = copy_settings_of(p, &own) && own.class == CLASS_FSS;
	rights->target_must_stay_idle =
		p->policy == SCHED_IDLE &&
		(u64)(20 - nice_of(p)) > p->signal->rlim[RLIMIT_NICE].rlim_cur;
	rights->own_rt_grant =
		view_settings(self, &own) && own.class == CLASS_RT ? own.rt_grant : -1;
	rights->rlimit_nice = p->signal->rlim[RLIMIT_NICE].rlim_cur < 40 ?
				      (u32)p->signal->rlim[RLIMIT_NICE].rlim_cur :
				      40;
	rights->rlimit_rtprio = p->signal->rlim[RLIMIT_RTPRIO].rlim_cur < 100 ?
					(u32)p->signal->rlim[RLIMIT_RTPRIO].rlim_cur :
					100;
	return 0;
}
