// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <string.h>

#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2

const struct control known_controls[CONTROL_COUNT] = {
	{ "project.cpu-cap", ID_PROJECT, true },
	{ "project.cpu-shares", ID_PROJECT, false },
	{ "zone.cpu-cap", ID_ZONE, true },
	{ "zone.cpu-shares", ID_ZONE, false },
};

static const char help[] =
	"Usage: prctl [-P] [-t level] [-n control [-s|-r|-x] [-v value] [-e|-d action]] [-i idtype] id...\n"
	"Shows or sets the live shares and caps of projects and zones. Files are not changed.\n"
	"\n"
	"  -n control  project.cpu-shares, project.cpu-cap, zone.cpu-shares or zone.cpu-cap\n"
	"  -v value    shares, or percent of one CPU\n"
	"  -s, -r, -x  set a first value (the default with -v), replace it, or delete it\n"
	"  -i idtype   process (the default), task, project or zone; names work as ids\n"
	"  -t level    privileged, or to show, also system or basic\n"
	"  -P          one line for each value, separated by spaces\n"
	"\n"
	"Examples:\n"
	"  prctl -n project.cpu-shares -r -v 10 -i project web\n"
	"  prctl -n zone.cpu-cap -v 80 -i zone global\n";

static const struct control *control_named(const char *name)
{
	for (int i = 0; i < CONTROL_COUNT; i++) {
		if (!strcmp(name, known_controls[i].name))
			return &known_controls[i];
	}
	die(1, "there is no control %s; see prctl --help for the four that exist", name);
}

static void parse_id_type(struct options *options, const char *name)
{
	static const struct {
		const char *label, *alias;
		__u32 type;
	} types[] = { { "process", "pid", ID_PID },
		      { "task", "taskid", ID_TASK },
		      { "project", "projid", ID_PROJECT },
		      { "zone", "zoneid", ID_ZONE } };

	for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++) {
		if (!strcmp(name, types[i].label) || !strcmp(name, types[i].alias)) {
			options->id_type = types[i].type;
			options->id_label = types[i].label;
			return;
		}
	}
	die(USAGE_ERROR, "the id type is '%s'; it must be process, task, project or zone", name);
}

static const char *parse_level(const char *level)
{
	if (!strcmp(level, "priv"))
		return "privileged";
	if (strcmp(level, "privileged") != 0 && strcmp(level, "system") != 0 &&
	    strcmp(level, "basic") != 0)
		die(USAGE_ERROR, "the level is '%s'; it must be basic, privileged or system",
		    level);
	return level;
}

/* The actions are fixed, so naming one can only confirm it. */
static void check_action(const struct control *control, int option, const char *action)
{
	bool denies = !strcmp(action, "deny") || (option == 'd' && !strcmp(action, "all"));

	if (option == 'e' ?
		    (denies ? control->is_cap : !control->is_cap && !strcmp(action, "none")) :
		    !(denies && control->is_cap))
		return;
	die(1, "the action of %s is always %s", control->name, control->is_cap ? "deny" : "none");
}

static void parse_change(struct options *options, const char *value)
{
	bool is_cap = options->control->is_cap;
	long long high = is_cap ? MAX_CAP_PERCENT : MAX_SHARES, number = 0;

	options->action = options->action ?: INSERT;
	if (!value && options->action != DELETE)
		die(USAGE_ERROR, "-%c needs -v value", options->action);
	if (options->level && strcmp(options->level, "privileged") != 0)
		die(1, "only the privileged value of %s can be set", options->control->name);
	if (value && !parse_count(value, is_cap, high, &number))
		die(1, "%s is '%s'; it must be a number from %d to %lld", options->control->name,
		    value, is_cap, high);
	options->has_value = value;
	options->value = (__u32)number;
}

struct options parse_prctl_options(int argc, char *argv[])
{
	static const struct usage usage = { ":Pt:n:srxv:e:d:p:i:", NULL, help, USAGE_ERROR };
	struct options options = { .id_type = ID_PID, .id_label = "process" };
	const char *texts[128] = { 0 };
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		if (strchr("srx", option))
			choose_action(&options.action, option, &usage);
		texts[option] = optarg ?: "";
	}
	options.ids = argv + optind;
	options.is_parseable = texts['P'];
	options.level = texts['t'] ? parse_level(texts['t']) : NULL;
	if (texts['i'])
		parse_id_type(&options, texts['i']);
	if (!*options.ids)
		die(USAGE_ERROR, "give the id of a %s; see prctl --help", options.id_label);
	if (!texts['n'] && (options.action || texts['v'] || texts['e'] || texts['d']))
		die(USAGE_ERROR, "a change needs -n control");
	if (texts['p'])
		die(1, "-p names the recipient of a basic value, and the CPU controls have none");
	if (!texts['n'])
		return options;
	options.control = control_named(texts['n']);
	for (const char *letter = "ed"; *letter; letter++) {
		if (texts[(int)*letter])
			check_action(options.control, *letter, texts[(int)*letter]);
	}
	if (options.action || texts['v'])
		parse_change(&options, texts['v']);
	return options;
}
