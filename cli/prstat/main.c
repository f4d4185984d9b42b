// SPDX-License-Identifier: GPL-2.0-only
/* prstat: who gets the CPU, by process, thread, project, zone, task or user. */
#include <stdint.h>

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

/* The rows fill the terminal, unless a number is given. */
static void draw(const struct report *report)
{
	const struct options *options = report->options;
	struct winsize size = screen_size();
	size_t groups = given_or(options->summary_rows, size.ws_row / 4), fixed, room, length = 0,
	       rows;
	char *text = NULL;
	FILE *stream = checked(open_memstream(&text, &length));

	groups = groups < report->group_count ? groups : report->group_count;
	fixed = 2 + groups + !!options->summary;
	room = size.ws_row > fixed ? size.ws_row - fixed : 0;
	rows = given_or(options->top_rows, room);
	print_tables(stream, report, rows < room ? rows : room, groups, size.ws_col);
	fclose(stream);
	screen_draw(checked(text));
	free(text);
}

static void show(const struct report *report, bool in_place)
{
	const struct options *options = report->options;

	if (in_place)
		draw(report);
	else if (options->json)
		print_json(stdout, report, given_or(options->top_rows, SIZE_MAX),
			   given_or(options->summary_rows, SIZE_MAX));
	else
		print_tables(stdout, report,
			     given_or(options->top_rows, options->pids ? SIZE_MAX : USUAL_ROWS),
			     given_or(options->summary_rows, USUAL_SUMMARY_ROWS),
			     screen_is_capable() ? screen_size().ws_col : 0);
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
	bool in_place = screen_is_capable() && !options->scrolls && !options->json;
	long long due_ms = now_ms() + (options->interval_ms < FIRST_WAIT_MS ? options->interval_ms :
									      FIRST_WAIT_MS);
	struct sample earlier = { 0 }, sample;
	bool goes_on;

	sample_take(&sample, &earlier, options->shows_threads);
	if (screen_is_capable())
		screen_open();
	goes_on = wait_and_redraw(due_ms, NULL);
	for (long long shown = 1; goes_on; shown++) {
		struct report report;

		earlier = sample;
		due_ms = now_ms() + options->interval_ms;
		sample_take(&sample, &earlier, options->shows_threads);
		report_make(&report, options, &sample, &earlier);
		sample_free(&earlier);
		show(&report, in_place);
		goes_on = shown != options->count &&
			  wait_and_redraw(due_ms, in_place ? &report : NULL);
		report_free(&report);
	}
	sample_free(&sample);
}

int main(int argc, char *argv[])
{
	struct options options = parse_prstat_options(argc, argv);

	if (options.why)
		explain(options.why);
	else
		watch(&options);
	free(options.pids);
	return finish_output(0);
}
