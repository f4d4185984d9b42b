// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2
#define MAX_RESERVE_PERCENT 50
#define METRICS_INTERVAL_MS 15000

static const char help[] =
	"Usage: scx_priocntl [options]\n"
	"Runs the Solaris scheduling classes as the system's scheduler, until SIGINT or SIGTERM.\n"
	"SIGHUP reloads the configuration.\n"
	"\n"
	"  --check            say whether this kernel and the configuration will do, and exit\n"
	"  --check-files      likewise for the configuration alone, which is quick\n"
	"  --reset            forget the classes, projects and live values of earlier loads\n"
	"  --reserve PERCENT  the part of each CPU for threads that higher priorities starve,\n"
	"                     from 0 to 50 (default 2)\n"
	"  --stats SECS       print statistics that often\n"
	"  --monitor SECS     only print them, for a scheduler that is already loaded\n"
	"  --metrics FILE     keep metrics for Prometheus in the file, every 15 s or SECS\n"
	"  -v, --verbose      show libbpf's and the verifier's messages\n"
	"  --help, --version\n";

static unsigned int parse_reserve(const char *text)
{
	double percent;

	if (!parse_decimal(text, 0, MAX_RESERVE_PERCENT, &percent))
		die(USAGE_ERROR, "the reserve is '%s'; it must be a percentage from 0 to %d", text,
		    MAX_RESERVE_PERCENT);
	return (unsigned int)(percent * 10 + 0.5);
}

struct options parse_loader_options(int argc, char *argv[])
{
	enum { RESERVE = FIRST_LONG_OPTION, CHECK, CHECK_FILES, RESET, STATS, MONITOR, METRICS };
	static const struct option words[] = {
		{ "stats", required_argument, NULL, STATS },
		{ "monitor", required_argument, NULL, MONITOR },
		{ "metrics", required_argument, NULL, METRICS },
		{ "check", no_argument, NULL, CHECK },
		{ "check-files", no_argument, NULL, CHECK_FILES },
		{ "reset", no_argument, NULL, RESET },
		{ "reserve", required_argument, NULL, RESERVE },
		{ "verbose", no_argument, NULL, 'v' },
		USUAL_OPTIONS,
	};
	static const struct usage usage = { ":v", words, help, USAGE_ERROR };
	struct options options = { .scheduler.reserve_permille = 20 };
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		switch (option) {
		case RESERVE:
			options.scheduler.reserve_permille = parse_reserve(optarg);
			break;
		case STATS:
		case MONITOR:
			options.monitors |= option == MONITOR;
			options.reporting.prints = true;
			options.reporting.interval_ms = interval_or_die(USAGE_ERROR, optarg);
			break;
		case METRICS:
			options.reporting.metrics_path = optarg;
			options.reporting.interval_ms =
				options.reporting.interval_ms ?: METRICS_INTERVAL_MS;
			break;
		case CHECK:
			options.checks = true;
			break;
		case CHECK_FILES:
			options.checks_files = true;
			break;
		case RESET:
			options.resets = true;
			break;
		default:
			options.is_verbose = true;
		}
	}
	refuse_operands(argc, argv, &usage);
	if (options.checks + options.checks_files + options.resets + options.monitors > 1)
		die(USAGE_ERROR, "give only one of --check, --check-files, --reset and --monitor");
	return options;
}
