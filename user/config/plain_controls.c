// SPDX-License-Identifier: GPL-2.0-only
#include "plain_controls.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>

#include "lib/fields.h"
#include "solaris_controls.h"
#include "text/memory.h"

struct value {
	rctl_priv_t level;
	rctl_qty_t quantity;
	bool has_none, denies;
	const char *signal;
};

/* A file may give Solaris's number or Linux's. No number means two of these. */
static const struct signal_rule {
	const char *name, *solaris_number;
	int linux_number;
	uint_t needs;
} signal_rules[] = {
	{ "ABRT", "6", SIGABRT, 0 },
	{ "HUP", "1", SIGHUP, 0 },
	{ "KILL", "9", SIGKILL, 0 },
	{ "STOP", "23", SIGSTOP, 0 },
	{ "TERM", "15", SIGTERM, 0 },
	{ "XRES", "38", 0, 0 },
	{ "XCPU", "30", SIGXCPU, RCTL_GLOBAL_CPU_TIME },
	{ "XFSZ", "31", SIGXFSZ, RCTL_GLOBAL_FILE_SIZE },
};

PRINTF_LIKE(2) static bool refuse(struct cause *fault, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (!*fault->text)
		vsnprintf(fault->text, sizeof(fault->text), format, arguments);
	va_end(arguments);
	return false;
}

static bool read_quantity(const struct rctl *control, const char *text, rctl_qty_t *quantity,
			  struct cause *fault)
{
	const char *kind = control->flags & RCTL_GLOBAL_BYTES	? "bytes, such as 4096 or 16G," :
			   control->flags & RCTL_GLOBAL_SECONDS ? "seconds, such as 90 or 2Ks," :
								  "a count, such as 100 or 64K,";

	return pc_parse_quantity(control, text, quantity) ||
	       refuse(fault, "%s is '%.80s'; it must be %s of at most %llu", control->name, text,
		      kind, control->highest);
}

static bool read_signal(const struct rctl *control, const char *text, struct value *value,
			struct cause *fault)
{
	const char *name = strncasecmp(text, "SIG", 3) ? text : text + 3;
	char *end;
	long number = strtol(text, &end, 10);

	for (size_t i = 0; i < sizeof(signal_rules) / sizeof(*signal_rules); i++) {
		const struct signal_rule *rule = &signal_rules[i];

		if (!(rule->needs & ~control->flags) &&
		    (!strcasecmp(name, rule->name) || !strcmp(text, rule->solaris_number) ||
		     (!*end && number && number == rule->linux_number)))
			value->signal = rule->name;
	}
	return value->signal ||
	       refuse(fault,
		      "the signal of %s is '%.80s'; it must be ABRT, HUP, KILL, STOP, TERM%s%s or XRES",
		      control->name, text, control->flags & RCTL_GLOBAL_CPU_TIME ? ", XCPU" : "",
		      control->flags & RCTL_GLOBAL_FILE_SIZE ? ", XFSZ" : "");
}

static bool read_action(const struct rctl *control, const char *text, struct value *value,
			struct cause *fault)
{
	bool is_system = value->level == RCPRIV_SYSTEM;
	bool may_pass = is_system || !(control->flags & RCTL_GLOBAL_DENY_ALWAYS);
	bool may_deny = is_system || !(control->flags & RCTL_GLOBAL_DENY_NEVER);
	bool may_signal = !(control->flags & RCTL_GLOBAL_SIGNAL_NEVER);
	bool is_signal = !strncasecmp(text, "signal=", 7) || !strncasecmp(text, "sig=", 4);
	bool is_deny = !strcasecmp(text, "deny"), is_none = !strcasecmp(text, "none");

	/* Oracle's guides print deny for shares, where no action means anything. */
	if (is_deny && !may_deny && !may_signal)
		is_none = true;
	if (!(is_none && may_pass) && !(is_deny && may_deny) && !(is_signal && may_signal))
		return refuse(fault, "the action of %s is '%.80s'; it must be %s%s", control->name,
			      text,
			      !may_pass ? "deny" :
			      may_deny	? "none or deny" :
					  "none",
			      may_signal ? " or signal=NAME" : "");
	if (value->has_none || (value->denies && !is_signal) ||
	    (value->signal && (is_none || is_signal)))
		return refuse(
			fault,
			"%s has the action '%.80s' too many; only deny and one signal go together",
			control->name, text);
	if (is_signal)
		return read_signal(control, strchr(text, '=') + 1, value, fault);
	*(is_none ? &value->has_none : &value->denies) = true;
	return true;
}

