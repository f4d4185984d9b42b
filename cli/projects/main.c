// SPDX-License-Identifier: GPL-2.0-only
/* projects(1): a user's projects, or what the project file says. */
#include <string.h>
#include <unistd.h>

#include "config/membership.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] = "Usage: projects [-d] [-v] [user]\n"
			   "       projects -l [project...]\n"
			   "Prints the projects that a user, or you, belong to.\n"
			   "\n"
			   "  -d  only the default project\n"
			   "  -v  one to a line, with its comment\n"
			   "  -l  everything about the named projects, or about all\n";

struct options {
	bool default_only, verbose, lists;
};

static void print_items(const char *label, const char *list, const char *separator,
			const char *if_empty)
{
	char *copy = checked(strdup(list)), *rest = copy;
	bool is_first = true;

	printf("\t%s", label);
	while (rest) {
		const char *item = next_field(&rest, separator);

		if (!*item)
			continue;
		if (!is_first)
			printf("\n\t%*s", (int)strlen(label), "");
		put_text(item, stdout);
		is_first = false;
	}
	puts(is_first ? if_empty : "");
	free(copy);
}

static void print_project(const struct project_entry *project)
{
	printf("%s\n\tprojid : %u\n\tcomment: \"", project->name, project->id);
	put_text(project->comment, stdout);
	puts("\"");
	print_items("users  : ", project->users, ",", "(none)");
	print_items("groups : ", project->groups, ",", "(none)");
	print_items("attribs: ", project->attributes, ";", "");
}

static int list_projects(const struct project_file *file, char *const names[])
{
	int status = 0;

	for (size_t i = 0; !*names && i < file->count; i++)
		print_project(&file->entries[i]);
	for (; *names; names++) {
		const struct project_entry *project = project_by_name(file, *names);

		if (project)
			print_project(project);
		else
			complain("there is no project %s in " PROJECT_PATH, *names);
		status |= !project;
	}
	return status;
}

static void print_memberships(const struct project_database *database, const struct user *user,
			      const struct options *options)
{
	const struct project_entry *first = database->projects.entries,
				   *end = first + database->projects.count;
	const struct project_entry *usual = default_project(database, user);
	bool *is_shown = checked(calloc(database->projects.count + 1, sizeof(*is_shown)));
	int width = 0;

	for (const struct project_entry *project = first; project < end; project++) {
		is_shown[project - first] = options->default_only ?
						    project == usual :
						    is_member(database, project, user);
		if (is_shown[project - first] && (int)strlen(project->name) > width)
			width = (int)strlen(project->name);
	}
	if (!width)
		die(1, "user %s has no %sproject", user->name,
		    options->default_only ? "default " : "");
	for (const struct project_entry *project = first; project < end; project++) {
		if (!is_shown[project - first])
			continue;
		printf("%-*s%s", options->verbose ? width : 0, project->name,
		       options->default_only && !options->verbose ? "" : " ");
		if (options->verbose) {
			put_text(project->comment, stdout);
			putchar('\n');
		}
	}
	if (!options->verbose)
		putchar('\n');
	free(is_shown);
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":dvl", NULL, help, USAGE_ERROR };
	struct project_database database;
	struct options options = { 0 };
	const char *name;
	struct user user;
	int option, status = 0;

	while ((option = next_option(argc, argv, &usage)) != -1)
		*(option == 'd' ? &options.default_only :
		  option == 'v' ? &options.verbose :
				  &options.lists) = true;
	if (options.lists && (options.default_only || options.verbose))
		die(USAGE_ERROR, "-l takes no -d or -v");
	name = optind < argc && !options.lists ? argv[optind++] : NULL;
	if (!options.lists)
		refuse_operands(argc, argv, &usage);
	project_database_read(&database);
	if (options.lists) {
		status = list_projects(&database.projects, argv + optind);
	} else {
		user = name ? user_by_name(name) : user_by_id(getuid());
		if (!user.name)
			die(1, "there is no user %s", name);
		print_memberships(&database, &user, &options);
		pc_free_user(&user);
	}
	status |= !database.projects.text.bytes;
	project_database_free(&database);
	return finish_output(status);
}
