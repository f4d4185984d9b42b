// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "members.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_BUFFER 1024
#define LAST_BUFFER (64 << 20)

struct buffer {
	char *bytes;
	size_t size;
};

static bool grow(struct buffer *buffer)
{
	free(buffer->bytes);
	buffer->size = buffer->size ? 4 * buffer->size : FIRST_BUFFER;
	buffer->bytes = buffer->size <= LAST_BUFFER ? malloc(buffer->size) : NULL;
	return buffer->bytes;
}

/* The name is empty for a group without an entry, and after EAGAIN. */
static int read_group_name(gid_t gid, char **name)
{
	struct group entry, *found = NULL;
	struct buffer buffer = { 0 };
	int error = ERANGE;

	while (error == ERANGE && grow(&buffer))
		error = getgrgid_r(gid, &entry, buffer.bytes, buffer.size, &found);
	*name = buffer.bytes ? strdup(found ? found->gr_name : "") : NULL;
	free(buffer.bytes);
	return !*name ? ENOMEM : error ? EAGAIN : 0;
}

static int read_groups(struct user *user, gid_t primary, bool wants_all)
{
	int count = 0, room, error;
	gid_t *ids;

	if (wants_all)
		getgrouplist(user->name, primary, NULL, &count);
	room = count;
	ids = calloc(room + 1, sizeof(*ids));
	user->groups = (char **)calloc(room + 2, sizeof(*user->groups));
	error = ids && user->groups ? read_group_name(primary, user->groups) : ENOMEM;
	user->lacks_groups =
		!wants_all || (!error && getgrouplist(user->name, primary, ids, &count) < 0);
	for (int i = 0; !error && i < room && i < count; i++) {
		int failure = read_group_name(ids[i], &user->groups[i + 1]);

		user->lacks_groups |= failure == EAGAIN;
		error = failure == EAGAIN ? 0 : failure;
	}
	free(ids);
	return error;
}

static int read_user(const char *name, uid_t uid, struct user *user, bool wants_all_groups)
{
	struct passwd entry, *found = NULL;
	struct buffer buffer = { 0 };
	int error = ERANGE;

	*user = (struct user){ .uid = uid };
	while (error == ERANGE && grow(&buffer))
		error = name ? getpwnam_r(name, &entry, buffer.bytes, buffer.size, &found) :
			       getpwuid_r(uid, &entry, buffer.bytes, buffer.size, &found);
	error = !buffer.bytes ? ENOMEM : found ? 0 : error ? EAGAIN : ESRCH;
	if (!error) {
		user->uid = entry.pw_uid;
		user->name = strdup(entry.pw_name);
		error = user->name ? read_groups(user, entry.pw_gid, wants_all_groups) : ENOMEM;
	}
	free(buffer.bytes);
	if (error)
		pc_free_user(user);
	return error;
}

int pc_read_user(const char *name, uid_t uid, struct user *user)
{
	return read_user(name, uid, user, true);
}

int pc_read_login(const char *name, uid_t uid, struct user *user)
{
	return read_user(name, uid, user, false);
}

void pc_free_user(struct user *user)
{
	for (char **group = user->groups; group && *group; group++)
		free(*group);
	free((void *)user->groups);
	free(user->name);
	*user = (struct user){ .uid = user->uid };
}

static const char *primary_group(const struct user *user)
{
	return user->groups ? user->groups[0] : "";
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

static bool is_excluded(struct project_lists project, const struct user *user)
{
	return lists(project.users, "!", "*") || lists(project.users, "!", user->name) ||
	       lists(project.groups, "!", "*") || lists(project.groups, "!", primary_group(user));
}

static bool is_named(struct project_lists project, const char *prefix, const char *name)
{
	return !strncmp(project.name, prefix, strlen(prefix)) &&
	       !strcmp(project.name + strlen(prefix), name);
}

enum default_claim pc_default_claim(struct project_lists project, const struct user *user,
				    const char *assigned)
{
	enum default_claim claim = is_named(project, "user.", user->name)	    ? BY_USER_NAME :
				   is_named(project, "group.", primary_group(user)) ? BY_GROUP :
				   is_named(project, "", "default")		    ? AS_DEFAULT :
										      NO_CLAIM;

	if (is_named(project, "", assigned))
		return BY_USER_ATTR;
	return claim && !is_excluded(project, user) ? claim : NO_CLAIM;
}

bool pc_is_member(struct project_lists project, const struct user *user, const char *assigned)
{
	bool is_listed = lists(project.users, "", "*") || lists(project.users, "", user->name) ||
			 lists(project.groups, "", "*");

	for (char **group = user->groups; group && *group; group++)
		is_listed |= lists(project.groups, "", *group);
	return !is_excluded(project, user) &&
	       (is_listed || pc_default_claim(project, user, assigned));
}
