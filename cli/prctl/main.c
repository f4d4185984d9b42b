// SPDX-License-Identifier: GPL-2.0-only
/* prctl(1), for the four CPU controls. */
#include <errno.h>
#include <string.h>

#include "common/ids.h"
#include "config/project_file.h"
#include "lib/connection.h"
#include "lib/walk.h"
#include "options.h"
#include "stats/zone_list.h"

#define NO_HOLDER ID_OF_CALLER

/* A process or a task stands for its project and its zone. */
struct target {
	__u32 id, project, zone;
};

static void note_holders(const struct thread_report *thread, void *context)
{
	struct target *target = context;

	if (target->project != NO_HOLDER)
		return;
	target->project = thread->project;
	target->zone = thread->zone;
}

static bool find_target(const struct options *options, const char *text, struct target *target)
{
	struct thread_set set = pc_set_of(options->id_type, id_or_die(options->id_type, text));
	int error = 0;

	*target = (struct target){ set.left.id, NO_HOLDER, NO_HOLDER };
	if (options->id_type == ID_ZONE)
		target->zone = target->id;
	else
		error = pc_read_threads(&set, note_holders, target);
	/* A project need not be running. */
	if (error == ESRCH && options->id_type == ID_PROJECT) {
		*target = (struct target){ target->id, target->id, 0 };
		error = 0;
	}
	if (error == ESRCH)
		complain("there is no %s %s", options->id_label, text);
	else if (error)
		die(1, "%s", control_error(error));
	return !error;
}

static __u32 holder_of(const struct control *control, const struct target *target)
{
	return control->holder == ID_ZONE ? target->zone : target->project;
}

static struct controls call(enum control_op op, struct controls_request controls)
{
	struct control_request request = { .op = op, .controls = controls };
	int error = pc_call(&request);

	if (error == ESRCH)
		die(1, "there is no zone %u", controls.id);
	if (error)
		die(1, "%s",
		    error == EPERM ? "changing a control needs CAP_SYS_NICE; run it with sudo" :
				     control_error(error));
	return request.controls.controls;
}

static struct controls read_controls(const struct control *control, const struct target *target)
{
	return call(CONTROL_GET_CONTROLS,
		    (struct controls_request){ .type = control->holder,
					       .id = holder_of(control, target) });
}

static void print_name(const struct options *options, const struct target *target)
{
	char path[40], name[MAX_NAME + 2] = "";
	struct project_file file;
	FILE *command;

	if (options->id_type == ID_ZONE) {
		printf(": %s", zone_name(target->id));
	} else if (options->id_type == ID_PROJECT) {
		project_file_read(&file, PROJECT_PATH);
		printf(": %s", project_by_id(&file, target->id) ?
				       project_by_id(&file, target->id)->name :
				       "");
		project_file_free(&file);
	} else if (options->id_type == ID_PID) {
		snprintf(path, sizeof(path), "/proc/%u/comm", target->id);
		command = fopen(path, "re");
		if (command) {
			size_t length = fread(name, 1, sizeof(name) - 1, command);

			name[length ? length - 1 : 0] = '\0';
			fclose(command);
		}
		printf(": ");
		put_text(name, stdout);
	}
}

/* Solaris scales a value to three digits for people. */
static void print_value(const struct options *options, const struct control *control,
			const char *level, double value, const char *flag)
{
	const char *action = control->is_cap ? "deny" : "none", *unit = " KMG";
	char scaled[32];

	if (options->level && strcmp(options->level, level) != 0)
		return;
	if (options->is_parseable) {
		printf("%s %s %.12g %s %s -\n", control->name, level, value, flag, action);
		return;
	}
	for (; value >= 999.5; unit++)
		value /= 1000;
	if (*unit == ' ')
		snprintf(scaled, sizeof(scaled), "%.5g", value);
	else
		snprintf(scaled, sizeof(scaled), "%.*f%c", value < 9.995 ? 2 : value < 99.95, value,
			 *unit);
	printf("        %-12s%9s%8s   %-30s%8s\n", level, scaled, flag, action, "-");
}

static void show(const struct options *options, const struct target *target)
{
	if (options->id_type == ID_ZONE)
		read_controls(&known_controls[CONTROL_COUNT - 1], target);
	printf("%s: %u", options->id_label, target->id);
	print_name(options, target);
	puts(options->is_parseable ?
		     "" :
		     "\nNAME    PRIVILEGE       VALUE    FLAG   ACTION                       RECIPIENT");
	for (int i = 0; i < CONTROL_COUNT; i++) {
		const struct control *control = &known_controls[i];
		struct controls live;

		if ((options->control && control != options->control) ||
		    holder_of(control, target) == NO_HOLDER)
			continue;
		live = read_controls(control, target);
		if (!options->is_parseable)
			puts(control->name);
		if (!control->is_cap || live.cap_percent)
			print_value(options, control, "privileged",
				    control->is_cap ? live.cap_percent :
						      (double)live.weight / SHARE_WEIGHT,
				    "-");
		print_value(options, control, "system", control->is_cap ? UINT32_MAX : MAX_SHARES,
			    control->is_cap ? "inf" : "max");
	}
}

/* Shares always have a value, so for them setting is replacing and deleting restores one. */
static void change(const struct options *options, const struct target *target)
{
	const struct control *control = options->control;
	struct controls live = read_controls(control, target);
	__u32 old = control->is_cap ? live.cap_percent : live.weight / SHARE_WEIGHT;
	__u32 value = options->action == DELETE ? !control->is_cap : options->value;

	if (control->is_cap && !old != (options->action == INSERT))
		die(1, old ? "%s is set already; -r replaces it" : "%s is not set; -s sets it",
		    control->name);
	if (options->action == DELETE && options->has_value && options->value != old)
		die(1, "%s is %u, not %u", control->name, old, options->value);
	call(CONTROL_OVERRIDE_CONTROLS,
	     (struct controls_request){ control->holder, holder_of(control, target),
					control->is_cap ? OVERRIDES_CAP : OVERRIDES_WEIGHT,
					control->is_cap ?
						(struct controls){ 0, value } :
						(struct controls){ value * SHARE_WEIGHT, 0 } });
}

int main(int argc, char *argv[])
{
	struct options options = parse_prctl_options(argc, argv);
	int status = 0;

	if (options.control && options.control->holder == ID_PROJECT && options.id_type == ID_ZONE)
		die(1, "a zone has no %s; give a project, a task or a process",
		    options.control->name);
	for (char **id = options.ids; *id; id++) {
		struct target target;

		if (!find_target(&options, *id, &target))
			status = 1;
		else if (options.control && options.action)
			change(&options, &target);
		else
			show(&options, &target);
	}
	return finish_output(status);
}
