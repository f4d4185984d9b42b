// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <limits.h>
#include <string.h>

#include "text/memory.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 1
#define DEFAULT_INTERVAL_MS 5000

static const char help[] =
	"Usage: prstat [-cLm] [-J | -Z | -T | -a] [-p pid,...] [-s key | -S key] [-n rows[,rows]]\n"
	"              [--json] [interval [count]]\n"
	"       prstat --why pid\n"
	"Shows who gets the CPU, every 5 seconds or every interval. q quits.\n"
	"\n"
	"  -J, -Z, -T, -a  add a summary by project, zone, task or user\n"
	"  -L              a row for each thread\n"
	"  -m              how the time went: running, asleep, or waiting for a CPU (LAT)\n"
	"  -p pid,...      only these processes\n"
	"  -s key          sort by cpu, pri, rss, size, time or wait; -S ascends\n"
	"  -n rows[,rows]  at most so many rows, and rows of the summary\n"
	"  -c              print each report below the last\n"
	"  --json          one line of JSON for each report\n"
	"  --why pid       watch it for a second, and say why it gets the CPU that it gets\n"
	"  --help, --version\n";

static enum sort_key parse_key(const char *name)
{
	static const char *const names[] = { "cpu", "pri", "rss", "size", "time", "wait" };

	for (size_t key = 0; key < sizeof(names) / sizeof(*names); key++) {
		if (!strcmp(name, names[key]))
			return (enum sort_key)key;
	}
	die(USAGE_ERROR, "the sort key is '%s'; it must be cpu, pri, rss, size, time or wait",
	    name);
}

static void add_pids(struct options *options, char *list)
{
	while (list) {
		options->pids = with_room_for_one_more(options->pids, options->pid_count,
						       sizeof(*options->pids));
		options->pids[options->pid_count++] = (__u32)number_or_die(
			USAGE_ERROR, "the pid", strsep(&list, ", "), 1, INT_MAX);
	}
}

static void parse_rows(struct options *options, char *list)
{
	options->top_rows =
		number_or_die(USAGE_ERROR, "the number of rows", strsep(&list, ","), 0, INT_MAX);
	if (list)
		options->summary_rows =
			number_or_die(USAGE_ERROR, "the number of rows", list, 0, INT_MAX);
}

struct options parse_prstat_options(int argc, char *argv[])
{
	enum { JSON = FIRST_LONG_OPTION, WHY };
	static const struct option words[] = {
		{ "json", no_argument, NULL, JSON },
		{ "why", required_argument, NULL, WHY },
		USUAL_OPTIONS,
	};
	static const struct usage usage = { ":JZTaLmcp:s:S:n:", words, help, USAGE_ERROR };
	struct options options = { .top_rows = -1,
				   .summary_rows = -1,
				   .interval_ms = DEFAULT_INTERVAL_MS };
	int option, given = 0;

	for (; (option = next_option(argc, argv, &usage)) != -1; given++) {
		options.shows_threads |= option == 'L';
		options.shows_waits |= option == 'm';
		options.scrolls |= option == 'c';
		options.json |= option == JSON;
		if (option == 's' || option == 'S') {
			options.sort_key = parse_key(optarg);
			options.ascends = option == 'S';
		} else if (option == 'p') {
			add_pids(&options, optarg);
		} else if (option == 'n') {
			parse_rows(&options, optarg);
		} else if (option == WHY) {
			options.why =
				(__u32)number_or_die(USAGE_ERROR, "the pid", optarg, 1, INT_MAX);
		} else if (option < CHAR_MAX && strchr("JZTa", option)) {
			choose_action(&options.summary, option, &usage);
		}
	}
	if (options.why && (given > 1 || optind < argc))
		die(USAGE_ERROR, "--why takes one pid, and nothing else");
	if (optind < argc)
		options.interval_ms = interval_or_die(USAGE_ERROR, argv[optind++]);
	if (optind < argc)
		options.count = number_or_die(USAGE_ERROR, "the count", argv[optind++], 1, INT_MAX);
	refuse_operands(argc, argv, &usage);
	return options;
}
