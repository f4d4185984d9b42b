// SPDX-License-Identifier: GPL-2.0-only
#include "ps.h"

#include <string.h>
#include <unistd.h>

#include "ps_options.h"
#include "report.h"

static void print_cell(const struct ps_options *options, size_t column, const char *text)
{
	const struct ps_field *field = &options->fields[column];
	int width = abs(field->width) > (int)strlen(field->heading) ? abs(field->width) :
								      (int)strlen(field->heading);
	bool is_last = column + 1 == options->field_count;

	printf("%*s%c",
	       field->width > 0 ? width :
	       is_last		? 0 :
				  -width,
	       text, is_last ? '\n' : ' ');
}

static void print_headings(const struct ps_options *options)
{
	bool has_any = false;

	for (size_t column = 0; column < options->field_count; column++)
		has_any |= *options->fields[column].heading;
	for (size_t column = 0; has_any && column < options->field_count; column++)
		print_cell(options, column, options->fields[column].heading);
}

static void print_row(const struct ps_options *options, const struct subject *subject,
		      const struct names *names)
{
	for (size_t column = 0; column < options->field_count; column++) {
		enum ps_value value = options->fields[column].value;
		char *text = NULL;
		size_t size;
		FILE *stream = checked(open_memstream(&text, &size));

		print_ps_value(stream, value, subject, names);
		fclose(stream);
		/* Blanks would add columns for a script. */
		for (char *blank = checked(text); value != PS_ARGS && (blank = strchr(blank, ' '));)
			*blank = '_';
		print_cell(options, column, text);
		free(text);
	}
}

static bool is_listed(const struct ps_options *options, const struct subject *subject,
		      __u32 own_terminal)
{
	if (options->lists_all || selection_is_empty(&options->selection))
		return options->lists_all ||
		       (subject->uid == geteuid() && subject->terminal == own_terminal);
	for (enum criterion criterion = 0; criterion < CRITERIA; criterion++) {
		if (meets_criterion(&options->selection, criterion, subject))
			return true;
	}
	return false;
}

int list_processes(int argc, char *argv[])
{
	struct ps_options options = parse_ps_options(argc, argv);
	struct sample sample;
	struct names names;
	__u32 own_terminal = 0;
	int status = 1;

	sample_take(&sample, &(struct sample){ 0 }, options.lists_threads ? BY_THREAD : 0);
	names_read(&names);
	for (size_t i = 0; i < sample.count; i++) {
		if (sample.subjects[i].thread.pid == (__u32)getpid())
			own_terminal = sample.subjects[i].terminal;
	}
	print_headings(&options);
	for (size_t i = 0; i < sample.count; i++) {
		if (!is_listed(&options, &sample.subjects[i], own_terminal))
			continue;
		print_row(&options, &sample.subjects[i], &names);
		status = 0;
	}
	names_free(&names);
	sample_free(&sample);
	selection_free(&options.selection);
	free(options.fields);
	return status;
}
