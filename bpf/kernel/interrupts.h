/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Kicks and calls for the loader. The kernel delivers both by an interrupt that the calling CPU
 * sends to itself.
 *
 * A CPU that goes offline still runs our ops for a moment after it has stopped taking interrupts.
 * One that it sent then would stay pending, and once the CPU is back would hold up all its later
 * ones, the kernel's too. So a dying CPU sends none, and the next step of hotplug makes up for it.
 */
#pragma once

#include "versions.h"

static u64 online_cpus; /* the address of the kernel's mask, once a CPU has begun to leave */
static u32 leaving_cpu; /* one more than its number, or 0 */
static u32 has_withheld_interrupts;

INLINE void watch_for_dying_cpus(void)
{
	const struct cpumask *mask = scx_bpf_get_online_cpumask();

	online_cpus = address_of(mask);
	scx_bpf_put_cpumask(mask);
}

/* At each step of a CPU's way down or up. One moves at a time. */
INLINE void note_leaving_cpu(u32 id, bool goes_down)
{
	leaving_cpu = goes_down ? id + 1 : 0;
}

GLOBAL bool withhold_if_dying(void)
{
	u32 id = bpf_get_smp_processor_id();

	if (word_at(online_cpus, id / 64) >> id % 64 & 1)
		return false;
	has_withheld_interrupts = true;
	return true;
}

INLINE bool may_interrupt(void)
{
	return cpu_count == 1 || !unlikely(online_cpus) || !withhold_if_dying();
}

/* On PREEMPT_RT a thread of the calling CPU does that, and a leaving CPU parks it early. */
INLINE bool may_wake_reader(void)
{
	if (has_timers || !unlikely(leaving_cpu) || leaving_cpu != bpf_get_smp_processor_id() + 1)
		return may_interrupt();
	has_withheld_interrupts = true;
	return false;
}

INLINE void kick_cpu(s32 id, u64 flags)
{
	if (may_interrupt())
		scx_bpf_kick_cpu(id, flags);
}
