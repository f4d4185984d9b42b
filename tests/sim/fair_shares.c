// SPDX-License-Identifier: GPL-2.0-only
/*
 * What busy TS and FSS threads are entitled to, worked out as docs/shares.md says it: each holder
 * divides its part by weight, and what one cannot use goes to its siblings.
 */
#include <math.h>

#include "workload.h"

#define MAX_PARTS (4 * MAX_TASKS)
/* A holder may be off by the greater of these two. Its part must also fit single CPUs. */
#define PART_OF_MACHINE 0.03
#define PART_OF_ITS_OWN 0.05
#define SLACK_NS (100 * MILLISECOND)
/* The model adds up a CPU's time at its next event, so each may be this far behind. */
#define UNCOUNTED_NS (5 * MILLISECOND)

enum part_kind { PART_ZONE, PART_OWN, PART_TS, PART_FSS, PART_PROJECT, PART_THREAD };

/* A part follows its parent in the array. The first is the machine. */
struct part {
	struct part *parent;
	const void *owner;
	double weight, usable, entitled; /* the last two in CPUs */
	double ran_ns;
	enum part_kind kind;
	u32 threads;
};

static struct part parts[MAX_PARTS], *end = parts + 1, *part_of_pid[MAX_TASKS];
static u64 began_at;
static double thread_tolerance, displaced_cpus;

static struct part *child_of(struct part *parent, enum part_kind kind, const void *owner,
			     double weight)
{
	for (struct part *part = parent + 1; part < end && kind != PART_THREAD; part++) {
		if (part->parent == parent && part->kind == kind && part->owner == owner)
			return part;
	}
	*end = (struct part){ parent, owner, weight, .kind = kind };
	return end++;
}

static struct part *part_of_zone(const struct holder *zone) // NOLINT(misc-no-recursion)
{
	return zone ? child_of(part_of_zone(zone->parent), PART_ZONE, zone, zone->shares) : parts;
}

static void add_thread(const struct worker *worker)
{
	struct part *part = child_of(part_of_zone(worker->zone), PART_OWN, NULL, 1);

	part = child_of(part, worker->class == CLASS_FSS ? PART_FSS : PART_TS, NULL, 1);
	if (worker->class == CLASS_FSS)
		part = child_of(part, PART_PROJECT, worker->project, worker->project->shares);
	part = child_of(part, PART_THREAD, worker, pow(1.25, worker->priority / 3.0));
	part->usable = part->threads = 1;
	part_of_pid[worker->task->seen.pid] = part;
}

/* Raises what each weight gets until the parent's part is used up. */
static void divide(const struct part *parent)
{
	double low = 0, high = 1e6;

	for (int step = 0; step < 60; step++) {
		double each = (low + high) / 2, total = 0;

		for (struct part *part = end - 1; part > parent; part--) {
			if (part->parent == parent)
				total += part->entitled = fmin(part->usable, each * part->weight);
		}
		*(total > parent->entitled ? &high : &low) = each;
	}
}

/*
 * A limit that docs/shares.md states: a zone at its cap takes it evenly from all CPUs, also from a
 * sibling's threads that are entitled to nearly whole ones. Returns the CPUs that change hands.
 */
static double displaced_by_caps(void)
{
	double capped = 0, displaced = 0;

	for (const struct part *part = parts + 1; part < end; part++) {
		if (part->parent == parts && part->usable < part->threads &&
		    part->entitled >= part->usable)
			capped += part->entitled / machine.cpus;
	}
	for (const struct part *part = parts + 1; part < end; part++) {
		if (part->parent == parts)
			displaced += fmax(part->entitled - part->threads * (1 - capped), 0);
	}
	return displaced;
}

void begin_checking_shares(double tolerance)
{
	thread_tolerance = tolerance;
	for (u32 cpu = 0; cpu < machine.cpus; cpu++)
		account(&model_cpus[cpu]);
	for (u32 i = 0; i < worker_count; i++)
		add_thread(workers[i]);
	for (struct part *part = end - 1; part > parts; part--) {
		if (part->kind == PART_ZONE && ((const struct holder *)part->owner)->cap_percent)
			part->usable =
				fmin(part->usable,
				     ((const struct holder *)part->owner)->cap_percent / 100.0);
		part->parent->usable += part->usable;
		part->parent->threads += part->threads;
	}
	parts->entitled = machine.cpus;
	for (struct part *part = parts; part < end; part++) {
		if (part->kind != PART_THREAD)
			divide(part);
	}
	displaced_cpus = displaced_by_caps();
	began_at = now;
}

static void check_part(const struct part *part, double ran_ns)
{
	static const char *const names[] = { "zone",	 "own threads", "TS half",
					     "FSS half", "project",	"thread" };
	double span_ns = (double)(now - began_at), due_ns = part->entitled * span_ns;
	double allowed_ns =
		fmax(PART_OF_MACHINE * machine.cpus * span_ns, PART_OF_ITS_OWN * due_ns);

	if (part->kind == PART_THREAD)
		allowed_ns = thread_tolerance * due_ns;
	else if (machine.cpus > 16)
		allowed_ns = fmin(allowed_ns, 0.5 * span_ns + 0.2 * due_ns);
	if (part->kind != PART_THREAD)
		allowed_ns += displaced_cpus * span_ns;
	if (fabs(ran_ns - due_ns) > allowed_ns + SLACK_NS + part->entitled * UNCOUNTED_NS)
		fail("shares: a %s (%d) with %u threads has had %.3f CPUs for %.0f ms, and is entitled to %.3f",
		     names[part->kind],
		     part->kind == PART_THREAD ?
			     ((const struct worker *)part->owner)->task->seen.pid :
			     0,
		     part->threads, ran_ns / span_ns, span_ns / MILLISECOND, part->entitled);
}

void check_shares_of(const struct worker *worker, s64 ran_ns)
{
	for (struct part *part = part_of_pid[worker->task->seen.pid]; part && part != parts;
	     part = part->parent)
		check_part(part, part->ran_ns += (double)ran_ns);
}

void check_shares(void)
{
	for (const struct part *part = parts + 1; part < end; part++)
		check_part(part, part->ran_ns);
}
