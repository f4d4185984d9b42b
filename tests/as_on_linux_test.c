// SPDX-License-Identifier: GPL-2.0-only
/* Thousands of random machines in the simulator, against a model of Linux. */
#include <stdlib.h>

#include "host.h"

#define SIM "${BUILD:-build}/sim/"

TEST(random_machines_divide_one_cpu_within_2_points_of_the_model)
{
	shell("for first in 0 1000; do " SIM
	      "priocntl-sim as_on_linux $first $((first + 999)) & done; wait");
	assert_string_equal(output, "The contract has held in 1000 of 1000 cases.\n"
				    "The contract has held in 1000 of 1000 cases.\n");
}

struct errors {
	double mean, over_2, over_8; /* the last two count machines */
};

static struct errors errors_of(const char *simulator)
{
	struct errors errors;
	char *rest = output;

	shell(SIM
	      "%s near_linux 0 199 | awk '/off by/ { sum += $NF; n++; a += $NF > 2; b += $NF > 8 } "
	      "END { print (n == 200 ? sum / n : 100), a, b }'",
	      simulator);
	errors.mean = strtod(rest, &rest);
	errors.over_2 = strtod(rest, &rest);
	errors.over_8 = strtod(rest, &rest);
	return errors;
}

TEST(random_machines_divide_several_cpus_mostly_within_2_points)
{
	struct errors errors = errors_of("priocntl-sim");

	assert_true(errors.mean > 0 && errors.mean <= 2);
	assert_true(errors.over_2 <= 200 / 3.0 && errors.over_8 <= 200 / 20.0);
}

TEST(fault_whole_weights_is_caught)
{
	assert_true(errors_of("broken/whole_weights/priocntl-sim").mean > 2);
}

TEST(fault_no_task_groups_is_caught)
{
	assert_int_equal(shell(SIM "broken/no_task_groups/priocntl-sim as_on_linux 0 4"), 1);
	assert_contains(output, "as on Linux: ");
}
