/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * CPU time and waits, with an entry for each class of each project in each zone. A CPU gathers
 * them in a few slots of its own, so that a switch writes nothing that CPUs share.
 */
#pragma once

#include "counters.h"
#include "kernel/machine.h"

#define MAX_USAGES 32768
#define MAX_USAGES_OF_A_USER (MAX_USAGES / 16) /* in the zones that it has made */
#define USAGE_SLOTS 8
#define FLUSH_NS (100 * MILLISECOND)

struct usage_name {
	u32 zone, project;
	u16 user, class;
};

/* A CPU may have looked an entry up just before it was retired, so that takes two steps. */
enum usage_life { USAGE_FREE, USAGE_LIVE, USAGE_RETIRED };

struct usage {
	struct totals totals;
	u64 throttled_until;
	struct usage_name name;
	u32 life;
};

struct usage_slot {
	u64 cpu_ns, wait_ns;
	u32 waits[WAIT_BUCKETS];
	u32 usage;
} CACHE_ALIGNED;

struct usage_slots {
	struct usage_slot slots[USAGE_SLOTS];
};

static struct usage usages[MAX_USAGES]; /* the first takes what has no entry of its own */
static u32 usage_count = 1;
static struct users_parts users_usages;

SIZED_ARRAY(struct usage_slots, cpu_slots);
HASH(usage_by_name, struct usage_name, u32, MAX_USAGES);
FREE_LIST(free_usages, MAX_USAGES);

INLINE struct usage *usage_at(u32 id)
{
	return &usages[in_range(id, MAX_USAGES)];
}

GLOBAL u32 find_or_make_usage(struct usage_name *name __arg_nonnull)
{
	const u32 *known = bpf_map_lookup_elem(&usage_by_name, name);
	u32 id;

	if (known)
		return *known;
	if (!has_room(&users_usages, (u8)name->user, MAX_USAGES_OF_A_USER, MAX_USAGES / 2))
		id = MAX_USAGES;
	else if (bpf_map_pop_elem(&free_usages, &id))
		id = READ_ONCE(usage_count) < MAX_USAGES ? atomic_add(&usage_count, 1) : MAX_USAGES;
	if (id >= MAX_USAGES) {
		count_fallback();
		return 0;
	}
	usage_at(id)->name = *name;
	if (!bpf_map_update_elem(&usage_by_name, name, &id, BPF_NOEXIST)) {
		count_in_part(&users_usages, (u8)name->user, 1);
		full_barrier();
		usage_at(id)->life = USAGE_LIVE;
		return id;
	}
	/* Another CPU was first. */
	bpf_map_push_elem(&free_usages, &id, 0);
	known = bpf_map_lookup_elem(&usage_by_name, name);
	if (!known)
		count_fallback();
	return known ? *known : 0;
}

/* Takes the entry of a zone that is gone one step on. Returns whether it has further to go. */
GLOBAL bool retire_usage(u32 id)
{
	struct usage *usage = usage_at(id);

	if (usage->life == USAGE_LIVE) {
		bpf_map_delete_elem(&usage_by_name, &usage->name);
		usage->life = USAGE_RETIRED;
		return true;
	}
	count_in_part(&users_usages, (u8)usage->name.user, -1);
	*usage = (struct usage){};
	bpf_map_push_elem(&free_usages, &id, 0);
	return false;
}

GLOBAL int flush_slot(struct usage_slot *slot __arg_nonnull, u32 next_usage)
{
	struct totals *totals = &usage_at(slot->usage)->totals;

	atomic_add(&totals->cpu_ns, exchange(&slot->cpu_ns, 0));
	atomic_add(&totals->wait_ns, exchange(&slot->wait_ns, 0));
	for (int i = 0; i < WAIT_BUCKETS; i++) {
		if (slot->waits[i])
			atomic_add(&totals->waits[i], exchange(&slot->waits[i], 0));
	}
	slot->usage = next_usage;
	return 0;
}

INLINE struct usage_slot *slot_of(u32 cpu, u16 usage)
{
	return &element(cpu_slots, cpu, cpu_count)->slots[usage % USAGE_SLOTS];
}

INLINE struct usage_slot *take_slot(u32 cpu, u16 usage)
{
	struct usage_slot *slot = slot_of(cpu, usage);

	if (unlikely(slot->usage != usage || slot->cpu_ns > FLUSH_NS))
		flush_slot(slot, usage);
	return slot;
}

INLINE void count_cpu_time(u32 cpu, u16 usage, s64 ran_ns)
{
	take_slot(cpu, usage)->cpu_ns += ran_ns;
}

INLINE void count_reserve_time(u16 usage, s64 ran_ns)
{
	atomic_add(&usage_at(usage)->totals.reserve_ns, ran_ns);
}

INLINE void count_inversion(u16 usage, bool is_new, s64 lasted_ns)
{
	atomic_add(&usage_at(usage)->totals.inversions, is_new);
	atomic_add(&usage_at(usage)->totals.inversion_ns, lasted_ns);
}

INLINE void count_wait(u32 cpu, u16 usage, s64 waited_ns)
{
	struct usage_slot *slot = take_slot(cpu, usage);
	s64 bound_ns = FIRST_WAIT_BOUND_NS;
	u32 bucket = 0;

	for (; bucket < WAIT_BUCKETS - 1 && waited_ns > bound_ns; bound_ns *= 10)
		bucket++;
	slot->wait_ns += waited_ns;
	slot->waits[in_range(bucket, WAIT_BUCKETS)]++;
}

/* Like cpu.stat, this counts the time during which any of the entry's threads is throttled. */
INLINE void count_throttling(u16 id, u64 now, s64 wait_ns)
{
	struct usage *usage = usage_at(id);
	u64 from = usage->throttled_until ? later(now, usage->throttled_until) : now;

	atomic_add(&usage->totals.throttled_ns, elapsed(from, now + wait_ns));
	usage->throttled_until = later(from, now + wait_ns);
}

GLOBAL int add_slot(u32 cpu, u32 usage, struct totals *totals __arg_nonnull)
{
	const struct usage_slot *slot = slot_of(cpu, (u16)usage);

	if (slot->usage != usage)
		return 0;
	totals->cpu_ns += slot->cpu_ns;
	totals->wait_ns += slot->wait_ns;
	for (int i = 0; i < WAIT_BUCKETS; i++)
		totals->waits[i] += slot->waits[i];
	return 0;
}

GLOBAL u32 next_usage(u32 first)
{
	u32 id;

	bpf_for(id, first, min(usage_count, MAX_USAGES)) {
		if (usage_at(id)->life == USAGE_LIVE)
			return id;
	}
	return MAX_USAGES;
}

/* A slot that is flushed just now may be missed, but is never counted twice. */
GLOBAL int read_usage(struct usage_request *request __arg_nonnull)
{
	u32 id = request->cursor ? next_usage((u32)min(request->cursor, MAX_USAGES)) : 0, cpu;
	const struct usage *usage = usage_at(id);

	if (id >= MAX_USAGES)
		return -ENOENT;
	request->cursor = id + 1;
	request->zone = usage->name.zone;
	request->project = id ? usage->name.project : NO_PROJECT;
	request->class = usage->name.class;
	request->totals = usage->totals;
	full_barrier();
	bpf_for(cpu, 0, cpu_count)
		add_slot(cpu, id, &request->totals);
	return 0;
}
