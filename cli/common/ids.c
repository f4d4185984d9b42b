// SPDX-License-Identifier: GPL-2.0-only
#include "ids.h"

#include <fts.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>

#include "config/project_file.h"
#include "config/zones_file.h"
#include "lib/classes.h"
#include "stats/zone_list.h"
#include "text/numbers.h"

static const struct {
	const char *name;
	enum id_type type;
} id_types[] = {
	{ "pid", ID_PID },     { "ppid", ID_PPID },	 { "pgid", ID_PGID },
	{ "sid", ID_SID },     { "class", ID_CLASS },	 { "uid", ID_UID },
	{ "gid", ID_GID },     { "projid", ID_PROJECT }, { "taskid", ID_TASK },
	{ "zoneid", ID_ZONE }, { "ctid", ID_CGROUP },	 { "lwpid", ID_THREAD },
	{ "all", ID_ALL },
};

#define ID_TYPE_COUNT (sizeof(id_types) / sizeof(*id_types))

__u32 id_type_or_die(const char *name)
{
	for (size_t i = 0; i < ID_TYPE_COUNT; i++) {
		if (!strcmp(name, id_types[i].name))
			return id_types[i].type;
	}
	die(1,
	    "the id type is '%s'; it must be pid, ppid, pgid, sid, class, uid, gid, projid, taskid, zoneid, ctid, lwpid or all",
	    name);
}

const char *id_type_name(__u32 type)
{
	size_t i = 0;

	while (i < ID_TYPE_COUNT - 1 && id_types[i].type != type)
		i++;
	return id_types[i].name;
}

static bool names_unit(const char *folder, const char *unit)
{
	size_t length = strlen(unit);

	return !strncmp(folder, unit, length) &&
	       (!folder[length] || !strcmp(folder + length, ".service"));
}

static __u32 cgroup_of_unit(const char *unit)
{
	char *roots[] = { CGROUP_ROOT, NULL };
	FTS *tree = checked(fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV, NULL));
	const FTSENT *entry;
	__u32 found = 0;

	while ((entry = fts_read(tree))) {
		if (entry->fts_info != FTS_D || !entry->fts_level ||
		    !names_unit(entry->fts_name, unit))
			continue;
		if (found)
			die(1, "several cgroups are named %s; give the path of one, such as %s",
			    unit, entry->fts_path + strlen(CGROUP_ROOT));
		found = (__u32)entry->fts_statp->st_ino;
	}
	fts_close(tree);
	if (!found)
		die(1, "no unit or cgroup is named %s under " CGROUP_ROOT, unit);
	return found;
}

static __u32 cgroup_at(const char *path)
{
	char whole[PATH_MAX];
	struct stat found;

	snprintf(whole, sizeof(whole), "%s/%s",
		 strncmp(path, CGROUP_ROOT, strlen(CGROUP_ROOT)) ? CGROUP_ROOT : "", path);
	if (stat(whole, &found) || !S_ISDIR(found.st_mode))
		die(1, "there is no cgroup %s under " CGROUP_ROOT, path);
	return (__u32)found.st_ino;
}

static __u32 project_named(const char *name)
{
	const struct project_entry *entry;
	struct project_file file;
	__u32 id;

	project_file_read(&file, PROJECT_PATH);
	entry = project_by_name(&file, name);
	if (!entry)
		die(1, "there is no project %s in " PROJECT_PATH, name);
	id = entry->id;
	project_file_free(&file);
	return id;
}

static __u32 id_named(__u32 type, const char *name)
{
	const struct passwd *user;
	const struct group *group;

	switch (type) {
	case ID_UID:
		user = getpwnam(name);
		if (!user)
			die(1, "there is no user %s", name);
		return user->pw_uid;
	case ID_GID:
		group = getgrnam(name);
		if (!group)
			die(1, "there is no group %s", name);
		return group->gr_gid;
	case ID_PROJECT:
		return project_named(name);
	case ID_ZONE:
		return zone_named(name);
	case ID_CGROUP:
		return strchr(name, '/') ? cgroup_at(name) : cgroup_of_unit(name);
	default:
		die(1, "the %s is '%s'; it must be a number from 0 to %u", id_type_name(type), name,
		    ID_OF_CALLER - 1);
	}
}

__u32 id_or_die(__u32 type, const char *text)
{
	long long id;

	if (type == ID_CLASS)
		return class_or_die(text);
	return parse_number(text, 0, ID_OF_CALLER - 1, &id) ? (__u32)id : id_named(type, text);
}

__u32 class_or_die(const char *name)
{
	__u32 class = pc_class_by_name(name);

	if (class == CLASS_SYS)
		die(1, "the class is '%s'; it must be RT, TS, IA, FSS or FX", name);
	return class;
}
