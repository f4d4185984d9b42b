// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <limits.h>
#include <signal.h>
#include <string.h>

#include "common/ids.h"
#include "config/table_file.h"
#include "lib/classes.h"
#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

static const char help[] =
	"Usage: priocntl -l [--json]\n"
	"       priocntl -d [--json] [-i idtype] [id...]\n"
	"       priocntl -s [-c class] [class options] [-i idtype] [id...]\n"
	"       priocntl -e [-c class] [class options] command [argument...]\n"
	"       priocntl --focus pid\n"
	"Lists the scheduling classes, displays or sets a process's, or executes a command in one.\n"
	"\n"
	"Classes and their options:\n"
	"  RT       -p 0..59  -t quantum|inf  -r units-per-second  -q signal\n"
	"  FX       -p 0..60  -m limit  -t quantum|inf  -r units-per-second\n"
	"  TS, FSS  -p -60..60  -m limit\n"
	"  IA       -p -60..60  -m limit  -t 0|1 (interactive mode)\n"
	"A priority (-p) is cut down to the limit (-m). Quanta are in ms unless -r says otherwise.\n"
	"With no class option, the class's defaults are set.\n"
	"--focus turns the IA mode on for a program, and off for the rest of its user's desktop.\n"
	"\n"
	"Id types: pid (the default), ppid, pgid, sid, class, uid, gid, projid, taskid, zoneid,\n"
	"ctid (a unit or cgroup), lwpid (a thread) and all. Names work as well as numbers.\n"
	"\n"
	"Examples:\n"
	"  priocntl -e -c RT -p 20 -t 10 ./sampler   run at real-time priority 20, 10 ms a turn\n"
	"  priocntl -s -c FX -m 60 -p 60 412         put pid 412 above all time-sharing work\n"
	"  priocntl -s -c FSS -i projid batch        schedule a project by its shares\n"
	"  priocntl -d -i ctid postgresql.service    show a service's processes\n";

static void check_combination(const struct options *options, bool has_id_type)
{
	bool changes = options->action == SET || options->action == EXECUTE;

	if (!options->action)
		die(1, "give one of -l, -d, -s and -e; see priocntl --help");
	if (!changes && (options->class || options->priority || options->limit ||
			 options->quantum_or_mode || options->resolution || options->signal))
		die(1,
		    "-%c takes no class or class option; to display one class, use -d -i class NAME",
		    options->action);
	if (has_id_type && (options->action == LIST || options->action == EXECUTE))
		die(1, "-%c takes no -i", options->action);
	if (changes && options->json)
		die(1, "--json goes with -l or -d");
	if (options->action == LIST && *options->operands)
		die(1, "-l takes no ids");
	if (options->action == EXECUTE && !*options->operands)
		die(1, "-e needs a command");
}

struct options parse_options(int argc, char *argv[])
{
	enum { JSON = FIRST_LONG_OPTION, FOCUS };
	static const struct option words[] = { { "json", no_argument, NULL, JSON },
					       { "focus", required_argument, NULL, FOCUS },
					       USUAL_OPTIONS };
	static const struct usage usage = { "+:ldsec:i:p:m:t:r:q:", words, help, 1 };
	struct options options = { 0 };
	const char *id_type = NULL;
	const char **values[] = { ['c'] = &options.class,	    ['i'] = &id_type,
				  ['p'] = &options.priority,	    ['m'] = &options.limit,
				  ['t'] = &options.quantum_or_mode, ['r'] = &options.resolution,
				  ['q'] = &options.signal };
	int option, given = 0;

	for (; (option = next_option(argc, argv, &usage)) != -1; given++) {
		switch (option) {
		case LIST:
		case DISPLAY:
		case SET:
		case EXECUTE:
			choose_action(&options.action, option, &usage);
			break;
		case JSON:
			options.json = true;
			break;
		case FOCUS:
			options.focus = (int)number_or_die(1, "the pid", optarg, 1, INT_MAX);
			break;
		default:
			*values[option] = optarg;
		}
	}
	options.operands = argv + optind;
	options.id_type = id_type ? id_type_or_die(id_type) : ID_PID;
	if (options.focus && (given > 1 || *options.operands))
		die(1, "--focus takes one pid, and nothing else");
	if (!options.focus)
		check_combination(&options, id_type);
	return options;
}

