// SPDX-License-Identifier: GPL-2.0-only
/* Membership and the default project. */
#include "config/membership.h"

#include "host.h"

static struct project_database database;

static void use(const char *projects, const char *user_attr)
{
	project_database_free(&database);
	text_file_parse(&database.projects.text, "project", projects, strlen(projects));
	project_file_parse(&database.projects);
	text_file_parse(&database.user_attr, "user_attr", user_attr, strlen(user_attr));
	user_attr_parse(&database);
}

static const struct user user = { "u1", (char *[]){ "main", "extra", NULL }, 1001, false };

TEST(an_exclusion_wins_and_only_the_primary_group_can_be_excluded)
{
	static const struct {
		const char *line;
		bool is_member;
	} samples[] = {
		{ "p:1::u1::", true },	      { "p:1::u10,u::", false },
		{ "p:1::x, u1 ::", true },    { "p:1::*::", true },
		{ "p:1:::extra:", true },     { "p:1:::*:", true },
		{ "p:1::::", false },	      { "p:1::u1,!u1::", false },
		{ "p:1::u1:!main:", false },  { "p:1::u1:!extra:", true },
		{ "p:1::u1:!*:", false },     { "default:1::::", true },
		{ "default:1::!*::", false }, { "user.u1:1::::", true },
		{ "group.main:1::::", true }, { "group.extra:1::::", false },
		{ "given:1::::", true },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		use(samples[i].line, "u1::::project=given");
		if (is_member(&database, database.projects.entries, &user) != samples[i].is_member)
			fail_msg("%s", samples[i].line);
	}
}

static const char *default_of(const char *projects, const char *user_attr)
{
	const struct project_entry *project;

	use(projects, user_attr);
	project = default_project(&database, &user);
	return project ? project->name : "none";
}

TEST(the_default_project_is_the_first_hit_in_order)
{
	const char *const all = "default:3::::\ngroup.main:4::::\nuser.u1:5::::\ngiven:6::!u1::\n";

	assert_string_equal(default_of(all, "u1::::type=normal;\\\n  project=given\n"), "given");
	assert_string_equal(default_of(all, "u1::::project=absent"), "user.u1");
	assert_string_equal(default_of("default:3::::\ngroup.main:4::::\nuser.u1:5::!u1::\n", ""),
			    "group.main");
	assert_string_equal(default_of("default:3::::\ngroup.extra:4::::\n", ""), "default");
	assert_string_equal(default_of("default:3:::!main:\n", ""), "none");
}
