// SPDX-License-Identifier: GPL-2.0-only
/* The answers that clients expect. rust/scx_stats of the sched_ext project has their types. */
#include "stats/scx_stats.h"

#include <stdlib.h>

#include "text/json.h"

#include "host.h"

static struct json_object *ask(const char *request)
{
	struct usage_request entries[] = {
		{ .zone = 7, .project = 5, .class = CLASS_FSS, .totals.cpu_ns = 1500 },
		{ .zone = 7, .project = 6, .class = CLASS_FSS, .totals.cpu_ns = 20 },
	};
	struct names names = { .zones = { .zones = &(struct zone){ 7, "a\"\n\xff", "/a" },
					  .count = 1 } };
	struct json_object *answer;
	char *line = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&line, &size);

	print_scx_answer(stream, request, &(struct usage_table){ .entries = entries, .count = 2 },
			 &names);
	fclose(stream);
	assert_ptr_equal(strchr(line, '\n'), line + size - 1);
	answer = json_tokener_parse(line);
	free(line);
	return answer;
}

static const char *text_at(struct json_object *answer, const char *path)
{
	struct json_object *member = NULL;

	json_pointer_get(answer, path, &member);
	return json_object_get_string(member) ?: "(absent)";
}

TEST(stats_are_summed_by_class_project_and_zone)
{
	struct json_object *answer = ask("{\"req\":\"stats\",\"args\":{}}");

	assert_string_equal(text_at(answer, "/errno"), "0");
	assert_string_equal(text_at(answer, "/args/resp/classes/FSS/cpu_ns"), "1520");
	assert_string_equal(text_at(answer, "/args/resp/projects/6/cpu_ns"), "20");
	assert_string_equal(text_at(answer, "/args/resp/zones/a\"\\x0a\\xff/cpu_ns"), "1520");
	json_object_put(answer);
}

TEST(the_metadata_leads_from_the_top_struct_to_labelled_numbers)
{
	struct json_object *answer = ask("{\"req\":\"stats_meta\"}");

	assert_string_equal(text_at(answer, "/args/resp/PriocntlStats/top"), "true");
	assert_string_equal(text_at(answer, "/args/resp/PriocntlStats/fields/zones/dict/key"),
			    "string");
	assert_string_equal(
		text_at(answer, "/args/resp/PriocntlStats/fields/zones/dict/datum/struct"),
		"ZoneStats");
	assert_string_equal(text_at(answer, "/args/resp/ZoneStats/name"), "ZoneStats");
	assert_string_equal(text_at(answer, "/args/resp/ZoneStats/top"), "(absent)");
	assert_string_equal(text_at(answer, "/args/resp/ZoneStats/user/_om_label"), "zone");
	assert_string_equal(text_at(answer, "/args/resp/ZoneStats/fields/wait_ns/datum"), "u64");
	json_object_put(answer);
}

TEST(any_other_request_gets_einval_and_a_cause)
{
	static const char *const requests[] = { "", "[", "null", "{\"req\":1}",
						"{\"req\":\"stats\",\"args\":{\"target\":\"x\"}}" };

	for (size_t i = 0; i < COUNT_OF(requests); i++) {
		struct json_object *answer = ask(requests[i]);

		assert_string_equal(text_at(answer, "/errno"), "22");
		assert_contains(text_at(answer, "/args/resp"), " is ");
		json_object_put(answer);
	}
}
