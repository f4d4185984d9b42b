// SPDX-License-Identifier: GPL-2.0-only
/* Reading /etc/project. */
#include "config/project_file.h"

#include "host.h"

static struct project_file file;

static const char *parse_bytes(const char *bytes, size_t size)
{
	project_file_free(&file);
	capture_errors();
	text_file_parse(&file.text, "project", bytes, size);
	project_file_parse(&file);
	return captured_errors();
}

static const char *parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

TEST(every_field_is_read)
{
	assert_string_equal(
		parse("web:100:Caf\xc3\xa9:ann,!bob:crew:rcap.max-rss=10;"
		      "project.cpu-shares=(privileged,20,none);project.cpu-cap=(priv,50,deny)\n"),
		"");
	assert_int_equal(file.count, 1);
	assert_string_equal(file.entries->name, "web");
	assert_int_equal(file.entries->id, 100);
	assert_string_equal(file.entries->comment, "Caf\xc3\xa9");
	assert_string_equal(file.entries->users, "ann,!bob");
	assert_string_equal(file.entries->groups, "crew");
	assert_int_equal(file.entries->controls.weight, 20 * SHARE_WEIGHT);
	assert_int_equal(file.entries->controls.cap_percent, 50);
}

TEST(files_as_people_save_them_read_the_same)
{
	static const char *const variants[] = {
		"a:1::::\r\nb:2::::project.cpu-shares=(privileged,63000,none)\r\n",
		"# old Mac\ra:1::::\rb:2::::project.cpu-shares=(privileged,63000,none)\r",
		"\357\273\277a:1::::\n\n  # \303\274ber\n\t\nb:2::::project.cpu-shares=(priv,63k,none)",
		" a : 1 :::: \nb:2:::: project.cpu-shares = ( privileged , 63K , deny ) ; \n",
		"a:1::::\nb:2::::project.cpu-shares=(privileged,63000,none),(system,65535,none)\n",
	};

	for (size_t i = 0; i < COUNT_OF(variants); i++) {
		assert_string_equal(parse(variants[i]), "");
		assert_int_equal(file.count, 2);
		assert_int_equal(project_by_name(&file, "a")->controls.weight, 1 * SHARE_WEIGHT);
		assert_int_equal(project_by_name_or_id(&file, "2")->controls.weight,
				 63000 * SHARE_WEIGHT);
	}
}

TEST(a_bad_line_is_named_and_hides_no_other)
{
	static const char *const samples[][2] = {
		{ "x:1:::", "5 fields" },
		{ "x:1:a:b:::", "7 fields" },
		{ "x y:1::::", "the name is 'x y'" },
		{ "x\033[2J:1::::", "the name is 'x\\x1b[2J'" },
		{ "x:-1::::", "the id is '-1'" },
		{ "first:7::::", "project first is already on line 1" },
		{ "x:1::::project.cpu-shares=(privileged,65536,none)", "from 0 to 65535" },
		{ "x:1::::project.cpu-shares=(basic,5,none)", "it must be privileged" },
		{ "x:1::::project.cpu-shares=5", "must look like (privileged,10,none)" },
		{ "x:1::::project.cpu-shares=(priv,5,none", "do not match" },
		{ "x:1::::project.cpu-shares=(priv,5,none),(priv,6,none)", "two values" },
		{ "x:1::::project.cpu-cap=(privileged,0,deny)", "from 1 to" },
		{ "x:1::::project.cpu-cap=(privileged,5,none)", "it must be deny" },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		char text[200];

		snprintf(text, sizeof(text), "first:8::::\n%s\nlast:9::::\n", samples[i][0]);
		assert_contains(parse(text), "project:2: ");
		assert_contains(output, samples[i][1]);
		assert_int_equal(file.count, 2);
		assert_int_equal(file.text.problems, 1);
	}
}

TEST(wide_and_binary_files_are_named_as_such)
{
	assert_contains(parse_bytes("\xff\xfe"
				    "a\0:\0",
				    6),
			"UTF-16");
	assert_contains(parse_bytes("a\0:\0"
				    "1\0",
				    6),
			"UTF-16");
	assert_contains(parse_bytes("abc:1\0::::\n", 11), "project:1: the line holds a NUL byte");
}
