// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <limits.h>
#include <string.h>

#include "priocntl_abi.h"
#include "text/memory.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 1
#define DEFAULT_INTERVAL_MS 5000
#define DEFAULT_RECORDING_MS 3000

static const char help[] =
	"Usage: prstat [-cLmRv] [-J | -Z | -T | -a | -t] [-p pids] [-u users] [-U users] [-j projects]\n"
	"              [-k tasks] [-z zones] [-C sets] [-s key | -S key] [-n rows[,rows]] [--json]\n"
	"              [interval [count]]\n"
	"       prstat --ps [-efcLZ] [-o fields] [-p pids] [-u users] [-U users] [-z zones]\n"
	"       prstat --why pid\n"
	"       prstat --record name [seconds [events]]\n"
	"       prstat --cpu-stat [--json]\n"
	"Shows who gets the CPU, every 5 seconds or every interval. q quits.\n"
	"\n"
	"  -J, -Z, -T, -a  add a summary by project, zone, task or user\n"
	"  -t              only the summary by user\n"
	"  -L              a row for each thread\n"
	"  -m, -v          how the time went: running, asleep, or waiting for a CPU (LAT); and switches\n"
	"  -p pids         only these processes; separate them with commas\n"
	"  -u, -U users    only those of these effective, or real, users\n"
	"  -j, -k, -z, -C  only those of these projects, tasks, zones or processor sets\n"
	"  -R              run in the RT class, so as to report on time\n"
	"  -s key          sort by cpu, pri, rss, size, time or wait; -S ascends\n"
	"  -n rows[,rows]  at most so many rows, and rows of the summary\n"
	"  -c              print each report below the last\n"
	"  --json          one line of JSON for each report\n"
	"  --ps            list processes once, as Solaris's ps does, with class, project and zone\n"
	"  --why pid       watch it for a second, and say why it gets the CPU that it gets\n"
	"  --record name   record 3 seconds of scheduling: name.html for a browser, name.json for Perfetto\n"
	"  --cpu-stat      how often cpu.max has throttled each cgroup\n"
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

static void parse_rows(struct options *options, char *list)
{
	options->top_rows =
		number_or_die(USAGE_ERROR, "the number of rows", strsep(&list, ","), 0, INT_MAX);
	if (list)
		options->summary_rows =
			number_or_die(USAGE_ERROR, "the number of rows", list, 0, INT_MAX);
}

static void parse_operands(struct options *options, int argc, char *argv[])
{
	if (options->record) {
		options->interval_ms = DEFAULT_RECORDING_MS;
		options->count = USUAL_RECORDED_EVENTS;
	}
	if (optind < argc)
		options->interval_ms = interval_or_die(USAGE_ERROR, argv[optind++]);
	if (optind < argc)
		options->count = number_or_die(USAGE_ERROR, "the count", argv[optind++], 1,
					       options->record ? MAX_RECORDED_EVENTS : INT_MAX);
	if (options->record && options->interval_ms > MAX_RECORDING_MS)
		die(USAGE_ERROR, "a recording can last at most %d seconds",
		    MAX_RECORDING_MS / 1000);
}

struct options parse_prstat_options(int argc, char *argv[])
{
	enum { JSON = FIRST_LONG_OPTION, WHY, CPU_STAT, RECORD };
	static const struct option words[] = {
		{ "json", no_argument, NULL, JSON },
		{ "why", required_argument, NULL, WHY },
		{ "cpu-stat", no_argument, NULL, CPU_STAT },
		{ "record", required_argument, NULL, RECORD },
		USUAL_OPTIONS,
	};
	static const struct usage usage = { ":JZTatLmvRcs:S:n:" SELECTION_LETTERS, words, help,
					    USAGE_ERROR };
	struct options options = { .top_rows = -1,
				   .summary_rows = -1,
				   .interval_ms = DEFAULT_INTERVAL_MS };
	int option, given = 0;

	for (; (option = next_option(argc, argv, &usage)) != -1; given++) {
		options.shows_threads |= option == 'L';
		options.shows_waits |= option == 'm' || option == 'v';
		options.runs_in_rt |= option == 'R';
		selection_add(&options.selection, option, optarg);
		options.scrolls |= option == 'c';
		options.json |= option == JSON;
		options.shows_cpu_stat |= option == CPU_STAT;
		if (option == 's' || option == 'S') {
			options.sort_key = parse_key(optarg);
			options.ascends = option == 'S';
		} else if (option == 'n') {
			parse_rows(&options, optarg);
		} else if (option == RECORD) {
			options.record = optarg;
		} else if (option == WHY) {
			options.why =
				(__u32)number_or_die(USAGE_ERROR, "the pid", optarg, 1, INT_MAX);
		} else if (option < CHAR_MAX && strchr("JZTat", option)) {
			choose_action(&options.summary, option, &usage);
		}
	}
	options.only_summary = options.summary == 't';
	if (options.only_summary)
		options.summary = BY_USER;
	if (options.why && (given > 1 || optind < argc))
		die(USAGE_ERROR, "--why takes one pid, and nothing else");
	if (options.shows_cpu_stat && (given > 1 + options.json || optind < argc))
		die(USAGE_ERROR, "--cpu-stat goes only with --json");
	if (options.record && (given > 1 || !*options.record))
		die(USAGE_ERROR, "--record takes a name for its files, and no other option");
	parse_operands(&options, argc, argv);
	refuse_operands(argc, argv, &usage);
	return options;
}
