// SPDX-License-Identifier: GPL-2.0-only
#include "display.h"

#include <errno.h>
#include <string.h>

#include "config/project_file.h"
#include "lib/connection.h"
#include "stats/zone_list.h"

static void check_reading(int error, const struct rctl *control, const struct holders *holders)
{
	if (error == ESRCH && control->holder == ID_ZONE)
		die(1, "there is no zone %u", holders->zone);
	if (error)
		die(1, "%s", control_error(error));
}

struct rctl_values values_or_die(const struct rctl *control, const struct holders *holders)
{
	struct rctl_values values;

	check_reading(pc_read_rctl(control, holders, &values), control, holders);
	return values;
}

static void print_name(const struct options *options, __u32 id)
{
	char path[40], name[MAX_NAME + 2] = "";
	struct project_file file;
	FILE *command;

	if (options->id_type == ID_ZONE) {
		printf(": %s", zone_name(id));
	} else if (options->id_type == ID_PROJECT) {
		project_file_read(&file, PROJECT_PATH);
		printf(": %s", project_by_id(&file, id) ? project_by_id(&file, id)->name : "");
		project_file_free(&file);
	} else if (options->id_type == ID_PID) {
		snprintf(path, sizeof(path), "/proc/%u/comm", id);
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

struct quantity {
	char text[32];
};

/* Solaris scales a value to three digits for people. */
static struct quantity scaled(const struct rctl *control, double value)
{
	bool is_bytes = control->flags & RCTL_GLOBAL_BYTES;
	const char *unit = is_bytes ? "B" : control->flags & RCTL_GLOBAL_SECONDS ? "s" : "";
	const char *prefix = " KMGTPE";
	struct quantity quantity;

	for (; value >= 999.5; prefix++)
		value /= is_bytes ? 1024 : 1000;
	if (*prefix == ' ')
		snprintf(quantity.text, sizeof(quantity.text), "%.5g%s", value, unit);
	else
		snprintf(quantity.text, sizeof(quantity.text), "%.*f%c%s",
			 value < 9.995 ? 2 : value < 99.95, value, *prefix, unit);
	return quantity;
}

/* A zone has a fraction of a share if its cpu.weight is no multiple of 100. */
static struct quantity quantity_of(const struct options *options, const struct rctl *control,
				   const struct holders *holders, const struct rctlblk *value)
{
	struct control_request request = { .op = CONTROL_GET_CONTROLS,
					   .controls = { .type = control->holder,
							 .id = pc_holder_of(control, holders) } };
	bool is_weight = control->kind == RCTL_SHARES && value->privilege != RCPRIV_SYSTEM &&
			 !pc_call(&request);
	double number = is_weight ? (double)request.controls.controls.weight / SHARE_WEIGHT :
				    (double)value->value;
	struct quantity quantity = scaled(control, number);

	if (options->is_parseable && is_weight)
		snprintf(quantity.text, sizeof(quantity.text), "%.12g", number);
	else if (options->is_parseable)
		snprintf(quantity.text, sizeof(quantity.text), "%llu", value->value);
	return quantity;
}

static void print_value(const struct options *options, const struct rctl *control,
			const struct rctlblk *value, struct quantity quantity)
{
	const char *level = value->privilege == RCPRIV_BASIC	  ? "basic" :
			    value->privilege == RCPRIV_PRIVILEGED ? "privileged" :
								    "system";
	const char *flag = !(value->local_flags & RCTL_LOCAL_MAXIMAL) ? "-" :
			   control->flags & RCTL_GLOBAL_INFINITE      ? "inf" :
									"max";
	char recipient[16] = "-";

	if (value->privilege == RCPRIV_BASIC)
		snprintf(recipient, sizeof(recipient), "%u", value->recipient);
	if (options->is_parseable)
		printf("%s %s %s %s %s %s\n", control->name, level, quantity.text, flag,
		       action_text(value), recipient);
	else
		printf("        %-12s%9s%8s   %-30s%8s\n", level, quantity.text, flag,
		       action_text(value), recipient);
}

static void print_usage(const struct options *options, const struct rctl *control,
			const struct holders *holders)
{
	struct rctlblk usage = { 0 };
	int error = pc_read_rctl_usage(control, holders, &usage.value);

	if (error == ENOTSUP)
		return;
	check_reading(error, control, holders);
	if (options->is_parseable)
		printf("%s usage %s - - -\n", control->name,
		       quantity_of(options, control, holders, &usage).text);
	else
		printf("        %-12s%9s\n", "usage",
		       quantity_of(options, control, holders, &usage).text);
}

static void show_control(const struct options *options, const struct rctl *control,
			 const struct holders *holders)
{
	struct rctl_values values = values_or_die(control, holders);

	if (!options->is_parseable)
		puts(control->name);
	if (!options->control && !options->level)
		print_usage(options, control, holders);
	for (const struct rctlblk *value = values.each; value < values.each + values.count;
	     value++) {
		if (!options->level || value->privilege == options->level)
			print_value(options, control, value,
				    quantity_of(options, control, holders, value));
	}
}

void show_controls(const struct options *options, __u32 id, const struct holders *holders)
{
	if (options->id_type == ID_ZONE)
		values_or_die(pc_rctl_named("zone.cpu-shares"), holders);
	printf("%s: %u", options->id_label, id);
	print_name(options, id);
	puts(options->is_parseable ?
		     "" :
		     "\nNAME    PRIVILEGE       VALUE    FLAG   ACTION                       RECIPIENT");
	for (const struct rctl *control = pc_rctls; control->name; control++) {
		if ((!options->control || control == options->control) &&
		    pc_holder_of(control, holders) != NO_HOLDER)
			show_control(options, control, holders);
	}
}
