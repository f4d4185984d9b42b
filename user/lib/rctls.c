// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "rctls.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>

#include "fields.h"

#define RLIMIT(name, resource, flags)                                               \
	{ "process." name, ID_PID,    RCTL_RLIMIT, RCTL_GLOBAL_LOWERABLE | (flags), \
	  resource,	   UINT64_MAX }
#define DENIED (RCTL_GLOBAL_DENY_ALWAYS | RCTL_GLOBAL_SIGNAL_NEVER)
#define OF_BYTES (DENIED | RCTL_GLOBAL_BYTES)
#define OF_TIME \
	(RCTL_GLOBAL_DENY_NEVER | RCTL_GLOBAL_CPU_TIME | RCTL_GLOBAL_INFINITE | RCTL_GLOBAL_SECONDS)
#define OF_COUNT (RCTL_GLOBAL_NOBASIC | RCTL_GLOBAL_SIGNAL_NEVER | RCTL_GLOBAL_COUNT)
#define CAP RCTL_CAP, OF_COUNT | RCTL_GLOBAL_DENY_ALWAYS | RCTL_GLOBAL_INFINITE, 0, UINT32_MAX
#define SHARES RCTL_SHARES, OF_COUNT | RCTL_GLOBAL_DENY_NEVER, 0, MAX_SHARES
#define LWPS RCTL_LWPS, OF_COUNT | RCTL_GLOBAL_DENY_ALWAYS, 0, INT_MAX

const struct rctl pc_rctls[] = {
	RLIMIT("max-locked-memory", RLIMIT_MEMLOCK, OF_BYTES),
	RLIMIT("max-address-space", RLIMIT_AS, OF_BYTES),
	RLIMIT("max-file-descriptor", RLIMIT_NOFILE, DENIED | RCTL_GLOBAL_COUNT),
	RLIMIT("max-core-size", RLIMIT_CORE, OF_BYTES),
	RLIMIT("max-stack-size", RLIMIT_STACK, OF_BYTES),
	RLIMIT("max-data-size", RLIMIT_DATA, OF_BYTES),
	RLIMIT("max-file-size", RLIMIT_FSIZE,
	       RCTL_GLOBAL_DENY_ALWAYS | RCTL_GLOBAL_FILE_SIZE | RCTL_GLOBAL_BYTES),
	RLIMIT("max-cpu-time", RLIMIT_CPU, OF_TIME),
	{ "task.max-cpu-time", ID_TASK, RCTL_TASK_TIME, OF_TIME | RCTL_GLOBAL_NOBASIC, 0,
	  UINT64_MAX },
	{ "task.max-lwps", ID_TASK, LWPS },
	{ "project.max-lwps", ID_PROJECT, LWPS },
	{ "project.cpu-cap", ID_PROJECT, CAP },
	{ "project.cpu-shares", ID_PROJECT, SHARES },
	{ "zone.cpu-cap", ID_ZONE, CAP },
	{ "zone.cpu-shares", ID_ZONE, SHARES },
	{ 0 },
};

const struct rctl *pc_rctl_named(const char *name)
{
	const struct rctl *control = pc_rctls;

	while (control->name && strcmp(control->name, name) != 0)
		control++;
	return control->name ? control : NULL;
}

struct rctlblk pc_value_of(const struct rctl *control, rctl_priv_t privilege, rctl_qty_t value)
{
	struct rctlblk block = {
		.value = value,
		.privilege = privilege,
		.action = control->flags & RCTL_GLOBAL_DENY_ALWAYS ? RCTL_LOCAL_DENY : 0,
		.local_flags = value >= control->highest && (privilege == RCPRIV_SYSTEM ||
							     control->kind == RCTL_RLIMIT) ?
				       RCTL_LOCAL_MAXIMAL :
				       0,
		.global_flags = control->flags,
		.recipient = (id_t)-1,
	};

	if (control->kind != RCTL_RLIMIT || privilege == RCPRIV_SYSTEM)
		return block;
	if (control->resource == RLIMIT_FSIZE)
		block.signal = SIGXFSZ;
	else if (control->resource == RLIMIT_CPU)
		block.signal = privilege == RCPRIV_BASIC ? SIGXCPU : SIGKILL;
	block.action |= block.signal ? RCTL_LOCAL_SIGNAL : 0;
	return block;
}

