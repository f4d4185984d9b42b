// SPDX-License-Identifier: GPL-2.0-only
/* Reading and printing dispatch tables, and /etc/dispadmin.conf. */
#include "config/table_file.h"

#include "classes/tables.h"
#include "config/default_class_file.h"
#include "host.h"

static struct dispatch_table table;

static bool parse(__u32 class, const char *text)
{
	struct text_file file;
	bool is_valid;

	capture_errors();
	is_valid = text_file_parse(&file, "t", text, strlen(text)) &&
		   table_file_parse(&file, class, &table);
	captured_errors();
	text_file_free(&file);
	return is_valid;
}

/* A table of that many rows, of which the last is special. */
static const char *rows(const char *head, int count, const char *usual, const char *last)
{
	static char text[4096];
	int length = snprintf(text, sizeof(text), "%s\n", head);

	for (int row = 1; row <= count; row++)
		length += snprintf(text + length, sizeof(text) - length, "%s\n",
				   row < count ? usual : last);
	return text;
}

TEST(printed_tables_load_back_identically)
{
	struct tables tables = { 0 };

	tables_set_defaults(&tables);
	tables.rt.rows[3].quantum_ticks = QUANTUM_INFINITE;
	tables.fx.rows[60].quantum_ticks = INT32_MAX;
	tables.ts.rows[7].quantum_ticks = 1;
	for (__u32 class = CLASS_TS; class < CLASS_COUNT; class ++) {
		for (long long resolution = 0; resolution <= MAX_RESOLUTION;
		     resolution += MAX_RESOLUTION) {
			char text[8192] = "";
			FILE *stream = checked(fmemopen(text, sizeof(text), "w"));

			table_file_print(stream, class, table_of_class(&tables, class), resolution);
			fclose(stream);
			assert_true(parse(class, text));
			assert_memory_equal(&table, table_of_class(&tables, class), sizeof(table));
		}
	}
}

TEST(quanta_are_rounded_up_and_the_form_is_lenient)
{
	assert_true(parse(CLASS_RT, rows(" RES = 1000000 # us\r", 60, "\t100#  0\r", "101 ")));
	assert_int_equal(table.rows[0].quantum_ticks, 1);
	assert_int_equal(table.rows[59].quantum_ticks, 2);
	assert_true(parse(CLASS_FSS, "QUANTUM=2\nRES=100"));
	assert_int_equal(table.rows[0].quantum_ticks, 200);
}

#define assert_refused(class, text, message)      \
	do {                                      \
		assert_false(parse(class, text)); \
		assert_contains(output, message); \
	} while (0)

TEST(a_bad_table_names_the_line_and_the_cause)
{
	assert_refused(CLASS_RT, "# nothing", "t: the file holds no table");
	assert_refused(CLASS_RT, rows("100", 59, "1", "1"), "t:1: the table must begin with");
	assert_refused(CLASS_RT, rows("RES=1", 61, "1", "1"), "t:62: too many rows");
	assert_refused(CLASS_FX, rows("RES=1", 60, "1", "1"), "t:61: the table ends after 60 rows");
	assert_refused(CLASS_RT, rows("RES=1", 60, "1", "0"), "t:61: rt_quantum is '0'");
	assert_refused(CLASS_RT, rows("RES=1", 60, "1", "300000"), "at most 214748 s");
	assert_refused(CLASS_RT, rows("RES=1", 60, "1", "1 2"), "has 2 values; it must have 1");
	assert_refused(CLASS_TS, rows("RES=1", 60, "1 0 0 0 0", "-2 0 0 0 0"),
		       "ts_quantum is '-2'");
	assert_refused(CLASS_IA, rows("RES=1", 60, "1 0 0 0 0", "1 0 0 -1 0"), "ia_maxwait is -1");
	assert_refused(CLASS_TS, rows("RES=1", 60, "1 0 0 0 0", "1 0 0 0 0 0"), "has 6 values");
	assert_refused(CLASS_FSS, "RES=1000\nQUANTUM=1000", "t:2: the quantum must be shorter");
	assert_refused(CLASS_FSS, "QUANTUM=10", "the RES= line is missing");
	assert_refused(CLASS_FSS, "RES=1000\nRES=10\nQUANTUM=1",
		       "t:2: the file must hold one RES=");
}

TEST(the_shipped_tables_are_valid)
{
	assert_true(table_file_read("tables/ts-classic.conf", CLASS_TS, &table));
	assert_int_equal(table.rows[0].quantum_ticks, 200 * TICKS_PER_MS);
	assert_true(table_file_read("tables/ts-server.conf", CLASS_TS, &table));
	assert_int_equal(table.rows[0].quantum_ticks, 400 * TICKS_PER_MS);
}

TEST(writing_the_default_class_keeps_comments_mode_and_link)
{
	assert_int_equal(
		shell("cd \"$T\"; printf '# why\\nDEFAULT_SCHEDULER = TS\\n# end' >real; chmod 640 real; ln -s real link"),
		0);
	assert_true(default_class_write(scratch_path("link"), CLASS_FSS));
	assert_int_equal(shell("cd \"$T\"; cat real; stat -c %%a real; ls"), 0);
	assert_string_equal(output, "# why\n# end\nDEFAULT_SCHEDULER=FSS\n640\nlink\nreal\n");
}

TEST(a_bad_line_does_not_hide_the_default_class)
{
	const char text[] = "CLASS=RT\nDEFAULT_SCHEDULER=SYS\nDEFAULT_SCHEDULER=FX\r\n";
	struct text_file file;

	capture_errors();
	text_file_parse(&file, "d", text, strlen(text));
	assert_int_equal(default_class_parse(&file), CLASS_FX);
	assert_contains(captured_errors(), "d:1: the line must look like");
	assert_contains(output, "d:2: the class is 'SYS'");
	text_file_free(&file);
}
