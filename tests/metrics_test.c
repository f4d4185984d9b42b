// SPDX-License-Identifier: GPL-2.0-only
/* The text for Prometheus, as its own tool reads it. */
#include "stats/metrics.h"

#include "host.h"

TEST(promtool_accepts_the_metrics_whatever_the_names)
{
	struct usage_request entries[] = {
		{ .project = NO_PROJECT },
		{ .zone = 7,
		  .project = 5,
		  .class = CLASS_FSS,
		  .totals = { 1500000000, 20000, 3, 4, { 1, 0, 2, 0, 0, 0, 4 } } },
		{ .zone = 8, .project = 5, .class = CLASS_FSS },
	};
	struct zone zones[] = { { 7, "a\"b\\c\nd\xff", "/a" }, { 8, "a\"b\\c\nd\xff", "/b" } };
	struct names names = { .zones = { .zones = zones, .count = 2 } };
	FILE *file = fopen(scratch_path("metrics"), "we");

	if (!file)
		abort();
	print_metrics(file, &(struct usage_table){ .entries = entries, .count = 3 }, &names);
	fclose(file);
	shell("\"${PROMTOOL:-promtool}\" check metrics <\"$T/metrics\"; echo status $?");
	assert_string_equal(output, "status 0\n");
	shell("cat \"$T/metrics\"");
	assert_contains(
		output,
		"priocntl_cpu_seconds_total{class=\"FSS\",project=\"5\",zone=\"a\\\"b\\\\c\\\\x0ad\\\\xff\",zone_id=\"7\"} 1.500000\n");
	assert_contains(output, "zone_id=\"7\",le=\"0.001\"} 3\n");
	assert_contains(output, "zone_id=\"7\",le=\"+Inf\"} 7\n");
}
