// SPDX-License-Identifier: GPL-2.0-only
#include "project_edit.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "config/limit_warnings.h"
#include "config/plain_controls.h"
#include "config/replace_file.h"
#include "text/numbers.h"

static void add_attributes(char **all, const char *given)
{
	char *old = *all;

	if (asprintf(all, "%s;%s", old ?: "", given) < 0)
		checked(NULL);
	free(old);
}

struct edit_options parse_edit_options(int argc, char *argv[], const struct usage *usage)
{
	struct edit_options options = { .path = PROJECT_PATH };
	const char **texts[128] = {
		['f'] = &options.path,	  ['l'] = &options.new_name, ['p'] = &options.id,
		['c'] = &options.comment, ['U'] = &options.users,    ['G'] = &options.groups
	};
	bool *flags[128] = { ['o'] = &options.allows_same_id,
			     ['n'] = &options.skips_lookups,
			     ['A'] = &options.applies };
	int option;

	while ((option = next_option(argc, argv, usage)) != -1) {
		if (texts[option])
			*texts[option] = optarg;
		else if (flags[option])
			*flags[option] = true;
		else if (option == 'K')
			add_attributes(&options.attributes, optarg);
		else
			choose_action(&options.list_edit, option, usage);
	}
	options.name = optind < argc ? argv[optind++] : NULL;
	refuse_operands(argc, argv, usage);
	if (options.allows_same_id && !options.id)
		die(EDIT_USAGE, "-o goes with -p");
	if (options.list_edit && !options.users && !options.groups && !options.attributes)
		die(EDIT_USAGE, "-%c goes with -U, -G or -K", options.list_edit);
	return options;
}

