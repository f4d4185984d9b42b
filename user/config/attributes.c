// SPDX-License-Identifier: GPL-2.0-only
#include "attributes.h"

#include <stdlib.h>
#include <string.h>

#include "priocntl_abi.h"
#include "text/numbers.h"
#include "text_file.h"

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

#define fail(cause, ...) (snprintf((cause)->text, sizeof((cause)->text), __VA_ARGS__), false)

struct control {
	const char *name;
	long long low, high;
	const char *action;
	uint32_t *value;
	bool is_set;
};

static bool is_well_formed(const char *name, const char *value, struct cause *cause)
{
	int depth = 0;

	if (!*name || name[strspn(name, ALPHANUMERIC "_.-,")])
		return fail(cause, "'%s' is not an attribute's name", name);
	for (const char *at = value ?: ""; *at && depth >= 0; at++) {
		if (!strchr(ALPHANUMERIC "-+./_=,() \t", *at))
			return fail(cause,
				    "the value of %s may hold only letters, digits and -+./_=,()",
				    name);
		depth += (*at == '(') - (*at == ')');
	}
	return !depth || fail(cause, "the parentheses of %s do not match", name);
}

/* A system value is the machine's own maximum, which Solaris lets a file repeat. */
static bool parse_triple(struct control *control, char *triple, struct cause *cause)
{
	const char *level = next_field(&triple, ","), *value = next_field(&triple, ",");
	const char *action = next_field(&triple, ",");
	long long number;

	if (!action || triple)
		return fail(cause, "%s must look like (privileged,10,%s)", control->name,
			    control->action);
	if (!strcasecmp(level, "system"))
		return true;
	if (strcasecmp(level, "privileged") != 0 && strcasecmp(level, "priv") != 0)
		return fail(cause, "the level of %s is '%s'; it must be privileged", control->name,
			    level);
	if (!parse_count(value, control->low, control->high, &number))
		return fail(cause, "%s is '%s'; it must be a number from %lld to %lld",
			    control->name, value, control->low, control->high);
	/* Oracle's guides print either action for shares, where neither means anything. */
	if (strcasecmp(action, "deny") != 0 && strcasecmp(action, control->action) != 0)
		return fail(cause, "the action of %s is '%s'; it must be %s", control->name, action,
			    control->action);
	if (control->is_set)
		return fail(cause, "%s has two values; keep one", control->name);
	control->is_set = true;
	*control->value = (uint32_t)number;
	return true;
}

static bool parse_control(struct control *control, char *rest, struct cause *cause)
{
	while (rest && *rest) {
		char *triple = *rest == '(' ? rest + 1 : NULL;

		strsep(&rest, ")");
		if (!triple || (rest && *next_field(&rest, ",")))
			return fail(cause, "%s must look like (privileged,10,%s)", control->name,
				    control->action);
		if (!parse_triple(control, triple, cause))
			return false;
		rest = rest ? trim(rest) : NULL;
	}
	return true;
}

bool parse_attributes(const char *attributes, struct controls *controls, struct cause *cause)
{
	struct control known[] = {
		{ SHARES_ATTRIBUTE, 0, MAX_SHARES, "none", &controls->weight, false },
		{ CAP_ATTRIBUTE, 1, MAX_CAP_PERCENT, "deny", &controls->cap_percent, false },
	};
	char *copy = checked(strdup(attributes)), *rest = copy;
	bool is_valid = true;

	*controls = (struct controls){ .weight = 1 };
	while (is_valid && rest) {
		char *value = next_field(&rest, ";");
		const char *name;

		if (!*value)
			continue;
		name = next_field(&value, "=");
		is_valid = is_well_formed(name, value, cause);
		for (size_t i = 0; is_valid && value && i < sizeof(known) / sizeof(*known); i++) {
			if (!strcmp(name, known[i].name))
				is_valid = parse_control(&known[i], trim(value), cause);
		}
	}
	controls->weight *= SHARE_WEIGHT;
	free(copy);
	return is_valid;
}
