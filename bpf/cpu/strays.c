// SPDX-License-Identifier: GPL-2.0-only
/*
 * Threads whose affinity reaches beyond their processor set. The kernel would let any of those CPUs
 * take one from a queue. So they wait in a queue of their set's, which only its CPUs look at, among
 * the leftovers. One that has no CPU of its set waits there until the loader has fitted it.
 *
 * Their own CPUs count them as throttled, and so keep the watchdog quiet.
 */
#include "cpu.h"

INLINE bool has_strayed(const struct thread *t)
{
	return unlikely(t->member.has_strayed);
}

GLOBAL u32 pset_of_cpu_id(u32 id)
{
	struct psets *sets = psets();

	return sets ? *pset_of_cpu(sets, id) % MAX_PSETS : DEFAULT_PSET;
}

INLINE bool is_astray_on(struct task_struct *p, const struct thread *t, u32 cpu_id)
{
	return has_strayed(t) && pset_of_thread(p) != pset_of_cpu_id(cpu_id);
}

GLOBAL bool wake_for_stray(u64 allowed, u32 pset, u32 id)
{
	if (!(word_at(allowed, id / 64) >> id % 64 & 1) || pset_of_cpu_id(id) != pset ||
	    !scx_bpf_test_and_clear_cpu_idle((s32)cpu_at(id)->id))
		return false;
	kick_cpu((s32)cpu_at(id)->id, 0);
	return true;
}

/* Wakes a CPU of its set, if one is idle. Returns the DSQ for it. */
GLOBAL u64 join_strays(struct task_struct *p __arg_trusted)
{
	u32 pset = pset_of_thread(p) % MAX_PSETS, id;

	bpf_for(id, 0, cpu_count) {
		if (wake_for_stray(allowed_cpus_of(p), pset, id))
			break;
	}
	return dsq_id(QUEUE_STRAYS, pset);
}

INLINE bool take_stray(const struct cpu *cpu)
{
	return unlikely(has_psets) &&
	       dsq_move_to_local(dsq_id(QUEUE_STRAYS, pset_of_cpu_id(cpu->id)));
}

INLINE s32 create_queues_for_strays(void)
{
	u32 pset;

	bpf_for(pset, 0, MAX_PSETS) {
		s32 error = create_dsq(QUEUE_STRAYS, pset);

		if (error)
			return error;
	}
	return 0;
}
