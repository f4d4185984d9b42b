// SPDX-License-Identifier: GPL-2.0-only
#include "membership.h"

#include <grp.h>
#include <pwd.h>
#include <string.h>

#define USER_ATTR_FIELDS 5

static const char *project_key(char *attributes)
{
	while (attributes) {
		char *value = next_field(&attributes, ";");

		if (!strcmp(next_field(&value, "="), "project") && value)
			return trim(value);
	}
	return NULL;
}

/* Solaris's own file continues long lines with a backslash. */
static char *joined_line(struct text_file *file, size_t *index)
{
	char *text = file->lines[*index].text;
	size_t length = strlen(text);

	while (length && text[length - 1] == '\\' && *index + 1 < file->line_count) {
		const char *next = file->lines[++*index].text;

		memmove(text + length - 1, next, strlen(next) + 1);
		length = strlen(text);
	}
	return text;
}

void user_attr_parse(struct project_database *database)
{
	struct text_file *file = &database->user_attr;

	database->assignments =
		checked(calloc(file->line_count + 1, sizeof(*database->assignments)));
	for (size_t i = 0; i < file->line_count; i++) {
		const struct text_line *line = &file->lines[i];
		char *rest = without_comment(joined_line(file, &i));
		struct user_attr_entry entry = { .user = next_field(&rest, ":") };

		for (int skipped = 2; skipped < USER_ATTR_FIELDS; skipped++)
			next_field(&rest, ":");
		if (!rest)
			text_file_problem(file, line,
					  "the line must look like user::::project=NAME");
		entry.project = project_key(rest);
		if (entry.project && *entry.project && !is_valid_name(entry.project))
			text_file_problem(file, line, "the project is '%s'; it must be " NAME_RULE,
					  entry.project);
		else if (entry.project)
			database->assignments[database->assignment_count++] = entry;
	}
}

unsigned int project_database_read(struct project_database *database)
{
	*database = (struct project_database){ 0 };
	project_file_read(&database->projects, PROJECT_PATH);
	text_file_read(&database->user_attr, USER_ATTR_PATH, FILE_OPTIONAL);
	user_attr_parse(database);
	return database->projects.text.problems + database->user_attr.problems;
}

void project_database_free(struct project_database *database)
{
	project_file_free(&database->projects);
	text_file_free(&database->user_attr);
	free(database->assignments);
	*database = (struct project_database){ 0 };
}

static char *group_name(gid_t gid)
{
	const struct group *group = getgrgid(gid);

	return checked(strdup(group ? group->gr_name : ""));
}

static struct user user_of(const struct passwd *entry)
{
	struct user user = { .name = checked(strdup(entry ? entry->pw_name : "")) };
	gid_t primary = entry ? entry->pw_gid : (gid_t)-1, *ids;
	int count = 0, room;

	if (entry)
		getgrouplist(user.name, primary, NULL, &count);
	room = count;
	ids = checked(calloc(room + 1, sizeof(*ids)));
	if (entry)
		getgrouplist(user.name, primary, ids, &count);
	user.groups = (char **)checked(calloc(room + 2, sizeof(*user.groups)));
	user.groups[0] = group_name(primary);
	for (int i = 0; i < room && i < count; i++)
		user.groups[i + 1] = group_name(ids[i]);
	free(ids);
	return user;
}

struct user user_by_id(uid_t uid)
{
	return user_of(getpwuid(uid));
}

struct user user_by_name(const char *name)
{
	const struct passwd *entry = getpwnam(name);

	return entry ? user_of(entry) : (struct user){ 0 };
}

void user_free(struct user *user)
{
	for (char **group = user->groups; group && *group; group++)
		free(*group);
	free((void *)user->groups);
	free(user->name);
	*user = (struct user){ 0 };
}

/* Whether a comma list holds the prefix followed by the name. */
static bool lists(const char *list, const char *prefix, const char *name)
{
	size_t prefix_length = strlen(prefix), length = strlen(name);

	for (; *list && length; list += strcspn(list, ",")) {
		list += strspn(list, ", \t");
		if (!strncmp(list, prefix, prefix_length) &&
		    !strncmp(list + prefix_length, name, length) &&
		    strchr(", \t", list[prefix_length + length]))
			return true;
	}
	return false;
}

static bool is_excluded(const struct project_entry *project, const struct user *user)
{
	return lists(project->users, "!", "*") || lists(project->users, "!", user->name) ||
	       lists(project->groups, "!", "*") || lists(project->groups, "!", user->groups[0]);
}

static const char *assigned_project(const struct project_database *database,
				    const struct user *user)
{
	for (size_t i = 0; i < database->assignment_count; i++) {
		if (!strcmp(database->assignments[i].user, user->name))
			return database->assignments[i].project;
	}
	return "";
}

static bool is_named(const struct project_entry *project, const char *prefix, const char *name)
{
	return !strncmp(project->name, prefix, strlen(prefix)) &&
	       !strcmp(project->name + strlen(prefix), name);
}

bool is_member(const struct project_database *database, const struct project_entry *project,
	       const struct user *user)
{
	bool is_listed = lists(project->users, "", "*") || lists(project->users, "", user->name) ||
			 lists(project->groups, "", "*");

	is_listed |= lists(project->groups, "", user->groups[0]);
	for (char **group = user->groups + 1; *group; group++)
		is_listed |= lists(project->groups, "", *group);
	return !is_excluded(project, user) &&
	       (is_listed || is_named(project, "", "default") ||
		is_named(project, "user.", user->name) ||
		is_named(project, "group.", user->groups[0]) ||
		is_named(project, "", assigned_project(database, user)));
}

const struct project_entry *default_project(const struct project_database *database,
					    const struct user *user)
{
	const struct project_entry *assigned =
		project_by_name(&database->projects, assigned_project(database, user));
	const char *const names[][2] = { { "user.", user->name },
					 { "group.", user->groups[0] },
					 { "", "default" } };

	for (size_t step = 0; !assigned && step < sizeof(names) / sizeof(*names); step++) {
		for (size_t i = 0; i < database->projects.count; i++) {
			const struct project_entry *project = &database->projects.entries[i];

			if (is_named(project, names[step][0], names[step][1]) &&
			    !is_excluded(project, user))
				return project;
		}
	}
	return assigned;
}
