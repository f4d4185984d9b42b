// SPDX-License-Identifier: GPL-2.0-only
/* Rules: their files, and what holds for any mix of rules and requests. */
#include "control/rule_effects.h"

#include "config/rules_file.h"
#include "control/change.h"
#include "host.h"
#include "random.h"

static struct rule_book book;

static const char *parse(const char *text)
{
	struct project_entry project = { .name = "default", .id = 3 };
	struct text_file file;

	memset(&book, 0, sizeof(book));
	capture_errors();
	text_file_parse(&file, "a.conf", text, strlen(text));
	rules_parse(&file, &(struct project_file){ .entries = &project, .count = 1 }, &book);
	text_file_free(&file);
	return captured_errors();
}

TEST(a_rule_reads_the_same_however_it_is_saved)
{
	struct rule clean;

	assert_string_equal(
		parse("name=\"Web Content\" user=root class=FX priority=9 quantum=0.25 project=default\n"),
		"");
	clean = book.rules[0];
	assert_true(clean.priority == 9 && clean.limit == 9 && clean.quantum_ticks == 3 &&
		    clean.project == 3);
	assert_string_equal(
		parse("\xef\xbb\xbf# \xc3\xa9\r\n\r\n  project=3\tquantum=.25ms user=root  name=\"Web Content\" class=FX limit=9 # why"),
		"");
	assert_int_equal(book.count, 1);
	assert_memory_equal(&book.rules[0], &clean, sizeof(clean));
}

TEST(a_bad_rule_is_named_and_hides_no_other)
{
	static const char *const cases[][2] = {
		{ "name=a class=RT", "exe= and name= alone may only lower" },
		{ "exe=/bin/sh priority=1", "a priority or limit above 0 needs user=" },
		{ "name=a priority=-9 limit=1", "above 0 needs" },
		{ "name=a class=FX priority=1", "above 0 needs" },
		{ "name=a class=FX quantum=5", "a quantum needs user=" },
		{ "name=a class=FSS", "that class needs" },
		{ "name=a project=default", "a project needs" },
		{ "user=root project=absent", "there is no project absent" },
		{ "user=no-such-user class=TS", "there is no user" },
		{ "user=root class=RT priority=60", "from 0 to 59" },
		{ "user=root priority=3 limit=2", "above the limit" },
		{ "user=root quantum=5", "needs class=RT or class=FX" },
		{ "user=root class=RT quantum=1s", "must be milliseconds" },
		{ "exe=sh class=TS", "a full path" },
		{ "name=a* class=TS", "cannot be a pattern" },
		{ "cgroup=/ class=TS", "cgroup must be a path" },
		{ "unit=a cgroup=/b class=TS", "keep one" },
		{ "name=a name=b class=TS", "given twice" },
		{ "name = a class=TS", "without blanks" },
		{ "name=\"a class=TS", "quotes do not close" },
		{ "nice=5 name=a", "'nice' is no key" },
		{ "name=a", "must match something and set something" },
		{ "class=TS", "must match something and set something" },
	};
	char text[200];

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const char *errors;
		__u32 first;

		snprintf(text, sizeof(text), "%s\nname=make priority=-3\n", cases[i][0]);
		errors = parse(text);
		assert_contains(errors, "a.conf:1: ");
		assert_contains(errors, cases[i][1]);
		/* A rule for an unknown name is kept, matching nothing, in case the name appears.
		 */
		first = !!(book.rules[0].conditions & (AWAITS_USER | AWAITS_GROUP));
		assert_true(book.count == first + 1 && book.rules[first].priority == -3);
	}
}

TEST(the_examples_are_switched_off_and_valid_when_switched_on)
{
	shell("cat packaging/examples.conf");
	assert_string_equal(parse(output), "");
	assert_int_equal(book.count, 0);
	shell("sed 's/^#\\([a-z]\\)/\\1/; s/=audio/=0/' packaging/examples.conf");
	assert_string_equal(parse(output), "");
	assert_int_equal(book.count, 5);
}

TEST(under_a_rule_that_anyone_can_match_no_user_gets_higher)
{
	static struct tables tables;

	tables_set_defaults(&tables);
	parse("name=a priority=-30\nname=b class=FX\nname=c class=TS priority=-9 limit=0\n");
	for (int i = 0; i < 3000; i++) {
		const struct rule *rule = &book.rules[random_between(0, 2)];
		const struct rights generous = { .rlimit_nice = 40,
						 .rlimit_rtprio = 60,
						 .in_group_zero = true };
		struct settings s = { .class = one_in(2) ? CLASS_TS : CLASS_FSS };
		u8 before;

		settings_follow_nice(&s, (s32)random_between(-20, 19), SET_BY_USER);
		before = settings_height(&s);
		rule_set_class(&s, rule, &tables);
		assert_true(settings_height(&s) <= before);
		for (int step = 0; step < 20; step++) {
			struct change c = { (u32)random_between(CLASS_TS, CLASS_RT),
					    (u32)random_between(0, 3),
					    (s32)random_between(-60, 60),
					    (s32)random_between(-60, 60),
					    0,
					    0,
					    0 };

			if (one_in(4))
				settings_follow_nice(&s, (s32)random_between(-20, 19), SET_BY_USER);
			else if (one_in(9))
				rule_set_class(&s, &book.rules[random_between(0, 2)], &tables);
			else if (change_is_valid(&c) && change_complete(&c, &s) &&
				 !change_refusal(&c, &s, &generous))
				change_apply(&c, &s, &tables, false);
			assert_true(settings_height(&s) <=
				    height_of(rule->class ?: CLASS_TS, rule->limit));
		}
	}
}
