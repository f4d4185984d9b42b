// SPDX-License-Identifier: GPL-2.0-only
#include "kept_state.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "priocntl_abi.h"
#include "text/messages.h"
#include "text/security.h"

#define KEPT_PREFIX "kept_"
#define STRINGIFY(number) #number
#define STATE_FOLDER_OF(version) PIN_FOLDER "/state-" STRINGIFY(version)
#define STATE_FOLDER STATE_FOLDER_OF(STATE_VERSION)
#define ANY_STATE_FOLDER PIN_FOLDER "/state-*"
#define REMEDY "run the version that wrote it, or give --reset to forget it"

static bool remove_matches(const char *pattern)
{
	bool is_gone = true;
	glob_t found = { 0 };

	glob(pattern, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc && is_gone; i++) {
		is_gone = !remove(found.gl_pathv[i]);
		if (!is_gone)
			complain("cannot remove %s: %s", found.gl_pathv[i], strerror(errno));
	}
	globfree(&found);
	return is_gone;
}

bool forget_state(void)
{
	return remove_matches(ANY_STATE_FOLDER "/*") && remove_matches(ANY_STATE_FOLDER);
}

static bool no_other_version_is_pinned(void)
{
	bool is_ours = true;
	glob_t found = { 0 };

	glob(ANY_STATE_FOLDER, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc && is_ours; i++) {
		is_ours = !strcmp(found.gl_pathv[i], STATE_FOLDER);
		if (!is_ours)
			complain(
				"%s holds state of an unknown version (this program's is %d); " REMEDY,
				found.gl_pathv[i], STATE_VERSION);
	}
	globfree(&found);
	return is_ours;
}

static bool is_absent_or_alike(const char *path, const struct bpf_map *map)
{
	struct bpf_map_info info = { 0 };
	__u32 size = sizeof(info);
	int pinned;
	bool is_alike;

	if (access(path, F_OK))
		return true;
	pinned = bpf_obj_get(path);
	if (pinned < 0 && is_denial(errno)) {
		complain("cannot open %s: %s", path, security_refusal());
		return false;
	}
	is_alike = pinned >= 0 && !bpf_map_get_info_by_fd(pinned, &info, &size) &&
		   info.type == bpf_map__type(map) && info.key_size == bpf_map__key_size(map) &&
		   info.value_size == bpf_map__value_size(map) &&
		   info.max_entries == bpf_map__max_entries(map) &&
		   info.map_flags == bpf_map__map_flags(map);
	if (pinned >= 0)
		close(pinned);
	if (!is_alike)
		complain("%s holds state of an unknown layout; " REMEDY, path);
	return is_alike;
}

/* libbpf reuses a map that is pinned already, and pins a new one at the load otherwise. */
bool adopt_state(struct bpf_object *object)
{
	struct bpf_map *map;

	if (!no_other_version_is_pinned())
		return false;
	bpf_object__for_each_map(map, object) {
		const char *name = bpf_map__name(map);
		char path[PATH_MAX];

		if (strncmp(name, KEPT_PREFIX, strlen(KEPT_PREFIX)) != 0)
			continue;
		snprintf(path, sizeof(path), STATE_FOLDER "/%s", name + strlen(KEPT_PREFIX));
		if (!is_absent_or_alike(path, map))
			return false;
		bpf_map__set_pin_path(map, path);
	}
	return true;
}

bool make_state_folder(void)
{
	if (!mkdir(STATE_FOLDER, 0700) || errno == EEXIST)
		return true;
	complain("cannot create " STATE_FOLDER ": %s", strerror(errno));
	return false;
}
