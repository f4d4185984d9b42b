// SPDX-License-Identifier: GPL-2.0-only
#include "table_file.h"

#include <limits.h>
#include <string.h>

#include "text/class_titles.h"
#include "text/numbers.h"

#define USUAL_RESOLUTION 1000
#define TS_COLUMNS 5

static const char *const prefixes[CLASS_COUNT] = {
	[CLASS_TS] = "ts", [CLASS_IA] = "ia", [CLASS_FSS] = "fss",
	[CLASS_FX] = "fx", [CLASS_RT] = "rt",
};

struct parser {
	struct text_file *file;
	const struct text_line *line;
	__u32 class;
	long long resolution;
};

#define problem(parser, ...) text_file_problem((parser)->file, (parser)->line, __VA_ARGS__)

bool units_to_ticks(long long units, long long resolution, __s32 *ticks)
{
	__int128 rounded = ((__int128)units * TICKS_PER_SECOND + resolution - 1) / resolution;

	*ticks = (__s32)rounded;
	return rounded <= INT_MAX;
}

static long long ticks_to_units(__s32 ticks, long long resolution)
{
	return ticks < 0 ? ticks : (ticks * resolution + TICKS_PER_SECOND - 1) / TICKS_PER_SECOND;
}

static bool parse_resolution(struct parser *parser, const char *value)
{
	return parse_count(value, 1, MAX_RESOLUTION, &parser->resolution) ||
	       problem(parser, "RES is '%s'; it must be a number from 1 to %d", value,
		       MAX_RESOLUTION);
}

static bool parse_quantum(struct parser *parser, const char *text, __s32 *ticks)
{
	bool may_be_infinite = !class_follows_nice(parser->class);
	const char *prefix = prefixes[parser->class];
	long long units;

	if (may_be_infinite && parse_number(text, QUANTUM_INFINITE, QUANTUM_INFINITE, &units)) {
		*ticks = QUANTUM_INFINITE;
		return true;
	}
	if (!parse_count(text, 1, LLONG_MAX, &units))
		return problem(parser, "%s_quantum is '%s'; it must be a number above 0%s", prefix,
			       text, may_be_infinite ? ", or -2 for infinite" : "");
	if (!units_to_ticks(units, parser->resolution, ticks))
		return problem(parser, "%s_quantum is %s; it can be at most %d s", prefix, text,
			       INT_MAX / TICKS_PER_SECOND);
	return true;
}

static bool parse_column(struct parser *parser, const char *name, const char *text, int high,
			 __s16 *value)
{
	long long number;

	if (!parse_count(text, 0, high, &number))
		return problem(parser, "%s_%s is %s; it must be from 0 to %d",
			       prefixes[parser->class], name, text, high);
	*value = (__s16)number;
	return true;
}

static bool parse_row(struct parser *parser, struct table_row *row)
{
	size_t wanted = class_follows_nice(parser->class) ? TS_COLUMNS : 1, count = 0;
	char *rest = without_comment(parser->line->text), *words[TS_COLUMNS] = { 0 };

	while (rest) {
		char *word = next_field(&rest, " \t");

		if (*word)
			words[count++ % TS_COLUMNS] = word;
	}
	if (count != wanted)
		return problem(parser, "the row has %zu values; it must have %zu", count, wanted);
	return parse_quantum(parser, words[0], &row->quantum_ticks) &&
	       (wanted == 1 ||
		(parse_column(parser, "tqexp", words[1], TS_LEVELS - 1, &row->after_expiry) &&
		 parse_column(parser, "slpret", words[2], TS_LEVELS - 1, &row->after_sleep) &&
		 parse_column(parser, "maxwait", words[3], SHRT_MAX, &row->max_wait_s) &&
		 parse_column(parser, "lwait", words[4], TS_LEVELS - 1, &row->after_wait)));
}

