// SPDX-License-Identifier: GPL-2.0-only
#include "scenarios.h"

#include <math.h>

#define SLICE_NS (3500 * MICROSECOND) /* on the largest machines */
#define DEFAULT_QUANTUM_NS (20 * MILLISECOND)
#define MAX_HOLDERS 64

/* A thread gets its part less exactly where its group must share CPUs with others. */
#define IN_ONE_LEAF 0.1
#define IN_GROUPS 0.6

/* Large machines make many events, and run for less long. */
static s64 span_ns(s64 on_8_cpus_ns)
{
	return machine.cpus <= 8 ? on_8_cpus_ns :
				   (s64)((double)on_8_cpus_ns / sqrt(machine.cpus / 8.0));
}

static struct worker *any_worker(void)
{
	return workers[random_between(0, worker_count - 1)];
}

void draw_class(struct worker *worker)
{
	static const u32 classes[] = { CLASS_TS,  CLASS_TS, CLASS_TS, CLASS_IA,
				       CLASS_FSS, CLASS_FX, CLASS_FX, CLASS_RT };

	worker->class = classes[random_between(0, 7)];
	if (worker->class == CLASS_FX)
		worker->priority = one_in(3) ? 0 :
				   one_in(2) ? MAX_USER_PRIORITY :
					       (s32)random_between(1, 59);
	else
		worker->priority = (s32)random_between(worker->class == CLASS_RT ? 0 : -20, 20);
}

void draw_affinity(struct worker *worker)
{
	worker->first_cpu = (u32)random_between(0, machine.cpus - 1);
	worker->cpus = one_in(2) ? 0 : one_in(2) ? 1 : (u32)random_between(1, machine.cpus);
}

static void start_any_worker(bool has_masks, struct holder *project)
{
	struct worker worker = { .habit = one_in(2) ?
						  SLEEPS :
						  (enum habit)random_between(SPINS, IS_REPLACED),
				 .work_ns = random_between(1, 30) * 100 * MICROSECOND,
				 .sleep_ns = random_between(1, 100) * 100 * MICROSECOND,
				 .quantum_ticks = one_in(2) ? 0 : (s32)random_between(5, 100),
				 .project = project };

	draw_class(&worker);
	if (has_masks)
		draw_affinity(&worker);
	if (worker.habit == IS_REPLACED)
		worker.work_ns += machine.cpus * 100 * MICROSECOND;
	if (worker.habit == TAKES_TURNS)
		start_pair(worker);
	else
		start_worker(worker);
}

void make_any_change(bool has_masks)
{
	struct worker *worker = any_worker(), drawn = {};

	if (worker->is_kernel_thread)
		return;
	draw_class(&drawn);
	draw_affinity(&drawn);
	if (has_masks && one_in(3))
		confine(worker, drawn.first_cpu, drawn.cpus);
	else if (one_in(3))
		renice(worker, (s32)random_between(-5, 5));
	else
		set_class(worker, drawn.class, drawn.priority);
}

/* Every class and habit, kernel threads and SCHED_FIFO, while classes, nice and affinity change. */
static void mixture(const struct machine *topology)
{
	bool has_masks = one_in(2);
	struct holder *projects[3];

	start_machine(topology, one_in(2) ? 0 : DEFAULT_RESERVE, 0);
	for (u32 i = 0; i < 3; i++)
		projects[i] = add_project(i, 0);
	for (s64 left = random_between(machine.cpus + 1, 3 * machine.cpus + 3); left; left--)
		start_any_worker(has_masks, projects[random_between(0, 2)]);
	for (u32 cpu = 0; cpu < machine.cpus; cpu++) {
		if (one_in(2))
			start_worker((struct worker){ SLEEPS, 50 * MICROSECOND, 20 * MILLISECOND,
						      .is_kernel_thread = true, .first_cpu = cpu,
						      .cpus = one_in(2) });
		if (one_in(6))
			take_cpu_in_bursts(cpu, random_between(1, 100) * 100 * MICROSECOND);
	}
	for (u64 ends_at = now + span_ns(2 * SECOND); now < ends_at;) {
		run_for(random_between(0, 5 * MILLISECOND));
		make_any_change(has_masks);
	}
}

