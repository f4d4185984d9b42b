// SPDX-License-Identifier: GPL-2.0-only
#include "options.h"

#include <limits.h>
#include <string.h>

#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] =
	"Usage: prctl [-P] [-t level] [-n control [-s|-r|-x] [-v value] [-e|-d action] [-p pid]]\n"
	"             [-i idtype] id...\n"
	"Shows or sets the resource controls of processes, tasks, projects and zones. Files are not\n"
	"changed. With no -n it lists every control, with its usage.\n"
	"\n"
	"  -n control  such as project.cpu-shares, zone.cpu-cap or process.max-file-descriptor\n"
	"  -v value    shares, percent of one CPU, a count, bytes or seconds; K, M and G multiply\n"
	"  -s, -r, -x  set a first value (the default with -v), replace it, or delete it\n"
	"  -i idtype   process (the default), task, project or zone; names work as ids\n"
	"  -t level    basic (a soft rlimit) or privileged; to show, also system\n"
	"  -e action   signal=NAME, for task.max-cpu-time; the other controls' actions are fixed\n"
	"  -P          one line for each value, separated by spaces\n"
	"\n"
	"Examples:\n"
	"  prctl -n project.cpu-shares -r -v 10 -i project web\n"
	"  prctl -n zone.cpu-cap -v 80 -i zone global\n"
	"  prctl -n process.max-file-descriptor -r -v 4096 412\n";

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

/* All but one control have fixed actions, so naming one can only confirm it. */
static void parse_action(struct options *options, int option, const char *text)
{
	const struct rctl *control = options->control;
	struct rctlblk fixed = pc_value_of(control, options->level ?: RCPRIV_BASIC, 0),
		       named = { 0 };
	bool is_all = !strcmp(text, "all"), is_valid = pc_parse_action(text, &named);

	if (is_all || !strcmp(text, "signal"))
		named.action = is_all ? ~0U : RCTL_LOCAL_SIGNAL;
	if (control->kind == RCTL_TASK_TIME) {
		if (option == 'd' || !is_valid || !named.signal || !options->has_value)
			die(1,
			    "%s takes -v value with -e signal=NAME, where NAME is ABRT, HUP, KILL, STOP, TERM, XCPU or XFSZ",
			    control->name);
		options->signal = named.signal;
		return;
	}
	if (option == 'd' ?
		    !(named.action & fixed.action) :
		    is_valid && !(named.action & ~fixed.action) && !named.action == !fixed.action &&
			    (!named.signal || named.signal == fixed.signal))
		return;
	die(1, "the action of %s is always %s", control->name, action_text(&fixed));
}

static void parse_change(struct options *options, const char *value)
{
	const struct rctl *control = options->control;
	bool is_cap = control->kind == RCTL_CAP;
	rctl_qty_t high = is_cap			  ? MAX_CAP_PERCENT :
			  control->kind == RCTL_TASK_TIME ? UINT32_MAX :
							    control->highest;

	options->action = options->action ?: INSERT;
	if (!value && options->action != DELETE)
		die(USAGE_ERROR, "-%c needs -v value", options->action);
	if (options->level == RCPRIV_SYSTEM ||
	    (options->level == RCPRIV_BASIC && control->flags & RCTL_GLOBAL_NOBASIC))
		die(1, "only the %sprivileged value of %s can be set",
		    control->flags & RCTL_GLOBAL_NOBASIC ? "" : "basic or ", control->name);
	/* A plus sign has always been accepted here. */
	if (value && (!pc_parse_quantity(control, value + (*value == '+'), &options->value) ||
		      options->value < is_cap || options->value > high))
		die(1, "%s is '%s'; it must be a number from %d to %llu", control->name, value,
		    is_cap, high);
	options->has_value = value;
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
	options.level = texts['t'] ? pc_parse_privilege(texts['t']) : 0;
	if (texts['t'] && !options.level)
		die(USAGE_ERROR, "the level is '%s'; it must be basic, privileged or system",
		    texts['t']);
	if (texts['i'])
		parse_id_type(&options, texts['i']);
	if (!*options.ids)
		die(USAGE_ERROR, "give the id of a %s; see prctl --help", options.id_label);
	if (!texts['n'] && (options.action || texts['v'] || texts['e'] || texts['d']))
		die(USAGE_ERROR, "a change needs -n control");
	options.control = texts['n'] ? pc_rctl_named(texts['n']) : NULL;
	if (texts['n'] && !options.control)
		die(1, "there is no control %s here; 'prctl $$' lists those that exist",
		    texts['n']);
	if (texts['p'] && (!options.control || options.control->flags & RCTL_GLOBAL_NOBASIC))
		die(1,
		    "-p names the recipient of a basic value, and only a process's controls have one");
	if (texts['p'])
		options.recipient =
			(__u32)number_or_die(USAGE_ERROR, "the pid", texts['p'], 1, INT_MAX);
	if (options.control && (options.action || texts['v']))
		parse_change(&options, texts['v']);
	for (const char *letter = "ed"; options.control && *letter; letter++) {
		if (texts[(int)*letter])
			parse_action(&options, *letter, texts[(int)*letter]);
	}
	return options;
}

const char *action_text(const struct rctlblk *value)
{
	static char text[32];
	bool denies = value->action & RCTL_LOCAL_DENY;

	if (!(value->action & RCTL_LOCAL_SIGNAL))
		return denies ? "deny" : "none";
	snprintf(text, sizeof(text), "%ssignal=%s", denies ? "deny," : "",
		 sigabbrev_np(value->signal) ?: "?");
	return text;
}
