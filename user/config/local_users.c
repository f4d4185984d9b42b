// SPDX-License-Identifier: GPL-2.0-only
#include "local_users.h"

#include <grp.h>
#include <pwd.h>
#include <search.h>
#include <stdint.h>
#include <string.h>

#include "text/numbers.h"
#include "text_file.h"

#define PASSWD_PATH "/etc/passwd"
#define GROUP_PATH "/etc/group"
#define SUBUID_PATH "/etc/subuid"

struct local_group {
	gid_t id;
	char name[];
};

static int compare_groups(const void *a, const void *b)
{
	gid_t first = *(const gid_t *)a, second = *(const gid_t *)b;

	return (first > second) - (first < second);
}

/* Such a line refers to NIS. */
static bool is_reference(const char *name)
{
	return *name == '+' || *name == '-';
}

/* A tree of struct local_group. Of two names for one id, the first decides. */
static void *read_groups(void)
{
	FILE *file = fopen(GROUP_PATH, "re");
	void *groups = NULL;

	for (const struct group *entry; file && (entry = fgetgrent(file));) {
		size_t size = strlen(entry->gr_name) + 1;
		struct local_group *group;

		if (is_reference(entry->gr_name) || tfind(&entry->gr_gid, &groups, compare_groups))
			continue;
		group = checked(malloc(sizeof(*group) + size));
		group->id = entry->gr_gid;
		memcpy(group->name, entry->gr_name, size);
		checked(tsearch(group, &groups, compare_groups));
	}
	if (file)
		fclose(file);
	return groups;
}

void visit_local_users(bool (*visit)(const struct user *user, void *context), void *context)
{
	FILE *file = fopen(PASSWD_PATH, "re");
	void *groups = read_groups();

	for (const struct passwd *entry; file && (entry = fgetpwent(file));) {
		struct local_group **primary =
			(struct local_group **)tfind(&entry->pw_gid, &groups, compare_groups);
		char *names[] = { primary ? (*primary)->name : NULL, NULL };
		struct user user = { entry->pw_name, names, entry->pw_uid, .lacks_groups = true };

		if (primary && !is_reference(user.name) && !visit(&user, context))
			break;
	}
	if (file)
		fclose(file);
	tdestroy(groups, free);
}

bool find_local_id(bool is_group, const char *name, id_t *id)
{
	FILE *file = fopen(is_group ? GROUP_PATH : PASSWD_PATH, "re");
	bool is_found = false;

	while (file && !is_found) {
		const struct group *group = is_group ? fgetgrent(file) : NULL;
		const struct passwd *user = is_group ? NULL : fgetpwent(file);

		if (!group && !user)
			break;
		is_found = !strcmp(group ? group->gr_name : user->pw_name, name);
		if (is_found)
			*id = group ? group->gr_gid : user->pw_uid;
	}
	if (file)
		fclose(file);
	return is_found;
}

char *borrower_of(uid_t uid)
{
	struct text_file file;
	char *borrower = NULL;

	text_file_read(&file, SUBUID_PATH, FILE_OPTIONAL);
	for (size_t i = 0; i < file.line_count && !borrower; i++) {
		char *rest = file.lines[i].text;
		const char *name = next_field(&rest, ":");
		const char *start = rest ? next_field(&rest, ":") : "";
		long long first, count;

		if (rest && parse_number(start, 0, UINT32_MAX, &first) &&
		    parse_number(rest, 0, UINT32_MAX, &count) && uid >= first &&
		    uid < first + count)
			borrower = checked(strdup(name));
	}
	text_file_free(&file);
	return borrower;
}