/* The tolerance is for single threads, as a part of their due. */
static void settle_and_check_shares(double tolerance)
{
	run_for(machine.cpus > 8 ? 2 * SECOND : SECOND / 2);
	begin_checking_shares(tolerance);
	run_for(machine.cpus > 32 ? 2 * SECOND : 5 * SECOND);
	check_shares();
}

/* Nested zones, with projects and TS threads in them. Some have more shares than threads to use. */
static void shares(const struct machine *topology)
{
	struct holder *zones[MAX_HOLDERS] = { NULL }, *projects[4];
	s64 zone_count = random_between(1, 6), teams = random_between(2, 10);

	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 i = 1; i < zone_count; i++)
		zones[i] = add_zone(zones[random_between(0, i - 1)], (u32)random_between(1, 5), 0);
	for (int i = 0; i < 4; i++)
		projects[i] = add_project((u32)random_between(1, one_in(5) ? 50 : 5), 0);
	for (s64 team = 0; team < teams; team++) {
		struct worker worker = { .class = one_in(3) ? CLASS_TS : CLASS_FSS,
					 .zone = zones[random_between(0, zone_count - 1)],
					 .project = projects[random_between(0, 3)] };

		for (s64 left = random_between(1, one_in(3) ? 2 : machine.cpus + 2); left; left--)
			start_worker(worker);
		/* What the earlier ones have had so far must not count against them. */
		if (team == 0 || team == teams / 2)
			run_for(span_ns(SECOND));
	}
	settle_and_check_shares(IN_GROUPS);
}

/* Many containers of a thread or two each: only moving them can give each its part. */
static void small_zones(const struct machine *topology)
{
	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 left = random_between(machine.cpus + 1, 2 * machine.cpus + 2); left; left--) {
		struct holder *zone = add_zone(NULL, (u32)random_between(1, 3), 0);

		for (s64 threads = random_between(1, 2); threads; threads--)
			start_worker((struct worker){ .zone = zone });
	}
	settle_and_check_shares(IN_GROUPS);
}

static void weights(const struct machine *topology)
{
	s32 range = one_in(2) ? 0 : 15;

	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 left = random_between(machine.cpus + 1, 4 * machine.cpus); left; left--)
		start_worker((struct worker){ .priority = (s32)random_between(-range, range) });
	settle_and_check_shares(IN_ONE_LEAF);
}

/* Each CPU has two pinned threads of unequal weight, and some have a crowd of others. */
static void pinned_weights(const struct machine *topology)
{
	start_machine(topology, DEFAULT_RESERVE, 0);
	for (u32 cpu = 0; cpu < machine.cpus; cpu++) {
		start_worker((struct worker){ .first_cpu = cpu, .cpus = 1 });
		start_worker((struct worker){ .priority = -15, .first_cpu = cpu, .cpus = 1 });
	}
	for (u32 left = machine.cpus; left; left--)
		start_worker((struct worker){ .first_cpu = 0,
					      .cpus = one_in(2) ? 0 : (machine.cpus + 7) / 8 });
	run_for(span_ns(10 * SECOND));
	for (u32 cpu = 0; cpu < machine.cpus; cpu++) {
		double heavy_ns = (double)workers[2 * cpu]->ran_ns,
		       light_ns = (double)workers[2 * cpu + 1]->ran_ns;

		if (fabs(heavy_ns - pow(1.25, 5) * light_ns) > 0.02 * heavy_ns + 100 * MILLISECOND)
			fail("shares: on CPU %u nice 0 has had %.2f times as much as nice 5", cpu,
			     heavy_ns / light_ns);
	}
}

/* A capped zone gets its cap or its share, whichever is less, and the others get the rest. */
static void caps(const struct machine *topology)
{
	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 zones = random_between(1, 4); zones; zones--) {
		struct holder *zone =
			add_zone(NULL, (u32)random_between(1, 4),
				 one_in(4) ? 0 : (u32)random_between(5, 60 * machine.cpus));

		for (s64 left = random_between(1, 2 * machine.cpus); left; left--)
			start_worker((struct worker){ .zone = zone });
	}
	settle_and_check_shares(IN_GROUPS);
}