bool pc_parse_quantity(const struct rctl *control, const char *text, rctl_qty_t *value)
{
	static const char prefixes[] = "KMGTPE";
	bool is_bytes = control->flags & RCTL_GLOBAL_BYTES;
	const char *unit = is_bytes				? "B" :
			   control->flags & RCTL_GLOBAL_SECONDS ? "s" :
								  "",
		   *prefix;
	size_t decimals;
	rctl_qty_t scale = 1, fraction = 0;
	char *end;

	errno = 0;
	*value = strtoull(text, &end, 10);
	if (!isdigit((unsigned char)*text) || errno)
		return false;
	decimals = *end == '.' ? strspn(end + 1, "0123456789") : 0;
	if (decimals)
		end += 1 + decimals;
	prefix = *end ? strchr(prefixes, toupper((unsigned char)*end)) : NULL;
	if (decimals && !prefix)
		return false;
	for (const char *power = prefixes; prefix && power <= prefix; power++)
		scale *= is_bytes ? 1024 : 1000;
	/* From the last digit to the first, which rounds down exactly and cannot overflow. */
	for (const char *digit = end - 1; digit >= end - decimals; digit--)
		fraction = (fraction + (rctl_qty_t)(*digit - '0') * scale) / 10;
	end += prefix != NULL;
	return !__builtin_mul_overflow(*value, scale, value) &&
	       !__builtin_add_overflow(*value, fraction, value) &&
	       (!*end || !strcasecmp(end, unit)) && *value <= control->highest;
}

rctl_priv_t pc_parse_privilege(const char *text)
{
	if (!strcasecmp(text, "privileged") || !strcasecmp(text, "priv"))
		return RCPRIV_PRIVILEGED;
	return !strcasecmp(text, "basic")  ? RCPRIV_BASIC :
	       !strcasecmp(text, "system") ? RCPRIV_SYSTEM :
					     0;
}

/* Those that Solaris allows, by Linux's numbers. It has no SIGXRES, for which SIGXCPU stands. */
static int parse_signal(const char *text)
{
	static const struct {
		const char *name;
		int signal;
	} known[] = { { "ABRT", SIGABRT }, { "HUP", SIGHUP },	{ "KILL", SIGKILL },
		      { "STOP", SIGSTOP }, { "TERM", SIGTERM }, { "XCPU", SIGXCPU },
		      { "XFSZ", SIGXFSZ }, { "XRES", SIGXCPU } };
	const char *name = strncasecmp(text, "SIG", 3) ? text : text + 3;
	char *end;
	long number = strtol(text, &end, 10);

	for (size_t i = 0; i < sizeof(known) / sizeof(*known); i++) {
		if (!strcasecmp(name, known[i].name) || (!*end && number == known[i].signal))
			return known[i].signal;
	}
	return 0;
}

bool pc_parse_action(const char *text, struct rctlblk *value)
{
	const char *signal = strchr(text, '=');

	if (!strcasecmp(text, "deny")) {
		value->action |= RCTL_LOCAL_DENY;
		return true;
	}
	if (!signal || (strncasecmp(text, "signal=", 7) != 0 && strncasecmp(text, "sig=", 4) != 0))
		return !strcasecmp(text, "none");
	value->action |= RCTL_LOCAL_SIGNAL;
	value->signal = parse_signal(signal + 1);
	return value->signal;
}

static bool parse_value(const struct rctl *control, char *text, struct rctlblk *value)
{
	const char *level = next_field(&text, ","), *number = next_field(&text, ",");
	bool is_valid;

	*value = (struct rctlblk){ .privilege = pc_parse_privilege(level) };
	is_valid = text && value->privilege &&
		   (value->privilege == RCPRIV_SYSTEM ||
		    pc_parse_quantity(control, number, &value->value));
	while (is_valid && text)
		is_valid = pc_parse_action(next_field(&text, ","), value);
	return is_valid;
}

bool pc_parse_values(const struct rctl *control, char *text, struct rctl_values *values)
{
	values->count = 0;
	while (text && *(text = trim(text))) {
		struct rctlblk *value = &values->each[values->count];
		char *inside = *text == '(' ? text + 1 : NULL;

		strsep(&text, ")");
		if (!inside || !text || *next_field(&text, ",") ||
		    values->count == MAX_RCTL_VALUES || !parse_value(control, inside, value))
			return false;
		values->count += value->privilege != RCPRIV_SYSTEM;
	}
	return true;
}
