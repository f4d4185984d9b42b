// SPDX-License-Identifier: GPL-2.0-only
#include "rule_conditions.h"

#include <errno.h>
#include <limits.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>

#include "ownership.h"
#include "rule_owners.h"
#include "zones_file.h"

#define MAX_PROCESS_NAME 15
#define PROBLEM(...) text_file_problem(draft->file, draft->line, __VA_ARGS__)

unsigned int condition_named(const char *key)
{
	static const char *const keys[] = { "exe", "name", "user", "group", "cgroup", "unit" };

	for (unsigned int bit = 0; bit < sizeof(keys) / sizeof(*keys); bit++) {
		if (!strcmp(key, keys[bit]))
			return 1U << bit;
	}
	return 0;
}

static __u64 hash_of(const char *text, size_t length, size_t limit)
{
	__u64 hash = HASH_START;

	for (size_t i = 0; i < length && i < limit && text[i]; i++)
		hash = hash_with_byte(hash, text[i]);
	return hash;
}

/* The kernel knows a program by the path that is left when every link has been followed. */
static bool parse_executable(struct rule_draft *draft, const char *written)
{
	char real[PATH_MAX], *slash;

	if (*written != '/' || strpbrk(written, "*?"))
		return PROBLEM("exe is '%s'; it must be a full path, without patterns", written);
	if (!realpath(written, real))
		snprintf(real, sizeof(real), "%s", written);
	while ((slash = strrchr(real, '/'))) {
		if (slash[1])
			draft->rule.executable =
				hash_with_name(draft->rule.executable,
					       hash_of(slash + 1, PATH_MAX, MAX_HASHED_NAME));
		*slash = '\0';
	}
	return true;
}

static bool parse_cgroup(struct rule_draft *draft, const char *path)
{
	size_t prefix = strlen(CGROUP_ROOT), depth = 0;
	bool is_plain = *path == '/' && !strpbrk(path, "*?") && !strstr(path, "/../");

	if (!strncmp(path, CGROUP_ROOT, prefix) && strchr("/", path[prefix]))
		path += prefix;
	draft->cgroup = path;
	for (const char *name = path; *(name += strspn(name, "/")); depth++) {
		size_t length = strcspn(name, "/");

		is_plain &= length <= MAX_HASHED_NAME;
		draft->rule.cgroup =
			hash_with_name(draft->rule.cgroup, hash_of(name, length, MAX_HASHED_NAME));
		name += length;
	}
	return (is_plain && depth && depth <= MAX_RULE_DEPTH) ||
	       PROBLEM("cgroup must be a path such as /system.slice, without patterns, of 1 to %d names of at most %d bytes",
		       MAX_RULE_DEPTH, MAX_HASHED_NAME);
}

/* A dot alone says nothing: php8.2-fpm is a service. */
static bool has_unit_suffix(const char *unit)
{
	static const char *const suffixes[] = { ".service", ".scope", ".slice",
						".socket",  ".mount", ".swap" };

	for (size_t i = 0; i < sizeof(suffixes) / sizeof(*suffixes); i++) {
		if (!strcmp(strrchr(unit, '.') ?: "", suffixes[i]))
			return true;
	}
	return false;
}

static bool parse_unit(struct rule_draft *draft, const char *unit)
{
	char name[MAX_HASHED_NAME + 1];
	int length =
		snprintf(name, sizeof(name), "%s%s", unit, has_unit_suffix(unit) ? "" : ".service");

	draft->rule.cgroup = hash_of(name, sizeof(name), MAX_HASHED_NAME);
	return (length < (int)sizeof(name) && !strpbrk(unit, "/*?")) ||
	       PROBLEM("unit is '%s'; it must be a name such as web.service, without patterns, of at most %d bytes",
		       unit, MAX_HASHED_NAME);
}

/* Even a name that is denied stays awaited, since a directory that is down may deny any. */
static bool parse_owner(struct rule_draft *draft, bool is_group, const char *name)
{
	int error = set_rule_owner(&draft->rule, is_group, name);

	if (error == ESRCH)
		PROBLEM("there is no %s %s", is_group ? "group" : "user", name);
	else if (error)
		complain(
			"%s:%zu: the user directory has not answered for %s; the rule waits for that",
			draft->file->path, draft->line->number, name);
	return true;
}

bool parse_condition(struct rule_draft *draft, unsigned int condition, char *value)
{
	const unsigned int places = MATCHES_CGROUP | MATCHES_UNIT;

	draft->identity +=
		hash_with_name(hash_of(value, SIZE_MAX, SIZE_MAX), condition) * (2 * condition + 1);
	draft->rule.conditions |= condition;
	if ((draft->rule.conditions & places) == places)
		return PROBLEM("both cgroup and unit are given; keep one");
	switch (condition) {
	case MATCHES_EXECUTABLE:
		return parse_executable(draft, value);
	case MATCHES_NAME:
		draft->rule.name = hash_of(value, SIZE_MAX, MAX_PROCESS_NAME);
		return !strpbrk(value, "*?") ||
		       PROBLEM("name is '%s'; it cannot be a pattern", value);
	case MATCHES_CGROUP:
		return parse_cgroup(draft, value);
	case MATCHES_UNIT:
		return parse_unit(draft, value);
	default:
		return parse_owner(draft, condition == MATCHES_GROUP, value);
	}
}

/* The scheduler checks the cgroup again at each match. One that is absent now may come later. */
bool check_anchor(struct rule_draft *draft, const char *raise)
{
	unsigned int conditions = draft->rule.conditions;
	char path[PATH_MAX];
	struct stat found;

	if (conditions & (MATCHES_USER | MATCHES_GROUP | MATCHES_UNIT))
		return true;
	if (!draft->cgroup)
		return PROBLEM(
			"%s needs user=, group=, cgroup= or unit=: anyone can run or rename a program, so exe= and name= alone may only lower",
			raise);
	snprintf(path, sizeof(path), CGROUP_ROOT "%s", draft->cgroup);
	return stat(path, &found) || only_root_can_write(&found) ||
	       PROBLEM("%s needs user= or group= as well, since others than root can write the cgroup %s",
		       raise, draft->cgroup);
}