/* Any class under a project's cap, on an otherwise idle machine, gets just that. */
static void capped_classes(const struct machine *topology)
{
	static const u32 classes[] = { CLASS_TS, CLASS_FSS, CLASS_FX, CLASS_FX };
	struct holder *project;
	struct worker worker = { .class = classes[random_between(0, 3)],
				 .priority = one_in(2) ? 0 : 30 };
	s64 span = span_ns(6 * SECOND);
	double percent;

	start_machine(topology, DEFAULT_RESERVE, 0);
	worker.project = project = add_project(1, (u32)random_between(5, 70 * machine.cpus));
	for (s64 left = random_between(machine.cpus, 3 * machine.cpus); left; left--)
		start_worker(worker);
	run_for(300 * MILLISECOND);
	project->ran_ns = 0;
	run_for(span);
	percent = 100 * (double)project->ran_ns / (double)span;
	if (fabs(percent - project->cap_percent) > 0.03 * project->cap_percent + 0.2)
		fail("caps: a project with a cap of %u%% has had %.1f%%", project->cap_percent,
		     percent);
}

/* Beside hogs, a light sleeper waits only for other sleepers, and a heavy one under a quantum. */
static void tails(const struct machine *topology)
{
	s64 hogs_per_cpu = random_between(1, 6);
	struct holder *zone;

	start_machine(topology, DEFAULT_RESERVE, 0);
	zone = one_in(3) ? add_zone(NULL, 1, 0) : NULL;
	for (s64 left = hogs_per_cpu * machine.cpus; left; left--)
		start_worker((struct worker){ .zone = zone, .longest_wait_ns = SECOND });
	run_for(SECOND);
	for (u32 left = (machine.cpus + 1) / 2; left; left--) {
		start_worker((struct worker){ SLEEPS, 200 * MICROSECOND, 20 * MILLISECOND });
		start_worker((struct worker){ SLEEPS, random_between(1, 50) * 100 * MICROSECOND,
					      random_between(1, 50) * 100 * MICROSECOND });
	}
	run_for(300 * MILLISECOND);
	for (u32 i = 0; i < worker_count; i++) {
		if (workers[i]->habit == SLEEPS)
			workers[i]->longest_wait_ns = workers[i]->sleep_ns == 20 * MILLISECOND ?
							      2 * SLICE_NS :
							      DEFAULT_QUANTUM_NS;
	}
	run_for(span_ns(3 * SECOND));
}

/* Spinners must move to get equal parts. One that arrives does not stall those that it joins. */
static void uneven_load(const struct machine *topology)
{
	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 left = machine.cpus + random_between(1, machine.cpus); left; left--)
		start_worker((struct worker){});
	run_for(SECOND);
	for (u32 i = 0; i < worker_count; i++)
		workers[i]->longest_wait_ns = 8 * SLICE_NS;
	run_for(span_ns(4 * SECOND));
}

/* With as many spinners on each CPU, moving one would help nobody. */
static void warm_caches(const struct machine *topology)
{
	s64 span = span_ns(4 * SECOND);

	start_machine(topology, DEFAULT_RESERVE, 0);
	for (s64 left = random_between(1, 4) * machine.cpus; left; left--)
		start_worker((struct worker){});
	run_for(2 * SECOND);
	work.migrations = 0;
	run_for(span);
	if ((double)work.migrations > 0.1 * worker_count * (double)span / SECOND)
		fail("warm caches: %u spinners have moved %llu times", worker_count,
		     work.migrations);
}

/* RT spinners on every CPU. The rest get the reserve, and what the watchdog needs. */
static void starvation(const struct machine *topology)
{
	start_machine(topology, DEFAULT_RESERVE, 0);
	for (u32 left = machine.cpus; left; left--) {
		start_worker((struct worker){
			.class = CLASS_RT, .priority = 30, .quantum_ticks = QUANTUM_INFINITE });
		if (one_in(2))
			start_worker((struct worker){ .longest_wait_ns = 6 * SECOND });
		if (one_in(4))
			start_worker((struct worker){ .class = CLASS_FX });
	}
	run_for(machine.cpus > 32 ? 7 * SECOND : 20 * SECOND);
}

