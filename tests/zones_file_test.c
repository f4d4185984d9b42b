// SPDX-License-Identifier: GPL-2.0-only
#include "config/zones_file.h"

#include "host.h"

static struct zones_file file;

static const char *parse(const char *text)
{
	zones_file_free(&file);
	capture_errors();
	text_file_parse(&file.text, "zones", text, strlen(text));
	zones_file_parse(&file);
	return captured_errors();
}

static const char *name_for(const char *path)
{
	const struct zone_rule *rule = zone_rule_for(&file, path);

	return rule ? rule->name ?: "container" : "none";
}

TEST(every_setting_is_read_however_the_file_was_saved)
{
	assert_string_equal(
		parse("\357\273\277# \303\274\r\n\r\n web \t/sys/fs/cgroup/web/  shares=63k cap=150\tclass=FSS # why"),
		"");
	assert_string_equal(file.rules->path, "/web");
	assert_int_equal(file.rules->controls.weight, 63000 * SHARE_WEIGHT);
	assert_int_equal(file.rules->controls.cap_percent, 150);
	assert_int_equal(file.rules->default_class, CLASS_FSS);
}

TEST(a_path_beats_a_pattern_and_a_pattern_beats_the_built_in_ones)
{
	assert_string_equal(
		parse("any /a/*\nexact /a/b\nunit web.service\nmine docker-1*.scope\nglobal /"),
		"");
	assert_string_equal(name_for("/a/b"), "exact");
	assert_string_equal(name_for("/a/c"), "any");
	assert_string_equal(name_for("/a/c/d"), "none");
	assert_string_equal(name_for("/system.slice/web.service"), "unit");
	assert_string_equal(name_for("/system.slice/docker-1f.scope"), "mine");
	assert_string_equal(name_for("/"), "global");
}

TEST(containers_are_known_by_their_usual_paths)
{
	static const char *const containers[] = {
		"/system.slice/docker-1f.scope",
		"/docker/1f",
		"/machine.slice/libpod-1f.scope",
		"/lxc.payload.db",
		"/kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod1f.slice",
		"/kubepods/besteffort/pod1f",
		"/machine.slice/machine-qemu\\x2d1.scope",
		"/machine.slice/systemd-nspawn@db.service",
	};

	parse("");
	for (size_t i = 0; i < COUNT_OF(containers); i++)
		assert_string_equal(name_for(containers[i]), "container");
	assert_string_equal(name_for("/machine.slice/libpod-conmon-1f.scope"), "none");
	assert_string_equal(name_for("/system.slice/docker.service"), "none");
}

TEST(a_bad_line_is_named_and_hides_no_other)
{
	static const char *const samples[][2] = {
		{ "lonely", "must look like" },
		{ "x shares=1", "must look like" },
		{ "42 /x", "not a number" },
		{ "x a/b", "begins with '/'" },
		{ "x /", "named global" },
		{ "global /x", "named global" },
		{ "x /x shares = 1", "without blanks" },
		{ "x /x shares=65536", "from 0 to 65535" },
		{ "x /x cap=1 cap=2", "given twice" },
		{ "x /x class=SYS", "the class is 'SYS'" },
		{ "x /first", "zone first already has" },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		char text[200];

		snprintf(text, sizeof(text), "first /first\n%s\nlast /last\n", samples[i][0]);
		assert_contains(parse(text), "zones:2: ");
		assert_contains(output, samples[i][1]);
		assert_int_equal(file.count, 2);
	}
}
