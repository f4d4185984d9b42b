/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a login needs of the loader: its user's project, and that project's rlimits. A question may
 * be dropped, and these must not be. So each stays on record until it is done, and a bell only says
 * that there is something new.
 */
#pragma once

#include "kernel/interrupts.h"
#include "stats/counters.h"

/* By uid. The loader removes those that it has listed. */
HASH(awaited_users, u32, struct awaited_user, MAX_KNOWN_USERS);
RING_BUFFER(errand_bell, 1 << 16); /* a page on any machine */

LOADER_SEES __u32 rlimits_are_owed; /* by some thread; the loader clears it before it looks */
LOADER_SEES __u32 loader_sets_rlimits; /* it cannot from inside a PID namespace */

INLINE void ring_errand_bell(void)
{
	u32 nothing = 0;

	bpf_ringbuf_output(&errand_bell, &nothing, sizeof(nothing),
			   may_wake_reader() ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP);
}

/* Returns whether that is on record. */
INLINE bool await_user(u32 uid)
{
	static const struct awaited_user untried;
	const struct awaited_user *record = bpf_map_lookup_elem(&awaited_users, &uid);

	if (record && !record->tries)
		return true;
	if (!may_wake_reader() || bpf_map_update_elem(&awaited_users, &uid, &untried, BPF_ANY)) {
		count_fallback();
		return false;
	}
	ring_errand_bell();
	return true;
}

/* After the thread's settings say that it owes them. */
INLINE void call_for_rlimits(void)
{
	if (!exchange(&rlimits_are_owed, true))
		ring_errand_bell();
}
