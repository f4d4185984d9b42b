// SPDX-License-Identifier: GPL-2.0-only
/* The text for Prometheus, as its own tool reads it. */
#include "stats/metrics.h"

#include "host.h"

#define PROMTOOL "\"${PROMTOOL:-promtool}\""

static void write_metrics(void)
{
	struct usage_request entries[] = {
		{ .project = NO_PROJECT },
		{ .zone = 7,
		  .project = 5,
		  .class = CLASS_FSS,
		  .totals = { 1500000000, 20000, 3, 4, { 1, 0, 2, 0, 0, 0, 4 }, 6, 2500000 } },
		{ .zone = 8, .project = 5, .class = CLASS_FSS },
	};
	struct zone zones[] = { { 7, "a\"b\\c\nd\xff", "/a" }, { 8, "a\"b\\c\nd\xff", "/b" } };
	struct names names = { .zones = { .zones = zones, .count = 2 } };
	struct limited_cgroup limited[] = { { 7, "/a", { 9, 8, 700000000, 1, 2000 } },
					    { 8, "/b", { 0 } } };
	struct cpu_stats cpu_stats = { limited, 2 };
	FILE *file = fopen(scratch_path("metrics"), "we");

	if (!file)
		abort();
	print_metrics(file, &(struct usage_table){ .entries = entries, .count = 3 }, &cpu_stats,
		      &names);
	fclose(file);
}

TEST(promtool_accepts_the_metrics_whatever_the_names)
{
	write_metrics();
	shell(PROMTOOL " check metrics <\"$T/metrics\"; echo status $?");
	assert_string_equal(output, "status 0\n");
	shell("cat \"$T/metrics\"");
	assert_contains(
		output,
		"priocntl_cpu_seconds_total{class=\"FSS\",project=\"5\",zone=\"a\\\"b\\\\c\\\\x0ad\\\\xff\",zone_id=\"7\"} 1.500000\n");
	assert_contains(output, "zone_id=\"7\"} 6\n");
	assert_contains(output, "zone_id=\"7\"} 0.002500\n");
	assert_contains(output, "zone_id=\"7\",le=\"0.001\"} 3\n");
	assert_contains(output, "zone_id=\"7\",le=\"+Inf\"} 7\n");
	assert_contains(
		output,
		"\ncontainer_cpu_cfs_throttled_seconds_total{cgroup_id=\"7\",id=\"/a\"} 0.700000\n");
}

TEST(each_alert_fires_when_it_should_and_only_then)
{
	if (shell(PROMTOOL " check rules --lint-fatal packaging/monitoring/alerts.yml && " PROMTOOL
			   " test rules tests/samples/alerts_test.yml"))
		fail_msg("%s", output);
}

/* promtool reads no dashboard, so its queries are made into rules. */
TEST(the_dashboards_queries_are_valid)
{
	shell("jq '{ groups: [{ name: \"panels\", rules: [.panels[] | { record: \"panel\\(.id)\", expr: .targets[].expr }] }] }'"
	      " packaging/monitoring/dashboard.json | sed 's/$__rate_interval/5m/g' >\"$T/panels.yml\" && " PROMTOOL
	      " check rules \"$T/panels.yml\"");
	assert_contains(output, "SUCCESS: 10 rules found");
}

TEST(the_dashboard_and_the_alerts_name_only_metrics_that_exist)
{
	write_metrics();
	shell("grep -ohE '\\<(priocntl|container)_[a-z_]+' packaging/monitoring/* | sort -u |"
	      " while read -r name; do grep -q \"^$name[{ ]\" \"$T/metrics\" && echo -n . || echo $name; done");
	assert_string_equal(output, ".........");
}
