// SPDX-License-Identifier: GPL-2.0-only
/* prstat: who gets the CPU, by process, thread, project, zone, task or user. */
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/rtpriocntl.h>

#include "cpu_stat.h"
#include "lib/connection.h"
#include "ps.h"
#include "record.h"
#include "report.h"
#include "screen.h"
#include "text/clock.h"
#include "why.h"

#define FIRST_WAIT_MS 1000
#define USUAL_ROWS 15
#define USUAL_SUMMARY_ROWS 5

static size_t given_or(long long given, size_t otherwise)
{
	return given >= 0 ? (size_t)given : otherwise;
}

/* Alone, the summary takes the place of the rows. */
static size_t rows_or(const struct options *options, size_t otherwise)
{
	return options->only_summary ? 0 : given_or(options->top_rows, otherwise);
}

static size_t groups_or(const struct options *options, size_t otherwise, size_t if_alone)
{
	return options->only_summary ? given_or(options->top_rows, if_alone) :
				       given_or(options->summary_rows, otherwise);
}

/* The rows fill the terminal, unless a number is given. */
static void draw(const struct report *report)
{
	const struct options *options = report->options;
	size_t height = (size_t)screen_rows(), groups = groups_or(options, height / 4, height - 2);
	size_t fixed, room, length = 0, rows;
	char *text = NULL;
	FILE *stream = checked(open_memstream(&text, &length));

	groups = groups < report->group_count ? groups : report->group_count;
	fixed = 2 + groups + !!options->summary;
	room = height > fixed ? height - fixed : 0;
	rows = rows_or(options, room);
	print_tables(stream, report, rows < room ? rows : room, groups, screen_columns());
	fclose(stream);
	screen_draw(checked(text));
}

static void show(const struct report *report, bool in_place)
{
	const struct options *options = report->options;

	if (in_place)
		draw(report);
	else if (options->json)
		print_json(stdout, report, rows_or(options, SIZE_MAX),
			   groups_or(options, SIZE_MAX, SIZE_MAX));
	else
		print_tables(stdout, report,
			     rows_or(options, options->selection.lists[OF_PID].count ? SIZE_MAX :
										       USUAL_ROWS),
			     groups_or(options, USUAL_SUMMARY_ROWS, USUAL_ROWS), screen_columns());
	if (finish_output(0))
		exit(1);
}

static bool wait_and_redraw(long long until_ms, const struct report *shown)
{
	enum screen_event event;

	while ((event = screen_wait(until_ms)) == MUST_REDRAW) {
		if (shown)
			show(shown, true);
	}
	return event == TIME_IS_UP;
}

static void watch(const struct options *options)
{
	long long due_ms = now_ms() + (options->interval_ms < FIRST_WAIT_MS ? options->interval_ms :
									      FIRST_WAIT_MS);
	unsigned int details = (options->shows_threads ? BY_THREAD : 0) |
			       (options->shows_waits ? WITH_SWITCHES : 0) |
			       (options->selection.lists[OF_PSET].count ? WITH_PSETS : 0);
	struct sample earlier = { 0 }, sample;
	bool in_place, goes_on;

	sample_take(&sample, &earlier, details);
	in_place = screen_open(!options->scrolls && !options->json);
	goes_on = wait_and_redraw(due_ms, NULL);
	for (long long shown = 1; goes_on; shown++) {
		struct report report;

		earlier = sample;
		due_ms = now_ms() + options->interval_ms;
		sample_take(&sample, &earlier, details);
		report_make(&report, options, &sample, &earlier);
		sample_free(&earlier);
		show(&report, in_place);
		goes_on = shown != options->count &&
			  wait_and_redraw(due_ms, in_place ? &report : NULL);
		report_free(&report);
	}
	sample_free(&sample);
}

/* As on Solaris, the reports come all the same. */
static void enter_rt(void)
{
	if (priocntl(P_PID, P_MYID, PC_SETXPARMS, "RT", RT_KY_PRI, 0, PC_KY_NULL) &&
	    !pc_is_unreachable(errno))
		complain(
			"-R: cannot enter RT: needs CAP_SYS_NICE or an RLIMIT_RTPRIO of at least 1");
}

int main(int argc, char *argv[])
{
	struct options options;

	if (argc > 1 && !strcmp(argv[1], "--ps"))
		return finish_output(list_processes(argc - 1, argv + 1));
	options = parse_prstat_options(argc, argv);
	if (options.record)
		return finish_output(record_to_files(&options));
	if (options.runs_in_rt)
		enter_rt();
	if (options.why)
		explain(options.why);
	else if (options.shows_cpu_stat)
		print_cpu_stat(options.json);
	else
		watch(&options);
	selection_free(&options.selection);
	return finish_output(0);
}