static bool parse_rows(struct parser *parser, struct dispatch_table *table)
{
	size_t rows = class_table_rows(parser->class), lines = parser->file->line_count;
	const char *value;

	if (!lines)
		return problem(parser, "the file holds no table; dispadmin -g shows the form");
	parser->line = parser->file->lines;
	value = value_of_key(parser->line, "RES");
	if (!value)
		return problem(parser, "the table must begin with a line such as RES=1000");
	if (!parse_resolution(parser, value))
		return false;
	for (size_t level = 0; level + 1 < lines; level++) {
		parser->line++;
		if (level == rows)
			return problem(parser, "too many rows; the table must have %zu", rows);
		if (!parse_row(parser, &table->rows[level]))
			return false;
	}
	return lines > rows ||
	       problem(parser, "the table ends after %zu rows; it must have %zu", lines - 1, rows);
}

static bool parse_fss(struct parser *parser, __s32 *ticks)
{
	const struct text_line *quantum_line = NULL;
	const char *quantum = NULL;

	for (size_t i = 0; i < parser->file->line_count; i++) {
		const char *resolution;

		parser->line = &parser->file->lines[i];
		resolution = parser->resolution ? NULL : value_of_key(parser->line, "RES");
		if (resolution && !parse_resolution(parser, resolution))
			return false;
		if (resolution)
			continue;
		quantum = quantum_line ? NULL : value_of_key(parser->line, "QUANTUM");
		quantum_line = parser->line;
		if (!quantum)
			return problem(
				parser,
				"the file must hold one RES= line, one QUANTUM= line, and no other");
	}
	parser->line = quantum_line;
	if (!quantum || !parser->resolution)
		return problem(parser, "the %s= line is missing", quantum ? "RES" : "QUANTUM");
	return parse_quantum(parser, quantum, ticks) &&
	       (*ticks <= MAX_FSS_QUANTUM_TICKS ||
		problem(parser, "the quantum must be shorter than a second"));
}

bool table_file_parse(struct text_file *file, __u32 class, struct dispatch_table *table)
{
	struct parser parser = { .file = file, .class = class };

	*table = (struct dispatch_table){ 0 };
	return !file->problems &&
	       (class == CLASS_FSS ? parse_fss(&parser, &table->rows[0].quantum_ticks) :
				     parse_rows(&parser, table));
}

bool table_file_read(const char *path, __u32 class, struct dispatch_table *table)
{
	struct text_file file;
	bool is_valid =
		text_file_read(&file, path, FILE_REQUIRED) && table_file_parse(&file, class, table);

	text_file_free(&file);
	return is_valid;
}

static long long exact_resolution(__u32 class, const struct dispatch_table *table)
{
	for (__u32 level = 0; level < class_table_rows(class); level++) {
		__s32 ticks = table->rows[level].quantum_ticks;

		if (ticks > 0 && ticks % (TICKS_PER_SECOND / USUAL_RESOLUTION))
			return TICKS_PER_SECOND;
	}
	return USUAL_RESOLUTION;
}

void table_file_print(FILE *stream, __u32 class, const struct dispatch_table *table,
		      long long resolution)
{
	const char *prefix = prefixes[class];

	resolution = resolution ?: exact_resolution(class, table);
	if (class == CLASS_FSS) {
		fprintf(stream,
			"#\n# Fair Share Scheduler Configuration\n#\nRES=%lld\n#\n# Time Quantum\n#\nQUANTUM=%lld\n",
			resolution, ticks_to_units(table->rows[0].quantum_ticks, resolution));
		return;
	}
	fprintf(stream, "# %s Dispatcher Configuration\nRES=%lld\n\n", class_title(class),
		resolution);
	if (class_follows_nice(class))
		fprintf(stream,
			"# %s_quantum  %s_tqexp  %s_slpret  %s_maxwait %s_lwait  PRIORITY LEVEL\n",
			prefix, prefix, prefix, prefix, prefix);
	else
		fprintf(stream,
			"# TIME QUANTUM                    PRIORITY\n# (%s_quantum)                      LEVEL\n",
			prefix);
	for (__u32 level = 0; level < class_table_rows(class); level++) {
		const struct table_row *row = &table->rows[level];

		fprintf(stream, "%10lld", ticks_to_units(row->quantum_ticks, resolution));
		if (class_follows_nice(class))
			fprintf(stream, "%10d%10d%12d%10d        #%6u\n", row->after_expiry,
				row->after_sleep, row->max_wait_s, row->after_wait, level);
		else
			fprintf(stream, "%20s#%9u\n", "", level);
	}
}
