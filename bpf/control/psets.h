/* SPDX-License-Identifier: GPL-2.0-only */
/* The requests for processor sets and bindings. */
#pragma once

#include "walk.h"

/* A change bears on every thread, so the caller must be able to see them all. */
INLINE bool may_administer_psets(void)
{
	return caller_is_privileged() && !bpf_get_current_task_btf()->thread_pid->level;
}

INLINE int change_psets(struct psets_request *request)
{
	if (!may_administer_psets())
		return -EPERM;
	if (request->action == PSETS_CREATE) {
		request->pset = create_pset();
		return request->pset ? 0 : -ENOMEM;
	}
	if (request->action == PSETS_ASSIGN)
		request->pset_of_cpu = assign_cpu(request->cpu, request->pset);
	else if (request->pset != DEFAULT_PSET)
		destroy_pset(request->pset);
	else
		return -EINVAL;
	apply_layout(); /* a thread that was astray may no longer be */
	return 0;
}

GLOBAL int serve_psets(struct psets_request *request __arg_nonnull)
{
	struct psets *sets = psets();

	if (!sets || cpu_count > PSET_CPUS)
		return -EOPNOTSUPP;
	if (request->action > PSETS_ASSIGN || request->cpu >= cpu_count ||
	    !pset_exists(sets, request->pset))
		return -EINVAL;
	if (request->action != PSETS_READ)
		return change_psets(request);
	request->pset_of_cpu = *pset_of_cpu(sets, request->cpu);
	request->existing = sets->existing;
	for_each_pset_word(i)
		request->cpus[in_range(i, PSET_WORDS)] = pset_word(sets, request->pset, i);
	return 0;
}

/* Returns whether the mask has any CPU. */
GLOBAL bool fill_affinity(struct binding_request *request __arg_nonnull,
			  struct binding *binding __arg_nonnull, bool follows_choice)
{
	u32 pset = binding->is_displaced ? DEFAULT_PSET : binding->pset;
	const struct psets *sets = psets();
	u64 any = 0;

	if (!sets)
		return false;
	binding->offered = HASH_START;
	for_each_pset_word(i) {
		u64 word = pset_word(sets, pset, i) &
			   (follows_choice ? *choice_word(binding, i) : ~0ULL);

		request->affinity[in_range(i, PSET_WORDS)] = word;
		binding->offered = hash_with_name(binding->offered, word);
		any |= word;
	}
	return any;
}

/* If its cpuset has none of the CPUs that it asked for, the kernel gives it the whole cpuset. */
GLOBAL bool runs_beyond(struct task_struct *p __arg_trusted,
			struct binding_request *request __arg_nonnull)
{
	for_each_pset_word(i) {
		if (word_at(allowed_cpus_of(p), i) & possible_word(i) &
		    ~request->affinity[in_range(i, PSET_WORDS)])
			return true;
	}
	return false;
}

INLINE void offer_affinity(struct task_struct *p, struct binding_request *request,
			   struct binding *binding)
{
	binding->is_displaced = request->action == BINDING_FIT_DEFAULT;
	if (request->action != BINDING_FIT_CHOICE || !binding->has_choice ||
	    !fill_affinity(request, binding, true))
		fill_affinity(request, binding, false);
	request->is_due = binding->offered != binding->seen || runs_beyond(p, request);
}

GLOBAL int binding_refusal(struct task_struct *p __arg_trusted,
			   struct binding_request *request __arg_nonnull)
{
	const struct psets *sets = psets();
	struct rights rights = {};

	find_rights(p, &rights);
	if (target_refusal(&rights) ||
	    (!rights.privileged &&
	     (request->action == BINDING_SET_PSET || request->action == BINDING_FIT_DEFAULT)))
		return -EPERM;
	if (request->action == BINDING_SET_PSET)
		return sets && pset_exists(sets, request->value) ? 0 : -EINVAL;
	return request->action != BINDING_SET_CPU || request->value == NOT_BOUND ||
			       (u32)request->value < cpu_count ?
		       0 :
		       -EINVAL;
}

/* Works on a copy, so that a thread that needs no binding gets none. */
GLOBAL int bind_thread(struct task_struct *p __arg_trusted,
		       struct binding_request *request __arg_nonnull,
		       struct binding *copy __arg_nonnull)
{
	int error = request->action == BINDING_READ ? 0 : binding_refusal(p, request);
	const struct psets *sets = psets();
	struct binding *kept = binding_of(p);

	if (error || !sets)
		return error;
	if (kept)
		*copy = *kept;
	else
		*copy = (struct binding){};
	if (!pset_exists(sets, copy->pset))
		copy->pset = DEFAULT_PSET;
	update_choice(p, copy);
	request->pset = copy->pset;
	request->cpu = bound_cpu(p, copy);
	request->is_due = false;
	if (request->action == BINDING_READ || !can_be_bound(p))
		return 0;
	if (request->action == BINDING_SET_PSET)
		copy->pset = request->value;
	else if (request->action == BINDING_SET_CPU)
		choose_cpu(copy, request->value);
	else
		offer_affinity(p, request, copy);
	if (!kept && request->action >= BINDING_FIT_CHOICE && !request->is_due)
		return 0;
	kept = make_binding(p);
	if (kept)
		*kept = *copy;
	return kept ? 0 : -ENOMEM;
}

/* Needs RCU. */
GLOBAL int serve_binding(struct binding_request *request __arg_nonnull,
			 struct binding *copy __arg_nonnull)
{
	struct task_struct *p;
	int error;

	if (request->action > BINDING_FIT_DEFAULT || cpu_count > PSET_CPUS)
		return cpu_count > PSET_CPUS ? -EOPNOTSUPP : -EINVAL;
	p = task_in_sight(request->tid);
	if (!p)
		return -ESRCH;
	error = bind_thread(p, request, copy);
	bpf_task_release(p);
	return error;
}
