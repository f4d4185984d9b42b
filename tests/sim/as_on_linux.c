// SPDX-License-Identifier: GPL-2.0-only
/* A random machine with only Linux's controls. Each cgroup must get what Linux's model gives. */
#include <math.h>
#include <stdio.h>

#include "machines/random_machine.h"
#include "workload.h"

#define MEASURED_NS (5 * SECOND)
#define TOLERANCE 2.0

static struct random_machine drawn;

static void start_threads(void)
{
	struct holder *cgroups[MAX_RANDOM_CGROUPS] = { NULL };

	for (size_t i = 1; i < drawn.cgroup_count; i++) {
		const struct random_cgroup *cgroup = &drawn.cgroups[i];
		struct cgroup_settings settings = { (u32)cgroup_weight(cgroup),
						    100 * cgroup->quota_us / RANDOM_PERIOD_US,
						    RANDOM_PERIOD_US, cgroup->file == CPU_IDLE };

		cgroups[i] = add_cgroup(cgroups[cgroup->parent], settings);
	}
	for (size_t i = 0; i < drawn.thread_count; i++) {
		const struct random_thread *thread = &drawn.threads[i];

		start_worker((struct worker){
			thread->period_us ? KEEPS_PACE : SPINS, thread->work_us * MICROSECOND,
			thread->period_us * MICROSECOND,
			.priority = -POINTS_PER_NICE * thread->nice, .policy = (u32)thread->policy,
			.zone = cgroups[thread->cgroup], .first_cpu = thread->first_cpu,
			.cpus = thread->cpus });
	}
}

static void measure_parts(double percent[])
{
	double used[MAX_RANDOM_THREADS];

	run_for(SECOND);
	for (u32 i = 0; i < worker_count; i++)
		workers[i]->ran_ns = 0;
	run_for(MEASURED_NS);
	for (u32 i = 0; i < worker_count; i++)
		used[i] = (double)workers[i]->ran_ns / MEASURED_NS;
	add_up_parts(&drawn, used, percent);
}

/* Returns how far the worst cgroup is off, in points of the machine. */
static double compare_with_model(const struct machine *topology, double tolerance)
{
	double used[MAX_RANDOM_THREADS], ours[MAX_RANDOM_CGROUPS], modelled[MAX_RANDOM_CGROUPS];
	bool is_concur = one_in(2);
	size_t worst = 0;
	unsigned int seed = (unsigned int)random_between(0, 1000000);

	draw_machine(&drawn, topology->cpus, seed);
	trace("machine %u, which SEEDS= runs in the VM; weights count for %s", seed,
	      is_concur ? "each CPU" : "one");
	if (is_tracing)
		print_machine(&drawn);
	start_machine(topology, DEFAULT_RESERVE, 0);
	weigh_cgroups_for(is_concur ? machine.cpus : 0);
	start_threads();
	measure_parts(ours);
	model_linux(&drawn, is_concur, used);
	add_up_parts(&drawn, used, modelled);
	for (size_t i = 0; i < drawn.cgroup_count; i++) {
		trace("cgroup %zu: %.1f%%, and %.1f%% in the model", i, ours[i], modelled[i]);
		if (fabs(ours[i] - modelled[i]) > fabs(ours[worst] - modelled[worst]))
			worst = i;
	}
	if (fabs(ours[worst] - modelled[worst]) > tolerance)
		fail("as on Linux: cgroup %zu has had %.1f%% of the machine, and the model gives it %.1f%%",
		     worst, ours[worst], modelled[worst]);
	return fabs(ours[worst] - modelled[worst]);
}

void as_on_linux(const struct machine *unused)
{
	compare_with_model(&(struct machine){ 1, 1, 1, 1 }, TOLERANCE);
}

/* Neither Linux nor we balance as the model does. So only many cases can be judged. */
void near_linux(const struct machine *unused)
{
	u32 cpus = one_in(2) ? 2 : (u32)random_between(3, MAX_RANDOM_CPUS);

	printf("%u CPUs: off by %.2f\n", cpus,
	       compare_with_model(&(struct machine){ cpus, 1, cpus, cpus }, INFINITY));
}
