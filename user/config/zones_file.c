// SPDX-License-Identifier: GPL-2.0-only
#include "zones_file.h"

#include <fnmatch.h>
#include <string.h>

#include "lib/classes.h"
#include "project_file.h"
#include "text/numbers.h"

#define PATTERN(text) { .path = (text), .is_pattern = true }

static const struct zone_rule containers[] = {
	PATTERN("docker-*.scope"),
	PATTERN("/docker/*"),
	PATTERN("libpod-!(conmon-*).scope"),
	PATTERN("/libpod_parent/libpod-*"),
	PATTERN("lxc.payload.*"),
	PATTERN("/lxc/*"),
	PATTERN("kubepods*-pod*.slice"),
	PATTERN("/kubepods/pod*"),
	PATTERN("/kubepods/*/pod*"),
	PATTERN("machine-*.scope"),
	PATTERN("systemd-nspawn@*.service"),
};

static bool parse_setting(struct text_file *text, const struct text_line *line, char *value,
			  struct zone_rule *rule)
{
	const char *key = next_field(&value, "=");
	bool is_shares = !strcmp(key, "shares"), is_cap = !strcmp(key, "cap");
	long long low = is_cap, high = is_cap ? MAX_CAP_PERCENT : MAX_SHARES, number;

	if (!value || !(is_shares || is_cap || !strcmp(key, "class")))
		return text_file_problem(
			text, line,
			"'%s' is no setting; write shares=N, cap=PERCENT or class=CLASS, without blanks",
			key);
	if (is_shares ? rule->has_shares :
	    is_cap    ? rule->controls.cap_percent :
			rule->default_class)
		return text_file_problem(text, line, "%s is given twice; keep one", key);
	if (!is_shares && !is_cap) {
		rule->default_class = pc_class_by_name(value);
		return rule->default_class ||
		       text_file_problem(text, line,
					 "the class is '%s'; it must be RT, TS, IA, FSS or FX",
					 value);
	}
	if (!parse_count(value, low, high, &number))
		return text_file_problem(text, line,
					 "%s is '%s'; it must be a number from %lld to %lld", key,
					 value, low, high);
	rule->has_shares |= is_shares;
	if (is_shares)
		rule->controls.weight = (__u32)number * SHARE_WEIGHT;
	else
		rule->controls.cap_percent = (__u32)number;
	return true;
}

static const char *plain_path(char *path)
{
	size_t length = strlen(CGROUP_ROOT);

	if (!strncmp(path, CGROUP_ROOT, length) && strchr("/", path[length]))
		path += length;
	for (length = strlen(path); length && path[length - 1] == '/'; length--)
		path[length - 1] = '\0';
	return *path ? path : "/";
}

static bool parse_rule(struct text_file *text, const struct text_line *line, struct zone_rule *rule)
{
	char *rest = without_comment(line->text), *name = next_word(&rest),
	     *path = next_word(&rest);

	if (!path || strchr(path, '='))
		return text_file_problem(
			text, line,
			"the line must look like: name /cgroup/path shares=N cap=PERCENT class=CLASS");
	if (!is_valid_name(name) || parse_number(name, 0, INT64_MAX, &(long long){ 0 }))
		return text_file_problem(
			text, line, "the name is '%s'; it must be " NAME_RULE ", and not a number",
			name);
	*rule = (struct zone_rule){ .name = name, .path = plain_path(path) };
	rule->is_pattern = strpbrk(rule->path, "*?[") || !strchr(rule->path, '/');
	if ((*rule->path != '/' && strchr(rule->path, '/')) || strstr(rule->path, "//") ||
	    strstr(rule->path, "/../"))
		return text_file_problem(
			text, line, "the path is '%s'; it must be a plain one that begins with '/'",
			rule->path);
	if (!strcmp(name, "global") != !strcmp(rule->path, "/"))
		return text_file_problem(
			text, line, "the zone named global, and only that one, has the path /");
	for (char *setting = next_word(&rest); setting; setting = next_word(&rest)) {
		if (!parse_setting(text, line, setting, rule))
			return false;
	}
	return true;
}

static bool is_new(struct zones_file *file, const struct text_line *line,
		   const struct zone_rule *rule)
{
	for (const struct zone_rule *other = file->rules; other < rule; other++) {
		if (!strcmp(other->name, rule->name) || !strcmp(other->path, rule->path))
			return text_file_problem(&file->text, line,
						 "zone %s already has this name or path",
						 other->name);
	}
	return true;
}

void zones_file_parse(struct zones_file *file)
{
	struct text_file *text = &file->text;

	file->count = 0;
	file->rules = checked(calloc(text->line_count + 1, sizeof(*file->rules)));
	for (size_t i = 0; i < text->line_count; i++) {
		struct zone_rule *rule = &file->rules[file->count];

		if (file->count == MAX_ZONES) {
			text_file_problem(text, &text->lines[i],
					  "there can be at most %d zones; the rest are left out",
					  MAX_ZONES);
			break;
		}
		file->count += parse_rule(text, &text->lines[i], rule) &&
			       is_new(file, &text->lines[i], rule);
	}
}

unsigned int zones_file_read(struct zones_file *file)
{
	text_file_read(&file->text, ZONES_PATH, FILE_OPTIONAL);
	zones_file_parse(file);
	return file->text.problems;
}

void zones_file_free(struct zones_file *file)
{
	text_file_free(&file->text);
	free(file->rules);
	*file = (struct zones_file){ 0 };
}

/* A backslash is an ordinary character in systemd's names. */
static const struct zone_rule *first_pattern(const struct zone_rule *rules, size_t count,
					     const char *path)
{
	for (size_t i = 0; i < count; i++) {
		const char *subject = *rules[i].path == '/' ? path : basename(path);

		if (rules[i].is_pattern &&
		    !fnmatch(rules[i].path, subject, FNM_PATHNAME | FNM_NOESCAPE | FNM_EXTMATCH))
			return &rules[i];
	}
	return NULL;
}

const struct zone_rule *zone_rule_for(const struct zones_file *file, const char *path)
{
	for (size_t i = 0; i < file->count; i++) {
		if (!strcmp(file->rules[i].path, path))
			return &file->rules[i];
	}
	if (!strcmp(path, "/"))
		return NULL;
	return first_pattern(file->rules, file->count, path) ?:
		       first_pattern(containers, sizeof(containers) / sizeof(*containers), path);
}
