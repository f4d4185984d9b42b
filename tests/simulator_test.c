// SPDX-License-Identifier: GPL-2.0-only
/* The dispatcher in the simulator: whole, and broken on purpose by the edits in sim/faults. */
#include <stdlib.h>

#include "host.h"

#define SIM "${BUILD:-build}/sim/"

/* Ten seeds in a row take every machine, from 1 CPU to 256. SEED=n tries another ten. */
static void check_holds(const char *scenario)
{
	unsigned long first = 10 * strtoul(getenv("SEED") ?: "0", NULL, 10);

	shell(SIM "priocntl-sim %s %lu %lu", scenario, first, first + 9);
	assert_contains(output, "The contract has held in 10 of 10 cases.");
}

#define HOLDS(name, scenario)           \
	TEST(name)                      \
	{                               \
		check_holds(#scenario); \
	}

HOLDS(ranks_hold_and_no_cpu_idles_while_classes_and_affinity_change, mixture)
HOLDS(nested_zones_and_projects_get_their_shares, shares)
HOLDS(many_small_zones_get_their_shares, small_zones)
HOLDS(threads_get_their_weights_across_cpus, weights)
HOLDS(pinned_threads_get_their_weights, pinned_weights)
HOLDS(capped_zones_get_their_caps_and_the_others_the_rest, caps)
HOLDS(every_class_gets_its_cap, capped_classes)
HOLDS(sleepers_never_wait_out_the_quanta_of_hogs, tails)
HOLDS(a_thread_that_is_moved_stalls_nobody, uneven_load)
HOLDS(spinners_keep_to_their_cpus_when_the_load_is_even, warm_caches)
HOLDS(nobody_starves_behind_rt, starvation)
HOLDS(nobody_is_stranded_on_a_cpu_that_fifo_holds, held_cpu)
HOLDS(zones_come_and_go_and_nodes_run_out_without_a_leak, churn)
HOLDS(no_waiter_is_delayed_by_a_lower_thread_that_holds_nothing_it_needs, inheritance)
HOLDS(no_waiter_is_delayed_by_the_cap_of_an_owner, capped_owners)

TEST(work_for_a_wakeup_does_not_grow_with_the_machine)
{
	shell(SIM "priocntl-sim work");
	assert_contains(output, "The contract has held in 1 of 1 cases.");
}

#define IS_CAUGHT(fault, arguments, clause)                                                  \
	TEST(fault_##fault##_is_caught)                                                      \
	{                                                                                    \
		assert_int_equal(shell(SIM "broken/" #fault "/priocntl-sim " arguments), 1); \
		assert_contains(output, clause);                                             \
	}

IS_CAUGHT(no_pull, "mixture 1 5", "no idle CPU: ")
IS_CAUGHT(no_push, "mixture 1 5", "rank order: ")
IS_CAUGHT(local_shares, "shares 1 9", "shares: ")
IS_CAUGHT(no_balance, "weights 1 5", "shares: ")
IS_CAUGHT(restless, "warm_caches 1 5", "warm caches: ")
IS_CAUGHT(loose_caps, "capped_classes 0 2", "caps: ")
IS_CAUGHT(no_reserve, "starvation 1 4", "bounded waits: ")
IS_CAUGHT(no_rescue, "held_cpu 1 4", "bounded waits: ")
IS_CAUGHT(no_inheritance, "capped_owners 0 4", "inversion: ")
IS_CAUGHT(no_chains, "inheritance 0 4", "inversion: ")
IS_CAUGHT(lasting_inheritance, "inheritance 0 4", "rank order: ")
IS_CAUGHT(reads_every_cpu, "work", "work: it grows")

TEST(a_seed_replays_event_for_event)
{
	assert_int_equal(
		shell("for seed in 4 14; do for run in a b; do " SIM
		      "priocntl-sim --trace mixture $seed >\"$T/$run$seed\"; done; done;"
		      "cd \"$T\" && grep -q 'wakes' a4 && cmp a4 b4 && cmp a14 b14 && ! cmp -s a4 a14"),
		0);
}

TEST(a_bad_command_line_is_refused_by_name)
{
	assert_int_equal(shell(SIM "priocntl-sim sharez"), 2);
	assert_contains(output, "cannot use 'sharez'");
	assert_int_equal(shell(SIM "priocntl-sim shares 1x"), 2);
	assert_contains(output, "cannot use '1x'");
}