/* SCHED_FIFO keeps a CPU. Even the throttled and the starved must get away from it. */
static void held_cpu(const struct machine *topology)
{
	struct model_cpu *held;
	bool has_rt = one_in(2);

	start_machine(topology, DEFAULT_RESERVE, 0);
	held = &model_cpus[random_between(0, machine.cpus - 1)];
	for (u32 cpu = 0; cpu < machine.cpus; cpu++) {
		if (has_rt && cpu != held->id)
			start_worker(
				(struct worker){ .class = CLASS_RT, .first_cpu = cpu, .cpus = 1 });
	}
	for (u32 i = 0; i < 4; i++)
		start_worker((struct worker){ .class = i < 2 ? CLASS_TS : CLASS_FX,
					      .project = i % 2 ? add_project(1, 5) : NULL,
					      .first_cpu = held->id,
					      .cpus = 1,
					      .longest_wait_ns = 6 * SECOND });
	run_for(random_between(100, 200) * MILLISECOND);
	for (u32 i = worker_count - 4; i < worker_count; i++)
		confine(workers[i], 0, 0);
	set_fifo_runnable(held, machine.cpus > 1);
	run_for(7 * SECOND);
	set_fifo_runnable(held, false);
}

/* Zones come and go, and threads move among more of them than a CPU has nodes for. */
static void churn(const struct machine *topology)
{
	struct holder *zones[MAX_HOLDERS];

	start_machine(topology, DEFAULT_RESERVE, 64);
	for (int i = 0; i < MAX_HOLDERS; i++)
		zones[i] = add_zone(NULL, (u32)random_between(1, 9),
				    one_in(5) ? 30 * machine.cpus : 0);
	for (u32 left = 2 * machine.cpus + 4; left; left--)
		start_worker((struct worker){ one_in(3) ? SPINS : SLEEPS, MILLISECOND,
					      2 * MILLISECOND,
					      .zone = zones[random_between(0, MAX_HOLDERS - 1)],
					      .longest_wait_ns = 2 * SECOND });
	for (u64 ends_at = now + span_ns(2 * SECOND); now < ends_at; run_for(4 * MILLISECOND)) {
		struct holder **slot = &zones[random_between(0, MAX_HOLDERS - 1)], *old = *slot;

		*slot = add_zone(NULL, (u32)random_between(1, 9), 0);
		for (u32 i = 0; i < worker_count; i++) {
			if (workers[i]->zone == old || one_in(worker_count))
				join_zone(workers[i], *slot);
		}
		remove_zone(old);
	}
}

const struct scenario scenarios[] = {
	{ "mixture", mixture },
	{ "shares", shares },
	{ "small_zones", small_zones },
	{ "weights", weights },
	{ "pinned_weights", pinned_weights },
	{ "as_on_linux", as_on_linux },
	{ "near_linux", near_linux },
	{ "caps", caps },
	{ "capped_classes", capped_classes },
	{ "tails", tails },
	{ "uneven_load", uneven_load },
	{ "warm_caches", warm_caches },
	{ "starvation", starvation },
	{ "held_cpu", held_cpu },
	{ "churn", churn },
	{ "inheritance", inheritance },
	{ "capped_owners", capped_owners },
	{},
};

/* A unit wants four CPUs: two for sleepers, one for a pair, one for a hog, and a little for RT. */
struct work measure_work(const struct machine *topology, u32 load_percent)
{
	u32 units = topology->cpus / 8 * load_percent / 50;

	start_machine(topology, DEFAULT_RESERVE, 0);
	for (u32 unit = 0; unit < units; unit++) {
		for (int i = 0; i < 8; i++)
			start_worker(
				(struct worker){ SLEEPS, 500 * MICROSECOND, 1500 * MICROSECOND });
		start_pair((struct worker){ .work_ns = 300 * MICROSECOND });
		start_worker((struct worker){});
		start_worker((struct worker){ SLEEPS, 50 * MICROSECOND, 2 * MILLISECOND,
					      .class = CLASS_RT,
					      .priority = (s32)random_between(0, 59) });
	}
	start_counting_work();
	run_for(200 * MILLISECOND);
	start_counting_work();
	run_for(span_ns(SECOND));
	return work;
}