/* RTMIN, RTMIN+n, RTMAX or RTMAX-n; otherwise 0. */
static int realtime_signal(const char *name)
{
	bool from_top = !strncasecmp(name, "RTMAX", 5);
	long long span = SIGRTMAX - SIGRTMIN, offset = 0;

	if (!from_top && strncasecmp(name, "RTMIN", 5) != 0)
		return 0;
	if (name[5] && (!strchr("+-", name[5]) || !parse_number(name + 5, from_top ? -span : 0,
								from_top ? 0 : span, &offset)))
		return 0;
	return (from_top ? SIGRTMAX : SIGRTMIN) + (int)offset;
}

static int parse_signal(const char *text)
{
	static const char *const aliases[][2] = { { "CLD", "CHLD" },
						  { "IO", "POLL" },
						  { "IOT", "ABRT" } };
	const char *name = strncasecmp(text, "SIG", 3) ? text : text + 3;
	long long number;

	if (parse_number(text, 0, MAX_SIGNAL, &number))
		return (int)number;
	for (size_t i = 0; i < sizeof(aliases) / sizeof(*aliases); i++) {
		if (!strcasecmp(name, aliases[i][0]))
			name = aliases[i][1];
	}
	for (int signal = 1; signal < SIGRTMIN; signal++) {
		if (sigabbrev_np(signal) && !strcasecmp(name, sigabbrev_np(signal)))
			return signal;
	}
	if (!realtime_signal(name))
		die(1,
		    "the signal is '%s'; it must be a name such as XCPU, or a number from 0 to %d",
		    text, MAX_SIGNAL);
	return realtime_signal(name);
}

static int parse_quantum(const char *text, long long per_second)
{
	__s32 ticks;

	if (!strcasecmp(text, "inf"))
		return QUANTUM_INFINITE;
	if (!units_to_ticks(number_or_die(1, "the quantum", text, 1, INT_MAX), per_second, &ticks))
		die(1, "the quantum is too long; it can be at most %d s, or -t inf",
		    INT_MAX / TICKS_PER_SECOND);
	return ticks;
}

static void refuse_option(const char *value, char letter, __u32 class)
{
	if (value)
		die(1, "class %s has no option -%c; see priocntl --help", pc_class_name(class),
		    letter);
}

struct change change_from_options(const struct options *options, __u32 class)
{
	int low = class_min_priority(class), high = class_max_priority(class);
	struct change change = { .class = class };
	long long per_second = 1000;

	refuse_option(class == CLASS_RT ? options->limit : options->signal,
		      class == CLASS_RT ? 'm' : 'q', class);
	if (class_follows_nice(class)) {
		refuse_option(options->resolution, 'r', class);
		refuse_option(class == CLASS_IA ? NULL : options->quantum_or_mode, 't', class);
	}
	if (options->priority) {
		change.flags |= GIVES_PRIORITY;
		change.priority =
			(int)number_or_die(1, "the priority", options->priority, low, high);
	}
	if (options->limit) {
		change.flags |= GIVES_LIMIT;
		change.limit = (int)number_or_die(1, "the limit", options->limit, low, high);
	}
	if (options->resolution)
		per_second =
			number_or_die(1, "the resolution", options->resolution, 1, MAX_RESOLUTION);
	if (options->quantum_or_mode && class == CLASS_IA) {
		change.flags |= GIVES_MODE;
		change.mode = (int)number_or_die(1, "the mode", options->quantum_or_mode, 0, 1);
	} else if (options->quantum_or_mode) {
		change.flags |= GIVES_QUANTUM;
		change.quantum_ticks = parse_quantum(options->quantum_or_mode, per_second);
	}
	if (options->signal) {
		change.flags |= GIVES_SIGNAL;
		change.signal = parse_signal(options->signal);
	}
	if (!change.flags)
		change.flags = RESETS_TO_DEFAULTS;
	return change;
}
