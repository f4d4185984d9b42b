/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Statistics, in a ledger for each class of each project in each zone. A CPU gathers its entries
 * in a few slots of its own, so that a switch writes nothing that CPUs share.
 */
#pragma once

#include "groups.h"

#define FLUSH_NS (100 * MILLISECOND)
#define GROUPS_BEFORE_LEDGERS (MAX_GROUPS / 4) /* statistics never take the last of the stock */

struct ledger {
	struct totals totals;
	u64 held_until;
};

/* By group. Ledger 0 takes what has none of its own. */
static struct ledger ledgers[MAX_GROUPS];

GLOBAL u32 find_ledger(u32 zone_group, u32 project, u32 class)
{
	struct group_name name = { .id = project,
				   .parent = (u16)zone_group,
				   .kind = KIND_LEDGER,
				   .class = (u16) class };
	const u32 *known = bpf_map_lookup_elem(&groups_by_name, &name);

	if (known)
		return *known;
	return next_group < MAX_GROUPS - GROUPS_BEFORE_LEDGERS ? find_or_make_group(&name, 0) : 0;
}

GLOBAL int flush_slot(struct ledger_slot *slot __arg_nonnull, u32 next_ledger)
{
	struct totals *totals = &ledgers[(u16)slot->ledger].totals;
	struct ledger_slot gathered = *slot;

	*slot = (struct ledger_slot){ .ledger = next_ledger };
	atomic_add(&totals->cpu_ns, gathered.cpu_ns);
	atomic_add(&totals->wait_ns, gathered.wait_ns);
	for (int i = 0; i < WAIT_BUCKETS; i++) {
		if (gathered.waits[i])
			atomic_add(&totals->waits[i], gathered.waits[i]);
	}
	return 0;
}

INLINE struct ledger_slot *slot_for(struct cpu *cpu, u16 ledger)
{
	struct ledger_slot *slot = &cpu->slots[ledger % LEDGER_SLOTS];

	if (slot->ledger != ledger || slot->cpu_ns > FLUSH_NS)
		flush_slot(slot, ledger);
	return slot;
}

INLINE void enter_cpu_time(struct cpu *cpu, const struct thread *t, s64 ran_ns)
{
	slot_for(cpu, t->ledger)->cpu_ns += ran_ns;
	if (cpu->is_lent)
		atomic_add(&ledgers[t->ledger].totals.reserve_ns, ran_ns);
}

INLINE void enter_wait(struct cpu *cpu, const struct thread *t, s64 waited_ns)
{
	struct ledger_slot *slot = slot_for(cpu, t->ledger);
	s64 bound_ns = FIRST_WAIT_BOUND_NS;
	u32 bucket = 0;

	for (; bucket < WAIT_BUCKETS - 1 && waited_ns > bound_ns; bound_ns *= 10)
		bucket++;
	slot->wait_ns += waited_ns;
	slot->waits[in_range(bucket, WAIT_BUCKETS)]++;
}

/* Like cpu.stat, this counts the time during which any of the ledger's threads is held. */
INLINE void enter_hold(const struct thread *t, u64 now, s64 wait_ns)
{
	struct ledger *ledger = &ledgers[t->ledger];
	u64 from = ledger->held_until ? later(now, ledger->held_until) : now;

	atomic_add(&ledger->totals.held_ns, elapsed(from, now + wait_ns));
	ledger->held_until = later(from, now + wait_ns);
}

GLOBAL int add_slot(u32 cpu_id, u32 ledger, struct totals *totals __arg_nonnull)
{
	const struct cpu *cpu = cpu_by_id(cpu_id);
	const struct ledger_slot *slot = cpu ? &cpu->slots[ledger % LEDGER_SLOTS] : NULL;

	if (!slot || slot->ledger != ledger)
		return 0;
	totals->cpu_ns += slot->cpu_ns;
	totals->wait_ns += slot->wait_ns;
	for (int i = 0; i < WAIT_BUCKETS; i++)
		totals->waits[i] += slot->waits[i];
	return 0;
}

GLOBAL u32 next_ledger(u32 first)
{
	u32 group;

	bpf_for(group, first, min(next_group, MAX_GROUPS)) {
		if (records[(u16)group].life == IN_USE &&
		    records[(u16)group].name.kind == KIND_LEDGER)
			return group;
	}
	return MAX_GROUPS;
}

/* A slot that is flushed just now may be missed, but is never counted twice. */
GLOBAL int read_ledger(struct ledger_request *request __arg_nonnull)
{
	u32 ledger = request->cursor ? next_ledger((u32)min(request->cursor, MAX_GROUPS)) : 0, cpu;
	const struct group_name *name = &records[(u16)ledger].name;

	if (ledger >= MAX_GROUPS)
		return -ENOENT;
	request->cursor = ledger + 1;
	request->zone = name->parent ? records[name->parent].name.id : 0;
	request->project = ledger ? name->id : NO_PROJECT;
	request->class = name->class;
	request->fallbacks = fallbacks;
	request->load = attached_at;
	request->totals = ledgers[(u16)ledger].totals;
	bpf_for(cpu, 0, cpu_count)
		add_slot(cpu, ledger, &request->totals);
	return 0;
}