static bool refuse_shape(const struct rctl *control, struct cause *fault)
{
	return refuse(fault, "%s must look like (privileged,10,%s), with commas between several",
		      control->name, control->flags & RCTL_GLOBAL_DENY_NEVER ? "none" : "deny");
}

/* A system value is the maximum of the machine that the file came from, so it may be any. */
static bool read_value(const struct rctl *control, char *fields, struct value *value,
		       struct cause *fault)
{
	const char *level = next_field(&fields, ","), *quantity = next_field(&fields, ",");
	bool may_be_basic = !(control->flags & RCTL_GLOBAL_NOBASIC), is_valid;
	struct rctl range = *control;

	if (!fields)
		return refuse_shape(control, fault);
	value->level = pc_parse_privilege(level);
	if (!value->level || (value->level == RCPRIV_BASIC && !may_be_basic))
		return refuse(fault, "the level of %s is '%.80s'; it must be %sprivileged",
			      control->name, level, may_be_basic ? "basic or " : "");
	if (value->level == RCPRIV_SYSTEM)
		range.highest = UINT64_MAX;
	is_valid = read_quantity(&range, quantity, &value->quantity, fault);
	while (is_valid && fields)
		is_valid = read_action(control, next_field(&fields, ","), value, fault);
	return is_valid;
}

static void put_value(const struct value *value, FILE *stream)
{
	fprintf(stream, "(%s,%llu%s%s%s%s)",
		value->level == RCPRIV_BASIC  ? "basic" :
		value->level == RCPRIV_SYSTEM ? "system" :
						"privileged",
		value->quantity, value->has_none ? ",none" : "", value->denies ? ",deny" : "",
		value->signal ? ",signal=" : "", value->signal ?: "");
}

/* Each value is judged alone, so that a valid one can be found beside an invalid one. */
static void put_values(const struct rctl *control, const char *text, FILE *stream,
		       struct cause *fault)
{
	while (*(text += strspn(text, BLANKS))) {
		size_t inside = strcspn(text + 1, "()");
		struct value value = { 0 };
		char *fields;

		if (*text != '(' || text[1 + inside] != ')')
			break;
		fields = checked(strndup(text + 1, inside));
		if (read_value(control, fields, &value, fault))
			put_value(&value, stream);
		else
			fwrite(text, 1, inside + 2, stream);
		free(fields);
		text += inside + 2;
		text += strspn(text, BLANKS);
		if (*text != ',')
			break;
		text += 1 + strspn(text + 1, BLANKS);
		if (*text)
			fputc(',', stream);
	}
	if (*text)
		refuse_shape(control, fault);
	fputs(text, stream);
}

static bool is_named_in(const char *attributes, const char *name)
{
	char *copy = checked(strdup(attributes)), *rest = copy;
	bool is_named = false;

	while (rest && !is_named) {
		char *attribute = next_field(&rest, ";");

		is_named = !strcmp(next_field(&attribute, "="), name);
	}
	free(copy);
	return is_named;
}

/* Returns false, having written nothing, for one that stays as it was typed. */
static bool put_attribute(const char *name, const char *values, FILE *stream, struct cause *fault)
{
	static const struct rctl rss = { .name = RSS_ATTRIBUTE,
					 .flags = RCTL_GLOBAL_BYTES,
					 .highest = UINT64_MAX };
	const struct rctl *control = solaris_control_named(name);
	rctl_qty_t bytes;

	if (!strcmp(name, FINAL_ATTRIBUTE) && values)
		return refuse(fault, FINAL_ATTRIBUTE " takes no value; remove it to switch it off");
	if (!strcmp(name, rss.name))
		return read_quantity(&rss, values ?: "", &bytes, fault) &&
		       fprintf(stream, "%s=%llu", name, bytes) > 0;
	if (!control || !values)
		return false;
	fprintf(stream, "%s=", name);
	put_values(control, values, stream, fault);
	return true;
}

char *in_plain_form(const char *attributes, const char *chosen, struct cause *fault)
{
	char *copy = checked(strdup(attributes)), *rest = copy, *plain = NULL;
	size_t size = 0;
	FILE *stream = checked(open_memstream(&plain, &size));

	*fault->text = '\0';
	while (rest) {
		const char *typed = next_field(&rest, ";");
		char *parts = checked(strdup(typed)), *values = parts;
		const char *name = next_field(&values, "=");

		if ((chosen && !is_named_in(chosen, name)) ||
		    !put_attribute(name, values ? trim(values) : NULL, stream, fault))
			fputs(typed, stream);
		if (rest)
			fputc(';', stream);
		free(parts);
	}
	fclose(stream);
	free(copy);
	return checked(plain);
}
