// SPDX-License-Identifier: GPL-2.0-only
/*
 * A thread's first state: after a fork, at a load, or once there is memory for it.
 *
 * Where ops cannot allocate, a thread gets all its storage at birth. If that fails the timekeeper
 * tries again, and the thread's next enqueue takes up what it has got.
 */
#include "threads.h"

#define WANTING_SLOTS 256

static s32 wanting_pids[WANTING_SLOTS]; /* one that loses its slot asks again at its next need */
static u32 is_storage_wanted;

INLINE void want_storage(const struct task_struct *p)
{
	if (ops_can_allocate())
		return;
	wanting_pids[in_range((u32)p->pid % WANTING_SLOTS, WANTING_SLOTS)] = p->pid;
	exchange(&is_storage_wanted, true);
}

static bool has_adopted_any, is_first_load;

/* The caller gives it settings. */
INLINE struct thread *make_thread(struct task_struct *p)
{
	struct guarded_settings *kept =
		bpf_task_storage_get(&kept_settings, p, NULL, create_if_ops_can());

	if (!kept) {
		count_fallback();
		return NULL;
	}
	kept->thread = (struct thread){
		.entity.weight = WEIGHT_ONE,
		.member.execs = (u8)p->self_exec_id,
		.member.pending = PENDING_SETTINGS | PENDING_GO_TO_BACK | PENDING_REFILL,
	};
	if (is_unclaimed(kept))
		exchange(&kept->generation, 0);
	return &kept->thread;
}

/* It ran before we did, or without state. */
INLINE struct thread *adopt_thread(struct task_struct *p)
{
	struct thread *t = make_thread(p);

	if (t)
		restore_settings(p);
	return t;
}

/*
 * At the first load every process is taken to have logged in as the user that it is,
 * since its parent may have given up privilege after the fork.
 */
GLOBAL int restore_identity(struct task_struct *p __arg_trusted, bool is_new)
{
	struct guarded_settings *kept = settings_of(p);
	const struct counters *all = counters();

	if (!kept || !all)
		return 0;
	if (!has_adopted_any)
		is_first_load = is_new && !all->last_task;
	has_adopted_any = true;
	if (is_first_load && is_new)
		change_login_flags(kept, 0, CANNOT_LOG_IN);
	if (is_new || !kept->settings.task)
		find_service(p);
	/* State 1 of the first release took a change of user inside a namespace for a login. */
	if (kept->settings.seen_uid == real_uid_of(p) &&
	    has_logged_in(&kept->settings, answerable_user(p)))
		kept->settings.seen_uid = NO_USER;
	follow_privilege(p);
	if (kept->settings.login & OWES_RLIMITS)
		call_for_rlimits();
	return 0;
}

/* Parents come first, so that each login is followed before a child takes after it. */
INLINE struct thread *adopt_with_identity(struct task_struct *p)
{
	bool is_new = !settings_of(p);
	struct thread *t = adopt_thread(p);

	if (t)
		restore_identity(p, is_new);
	return t;
}

/* Its leaf is made now, while DSQs can be made for it. It has yet to be classified. */
INLINE void adopt_at_load(struct task_struct *p)
{
	struct thread *t = adopt_with_identity(p);

	restore_binding(p);
	if (t) {
		restore_count(p);
		take_up_changes(p, t);
		mark_pending(t, PENDING_SETTINGS | PENDING_GO_TO_BACK);
	}
}

/* Runs in the parent. */
INLINE void fork_thread(struct task_struct *p)
{
	struct task_struct *parent = bpf_get_current_task_btf();
	struct thread *t = make_thread(p);
	const struct thread *elder = own_thread_of(parent);

	inherit_binding(p, parent);
	if (!t)
		return;
	follow_uid(parent);
	inherit_settings(p, parent);
	if (elder) {
		t->member.execs = elder->member.execs;
		class_forked(&t->class, &elder->class);
		entity_inherit(&t->entity, &elder->entity);
	}
	/* A child of the kernel's own classes is not enabled at birth, but perhaps much later. */
	t->member.is_newborn = !is_kernel_rt(p);
	t->member.creator = parent->pid;
}

/* A child is in the thread lists by now. Until then a walk could have passed its parent only. */
INLINE void finish_fork(struct task_struct *p, const struct thread *t)
{
	struct task_struct *parent = bpf_get_current_task_btf();

	if (t->member.is_newborn && t->member.creator == parent->pid)
		inherit_settings(p, parent);
}

INLINE void end_infancy(struct thread *t)
{
	t->member.is_newborn = false;
}

#define STORAGE_RETRY_NS (100 * MILLISECOND)

static u64 storage_tried_at;

/* The state comes last, so that a new thread which has it has the rest too. */
GLOBAL bool preallocate(struct task_struct *p __arg_trusted)
{
	struct guarded_settings unclaimed = { .generation = UNCLAIMED_GENERATION };

	if (bpf_task_storage_get(&turnstiles, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE) &&
	    bpf_task_storage_get(&counted_lwps, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE) &&
	    bpf_task_storage_get(&kept_settings, p, &unclaimed, BPF_LOCAL_STORAGE_GET_F_CREATE))
		return true;
	want_storage(p);
	return false;
}

/* Returns false if memory is still short. */
GLOBAL bool serve_wanting_slot(u32 slot)
{
	s32 pid = (s32)exchange((u32 *)&wanting_pids[in_range(slot, WANTING_SLOTS)], 0);
	struct task_struct *p = pid ? bpf_task_from_pid(pid) : NULL;
	bool is_served;

	if (!p)
		return true;
	is_served = preallocate(p);
	restore_binding(p);
	bpf_task_release(p);
	return is_served;
}

/* In the timekeeper. */
INLINE void serve_wanting_threads(u64 now)
{
	u32 slot;

	if (elapsed(storage_tried_at, now) < STORAGE_RETRY_NS ||
	    !exchange(&is_storage_wanted, false))
		return;
	storage_tried_at = now;
	bpf_for(slot, 0, WANTING_SLOTS) {
		if (!serve_wanting_slot(slot))
			break;
	}
}
