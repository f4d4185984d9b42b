// SPDX-License-Identifier: GPL-2.0-only
#include "membership.h"

#include <errno.h>
#include <string.h>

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
		struct user_attr_entry entry;

		if (!pc_parse_user_attr(rest, &entry))
			text_file_problem(file, line,
					  "the line must look like user::::project=NAME");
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

static struct user checked_user(const char *name, uid_t uid)
{
	struct user user;
	int error = pc_read_user(name, uid, &user);

	if (error == ENOMEM)
		checked(NULL);
	if (error == EAGAIN)
		die(1, "the user directory has failed; try again");
	return user;
}

struct user user_by_id(uid_t uid)
{
	struct user user = checked_user(NULL, uid);

	user.name = user.name ?: checked(strdup(""));
	return user;
}

struct user user_by_name(const char *name)
{
	return checked_user(name, 0);
}

static struct project_lists lists_of(const struct project_entry *project)
{
	return (struct project_lists){ project->name, project->users, project->groups };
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

bool is_member(const struct project_database *database, const struct project_entry *project,
	       const struct user *user)
{
	return pc_is_member(lists_of(project), user, assigned_project(database, user));
}

const struct project_entry *default_project(const struct project_database *database,
					    const struct user *user)
{
	const char *assigned = assigned_project(database, user);
	const struct project_entry *best = NULL;
	enum default_claim best_claim = NO_CLAIM;

	for (size_t i = 0; i < database->projects.count; i++) {
		const struct project_entry *project = &database->projects.entries[i];
		enum default_claim claim = pc_default_claim(lists_of(project), user, assigned);

		if (claim > best_claim) {
			best = project;
			best_claim = claim;
		}
	}
	return best;
}
