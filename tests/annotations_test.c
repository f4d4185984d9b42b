// SPDX-License-Identifier: GPL-2.0-only
/* /etc/priocntl/containers, and what it lets annotations ask for. */
#include "priocntl-containers/annotations.h"

#include "host.h"

static struct verdict judge(const char *lines, const char *namespace, const char *json)
{
	struct json_object *annotations = json_tokener_parse(json);
	struct policy policy = { 0 };
	struct verdict verdict;

	text_file_parse(&policy.grants.text, "containers", lines, strlen(lines));
	containers_file_parse(&policy.grants);
	text_file_parse(&policy.projects.text, "project", "web:100::::", strlen("web:100::::"));
	project_file_parse(&policy.projects);
	verdict = judge_annotations(&policy, namespace, annotations);
	containers_file_free(&policy.grants);
	project_file_free(&policy.projects);
	json_object_put(annotations);
	return verdict;
}

#define RT_20 "{\"priocntl.class\":\"RT\",\"priocntl.priority\":\"20\"}"

TEST(going_lower_needs_no_line)
{
	assert_string_equal(judge("", NULL, "{\"priocntl.class\":\"FX\"}").settings,
			    " class=FX priority=0");
	assert_string_equal(judge("", "dev", "{\"priocntl.priority\":\"-30\"}").settings,
			    " priority=-30");
	assert_string_equal(judge("", "dev", "{\"colour\":\"red\"}").refusal, "");
}

TEST(a_line_allows_its_own_class_up_to_its_limit_for_its_own_namespaces)
{
	const char *lines =
		"\xef\xbb\xbf# audio\r\n namespace=studio-*\tclass=RT  limit=20 # at most\r\ncontainers class=RT limit=19\r\n";

	assert_string_equal(judge(lines, "studio-1", RT_20).settings, " class=RT priority=20");
	assert_contains(judge(lines, "dev", RT_20).refusal,
			"the line: namespace=dev class=RT limit=20");
	assert_contains(judge(lines, NULL, RT_20).refusal,
			"the line: containers class=RT limit=20");
	assert_string_equal(judge(lines, "studio-1", "{\"priocntl.class\":\"FSS\"}").settings, "");
	assert_string_equal(judge("namespace=* class=RT limit=59", NULL, RT_20).settings, "");
}

TEST(a_bad_annotation_is_named_and_nothing_is_given)
{
	static const char *const samples[][2] = {
		{ "{\"priocntl.class\":\"SYS\"}", "priocntl.class is 'SYS'" },
		{ "{\"priocntl.class\":\"RT\\nuser=0\"}", "it must be RT, TS" },
		{ "{\"priocntl.class\":\"RT\\u0000\"}", "it must be a text" },
		{ "{\"priocntl.priority\":-5}", "it must be a text" },
		{ "{\"priocntl.class\":\"RT\",\"priocntl.priority\":\"60\"}", "from 0 to 59" },
		{ "{\"priocntl.clas\":\"RT\"}", "there is no annotation priocntl.clas" },
		{ "{\"priocntl.class\":\"RT\",\"priocntl.project\":\"db\"}",
		  "there is no project 'db'" },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		struct verdict verdict = judge("containers class=RT limit=59", NULL, samples[i][0]);

		assert_contains(verdict.refusal, samples[i][1]);
		assert_string_equal(verdict.settings, "");
	}
}

TEST(a_bad_line_is_named_and_allows_nothing)
{
	static const char *const samples[][2] = {
		{ "prod class=RT limit=20", "containers:1: the line begins with 'prod'" },
		{ "namespace=\"prod\" class=RT limit=20", "can match no namespace" },
		{ "namespace=prod,dev class=RT limit=20", "can match no namespace" },
		{ "containers class = RT limit=20", "'class' is no setting" },
		{ "containers class=RT limit=20 limit=20", "limit is given twice" },
		{ "containers class=RT limit=60", "it must be from 0 to 59" },
		{ "containers limit=20", "must allow a class or a project" },
		{ "containers class=RT limit=20 project=a:b", "the project is 'a:b'" },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		capture_errors();
		assert_string_equal(judge(samples[i][0], NULL, RT_20).settings, "");
		assert_contains(captured_errors(), samples[i][1]);
	}
}
