/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's own entry. It is not pinned. */
#pragma once

#include "administration.h"
#include "cpu/cpu.h"
#include "rules.h"
#include "threads/threads.h"

/* All that needs no attached scheduler, so that the loader can configure it before it attaches. */
INLINE int prepare(void)
{
	restore_classes();
	restore_psets();
	return create_global_groups();
}

GLOBAL int keep_up_thread(u64 address, enum upkeep_op op)
{
	struct task_struct *p = acquire_task_at(address);

	if (!p)
		return 0;
	if (op == UPKEEP_ASK_AGAIN)
		ask_again(p);
	else if (ops_can_allocate() || preallocate(p))
		adopt_with_identity(p);
	bpf_task_release(p);
	return 0;
}

INLINE void keep_up_threads(enum upkeep_op op)
{
	bpf_rcu_read_lock();
	for (u64 address = address_of_pid(bpf_task_from_pid(1)); address && may_continue();
	     address = step_forward(address, REACH_MACHINE))
		keep_up_thread(address, op);
	bpf_rcu_read_unlock();
}

/* Returns whether it has further to go. */
GLOBAL bool collect_usage(u32 id)
{
	const struct usage *usage = usage_at(id);
	u32 life = usage->life;

	full_barrier();
	return (life == USAGE_RETIRED ||
		(life == USAGE_LIVE && !policy_of_zone(usage->name.zone))) &&
	       retire_usage(id);
}

static bool has_more_to_collect;

INLINE int collect_usages(void)
{
	u32 id;

	has_more_to_collect = false;
	bpf_for(id, 1, min(usage_count, MAX_USAGES)) {
		if (collect_usage(id))
			has_more_to_collect = true;
	}
	return has_more_to_collect ? -EAGAIN : 0;
}

SEC("syscall")
int upkeep(struct upkeep_request *request)
{
	if (was_detached)
		return -ENOSYS;
	switch (request->op) {
	case UPKEEP_PREPARE:
		note_caller_is_loader();
		return prepare();
	case UPKEEP_SET_CPUS:
		weighed_cpus = request->value;
		return 0;
	case UPKEEP_DRIVE_GOVERNORS:
		start_driving_governors();
		return 0;
	case UPKEEP_FILL:
		return keeps_filler(cpu_at(request->value)) ? -EAGAIN : 0;
	case UPKEEP_ADOPT:
	case UPKEEP_ASK_AGAIN:
		keep_up_threads(request->op);
		return 0;
	case UPKEEP_APPLY_RULES:
		bpf_rcu_read_lock();
		rule_all();
		bpf_rcu_read_unlock();
		request_sweep();
		return 0;
	case UPKEEP_ANNOUNCE:
		prepare_leaf_dsqs();
		apply_layout();
		return 0;
	default:
		return collect_usages();
	}
}