/* The file itself is replaced by each edit, so the lock is another beside it. */
static void lock(const char *path)
{
	char resolved[PATH_MAX], lock_path[PATH_MAX + 16];
	const char *target = realpath(path, resolved) ?: path, *name = basename(target);
	int file;

	snprintf(lock_path, sizeof(lock_path), "%.*s.%s.lock", (int)(name - target), target, name);
	file = open(lock_path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (file < 0 || flock(file, LOCK_EX))
		die(EDIT_CANNOT_WRITE, "cannot lock %s for writing: %s", path, strerror(errno));
}

void open_for_editing(struct project_file *file, const char *path)
{
	if (!strcmp(path, "-"))
		die(EDIT_USAGE, "standard input can be checked but not edited");
	lock(path);
	/* A limit on file size is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (strcmp(path, PROJECT_PATH) != 0 && access(path, F_OK) && errno == ENOENT) {
		text_file_parse(&file->text, path, "", 0);
		project_file_parse(file);
	} else {
		project_file_read(file, path);
	}
	if (file->text.problems)
		die(EDIT_DAMAGED_FILE, "%s was not changed; mend it first", path);
}

const struct project_entry *project_to_edit(const struct project_file *file, const char *name)
{
	const struct project_entry *entry = project_by_name(file, name);

	if (!entry)
		die(EDIT_NO_SUCH, "there is no project %s in %s", name, file->text.path);
	return entry;
}

static void check_names_exist(const char *list, bool are_groups)
{
	char *copy = checked(strdup(list ?: "")), *rest = copy;

	while (rest) {
		const char *name = next_field(&rest, ",");

		name += *name == '!';
		if (*name && strcmp(name, "*") != 0 &&
		    (are_groups ? !getgrnam(name) : !getpwnam(name)))
			die(EDIT_NO_SUCH, "there is no %s %s; -n skips this check",
			    are_groups ? "group" : "user", name);
	}
	free(copy);
}

void check_existence(const char *users, const char *groups, const char *attributes)
{
	char *copy = checked(strdup(attributes ?: "")), *rest = copy;

	check_names_exist(users, false);
	check_names_exist(groups, true);
	while (rest) {
		char *attribute = next_field(&rest, ";");
		const char *name = next_field(&attribute, "=");

		if (strstr(name, "project.cpu") == name && strcmp(name, SHARES_ATTRIBUTE) != 0 &&
		    strcmp(name, CAP_ATTRIBUTE) != 0)
			die(EDIT_NO_SUCH,
			    "there is no control %s; those for the CPU are " SHARES_ATTRIBUTE
			    " and " CAP_ATTRIBUTE,
			    name);
	}
	free(copy);
}

static void check_text(const char *what, const char *text)
{
	for (const char *at = text ?: ""; *at; at++) {
		if (*at == ':' || iscntrl((unsigned char)*at))
			die(EDIT_BAD_ARGUMENT,
			    "the %s cannot hold a colon, a newline or another control character: '%s'",
			    what, text);
	}
}

static void check_new_name(const struct project_file *file, const char *name)
{
	bool is_special = strstr(name, "user.") == name || strstr(name, "group.") == name;

	if (!is_valid_name(name) || !isalpha((unsigned char)*name) ||
	    (strchr(name, '.') && !is_special))
		die(EDIT_BAD_ARGUMENT,
		    "the name is '%s'; it must be " NAME_RULE
		    ", begin with a letter, and have a dot only after user or group",
		    name);
	if (project_by_name(file, name))
		die(EDIT_NAME_TAKEN, "project %s is already in %s", name, file->text.path);
}

static void edit_id(struct project_entry *entry, const struct project_file *file,
		    const struct edit_options *options)
{
	const struct project_entry *other;
	__u32 old = entry->id;

	entry->id = (__u32)number_or_die(EDIT_BAD_ARGUMENT, "the id", options->id,
					 FIRST_USER_PROJECT, MAX_PROJECT_ID);
	other = entry->line && entry->id == old ? NULL : project_by_id(file, entry->id);
	if (other && !options->allows_same_id)
		die(EDIT_ID_TAKEN, "project %s has id %u already; -o allows that", other->name,
		    entry->id);
}

/* A value that is being removed need not be valid: an older file may hold any. */
static char *checked_attributes(const struct edit_options *options)
{
	struct cause fault, cause;
	char *plain = in_plain_form(options->attributes, NULL, &fault);
	char *copy = checked(strdup(plain)), *rest = copy;

	while (rest) {
		if (!parse_attributes(next_field(&rest, ";"), &(struct controls){ 0 }, &cause))
			die(EDIT_BAD_ARGUMENT, "%s", cause.text);
	}
	free(copy);
	if (*fault.text && options->list_edit != LIST_REMOVE)
		die(EDIT_BAD_ARGUMENT, "%s", fault.text);
	return plain;
}

static void edit_list(const char **list, const char *given, const struct edit_options *options,
		      typeof(edit_names) *edit)
{
	char *missing = NULL;

	if (given)
		*list = edit(*list, options->list_edit, given, &missing);
	if (missing)
		die(EDIT_NO_SUCH, "project %s has no %s to remove", options->name, missing);
}

/* Old and new values are compared in plain form, so that 16G finds 17179869184, and the reverse. */
static void edit_controls(struct project_entry *entry, const char *given,
			  const struct edit_options *options)
{
	struct cause cause;
	char *old = in_plain_form(entry->attributes, given, &cause);

	entry->attributes = old;
	edit_list(&entry->attributes, given, options, edit_attributes);
	free(old);
	/* Values that are each valid may not be so together. */
	free(in_plain_form(entry->attributes, given, &cause));
	if ((*cause.text && options->list_edit != LIST_REMOVE) ||
	    !parse_attributes(entry->attributes, &entry->controls, &cause))
		die(EDIT_BAD_ARGUMENT, "%s%s", cause.text,
		    options->list_edit == LIST_ADD ? "; -s replaces a value" : "");
	if (options->list_edit != LIST_REMOVE)
		parse_limits_and_warn(entry->name, given, &(struct project_limits){ 0 });
}

void edit_entry(struct project_entry *entry, const struct project_file *file,
		const struct edit_options *options)
{
	const char *new_name = entry->line ? options->new_name : options->name;
	char *attributes;

	check_text("comment", options->comment);
	check_text("list of users", options->users);
	check_text("list of groups", options->groups);
	check_text("attributes", options->attributes);
	if (new_name && (!entry->line || strcmp(new_name, entry->name) != 0)) {
		check_new_name(file, new_name);
		entry->name = new_name;
	}
	if (options->id)
		edit_id(entry, file, options);
	attributes = options->attributes ? checked_attributes(options) : NULL;
	if (!options->skips_lookups && options->list_edit != LIST_REMOVE)
		check_existence(options->users, options->groups, attributes);
	entry->comment = options->comment ?: entry->comment;
	edit_list(&entry->users, options->users, options, edit_names);
	edit_list(&entry->groups, options->groups, options, edit_names);
	if (attributes)
		edit_controls(entry, attributes, options);
	free(attributes);
}

void save_projects(const struct project_file *file, const struct text_line *line,
		   const struct project_entry *entry)
{
	const struct text_file *old = &file->text;
	size_t start = line ? line->start : old->size, end = line ? line->end : old->size, size = 0;
	const char *ending = strstr(old->bytes, "\r\n") ? "\r\n" : "\n";
	char *bytes = NULL;
	FILE *text = checked(open_memstream(&bytes, &size));

	fwrite(old->bytes, 1, start, text);
	if (!line && start && !strchr("\r\n", old->bytes[start - 1]))
		fputs(ending, text);
	if (entry)
		fprintf(text, "%s:%u:%s:%s:%s:%s%s", entry->name, entry->id, entry->comment,
			entry->users, entry->groups, entry->attributes, ending);
	fwrite(old->bytes + end, 1, old->size - end, text);
	if (fclose(text) || size > MAX_FILE_BYTES)
		die(EDIT_CANNOT_WRITE, "%s would be larger than %d MB", old->path,
		    MAX_FILE_BYTES >> 20);
	if (!replace_file(old->path, bytes, size))
		exit(EDIT_CANNOT_WRITE);
	free(bytes);
}
