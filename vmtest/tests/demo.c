// SPDX-License-Identifier: GPL-2.0-only
/* What make demo runs. */
#include "harness/shell.h"

TEST(one_cpu, demo_runs_to_its_table_of_figures, .owns_loader = true, .length = LONG,
     .timeout_s = 300)
{
	const char *table = strstr(must("demo 2>&1"), "=== Measured");

	CHECK(table);
	printf("%s", table);
	CHECK_NEAR("the shorter quantum, %", number_after(table, "no such control"), 25, 1.5);
}
