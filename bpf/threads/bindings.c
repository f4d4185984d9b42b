// SPDX-License-Identifier: GPL-2.0-only
/*
 * The processor set that a thread is bound to. Its affinity keeps it there, so it stays in its
 * cgroup: a cpuset partition could hold only the threads of one. User space sets that affinity.
 *
 * The kernel keeps one mask for a thread, which ours replaces. So the binding remembers what the
 * thread had chosen itself, and gives that back when the sets allow it.
 *
 * Nothing can refuse a later sched_setaffinity(). A thread that is given CPUs beyond its set is
 * astray until the loader has taken them away: see cpu/strays.c.
 */
#include "threads.h"

TASK_STORAGE(kept_bindings, struct binding); /* the loader pins it */

INLINE struct binding *binding_of(struct task_struct *p)
{
	return bpf_task_storage_get(&kept_bindings, p, NULL, 0);
}

INLINE struct binding *make_binding(struct task_struct *p)
{
	struct binding *binding =
		bpf_task_storage_get(&kept_bindings, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE);

	if (!binding)
		count_fallback();
	return binding;
}

GLOBAL bool inherit_binding(struct task_struct *child __arg_trusted,
			    struct task_struct *parent __arg_trusted)
{
	const struct binding *elder = binding_of(parent);
	struct binding *binding = elder ? make_binding(child) : NULL;

	if (binding)
		*binding = *elder;
	return elder;
}

/* A thread born while no scheduler was loaded takes after its process or its parent. */
GLOBAL int restore_binding(struct task_struct *p __arg_trusted)
{
	struct task_struct *elder;

	if (binding_of(p))
		return 0;
	bpf_rcu_read_lock();
	elder = p->pid == p->tgid ? p->real_parent : p->group_leader;
	if (elder)
		inherit_binding(p, elder);
	bpf_rcu_read_unlock();
	return 0;
}

/* The kernel's own threads, and its workers for io_uring, go where it puts them. */
INLINE bool can_be_bound(const struct task_struct *p)
{
	return !(p->flags & (PF_KTHREAD | PF_NO_SETAFFINITY));
}

GLOBAL u32 pset_of_thread(struct task_struct *p __arg_trusted)
{
	const struct binding *binding = binding_of(p);
	const struct psets *sets = psets();

	return sets && binding && !binding->is_displaced && pset_exists(sets, binding->pset) ?
		       binding->pset :
		       DEFAULT_PSET;
}

GLOBAL bool is_astray(struct task_struct *p __arg_trusted)
{
	const struct psets *sets = psets();
	u32 pset = pset_of_thread(p);

	if (!sets || !can_be_bound(p))
		return false;
	for_each_pset_word(i) {
		if (word_at(allowed_cpus_of(p), i) & possible_word(i) & ~pset_word(sets, pset, i))
			return true;
	}
	return false;
}

/* The loader must run to mend it, even if it has strayed itself. */
INLINE void follow_affinity(struct task_struct *p, struct thread *t)
{
	bool has_strayed = unlikely(has_psets) && is_astray(p);

	if (has_strayed && !t->member.has_strayed)
		ask_loader(ASK_TO_FIT, p->pid, 0);
	has_strayed &= p->tgid != loader_pid;
	if (t->member.has_strayed == has_strayed)
		return;
	t->member.has_strayed = has_strayed;
	mark_pending(t, PENDING_SETTINGS);
}

INLINE u64 *choice_word(struct binding *binding, u32 index)
{
	return &binding->choice[in_range(index, PSET_WORDS)];
}

/* Of a mask of the kernel's, or of all CPUs if the address is 0. */
GLOBAL u64 hash_of_cpus(u64 mask)
{
	u64 hash = HASH_START;

	for_each_pset_word(i)
		hash = hash_with_name(hash, (mask ? word_at(mask, i) : ~0ULL) & possible_word(i));
	return hash;
}

/* Notes any affinity that the thread has been given since the last look, and not by us. */
GLOBAL int update_choice(struct task_struct *p __arg_trusted, struct binding *binding __arg_nonnull)
{
	u64 asked = asked_cpus_of(p), hash = hash_of_cpus(asked);

	if (asked && hash != binding->seen && hash != binding->offered) {
		binding->has_choice = hash != hash_of_cpus(0);
		for_each_pset_word(i)
			*choice_word(binding, i) = word_at(asked, i) & possible_word(i);
	}
	binding->seen = hash;
	return 0;
}

/* Solaris's binding to a processor is a choice of one CPU that is in force. */
GLOBAL s32 bound_cpu(struct task_struct *p __arg_trusted, struct binding *binding __arg_nonnull)
{
	s32 cpu = NOT_BOUND;

	if (!binding->has_choice || p->nr_cpus_allowed != 1)
		return NOT_BOUND;
	for_each_pset_word(i) {
		u64 word = *choice_word(binding, i);

		if (word != (word_at(allowed_cpus_of(p), i) & possible_word(i)))
			return NOT_BOUND;
		if (word)
			cpu = (s32)(64 * i + __builtin_ctzll(word));
	}
	return cpu;
}

GLOBAL int choose_cpu(struct binding *binding __arg_nonnull, s32 cpu)
{
	binding->has_choice = cpu != NOT_BOUND;
	for_each_pset_word(i)
		*choice_word(binding, i) = (u32)cpu / 64 == i ? 1ULL << (u32)cpu % 64 : 0;
	return 0;
}
