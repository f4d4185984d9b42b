// SPDX-License-Identifier: GPL-2.0-only
#include "run_rules.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/replace_file.h"
#include "config/rules_file.h"

#define MAX_ID 128

bool is_plain_id(const char *id)
{
	size_t length =
		strspn(id, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.");

	return length && length <= MAX_ID && !id[length];
}

static const char *path_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), RUN_RULES_FOLDER "/%s.conf", name);
	return path;
}

void run_rules_open(struct run_rules *rules, const char *name)
{
	*rules = (struct run_rules){ .name = name };
	rules->stream = checked(open_memstream(&rules->text, &rules->size));
}

bool run_rules_remove(const char *name)
{
	if (!unlink(path_of(name)) || errno == ENOENT)
		return true;
	complain("cannot remove %s: %s", path_of(name), strerror(errno));
	return false;
}

/* A container may start before the loader has. */
static bool write_rules(const struct run_rules *rules)
{
	umask(022);
	mkdir(RUN_FOLDER, 0755);
	mkdir(RUN_RULES_FOLDER, 0755);
	return replace_file(path_of(rules->name), rules->text, rules->size);
}

enum storing run_rules_store(struct run_rules *rules)
{
	enum storing result = RULES_UNCHANGED;
	struct text_file old;

	fclose(rules->stream);
	text_file_read(&old, path_of(rules->name), FILE_OPTIONAL);
	if (old.size != rules->size || (old.size && memcmp(old.bytes, rules->text, old.size) != 0))
		result = (rules->size ? write_rules(rules) : run_rules_remove(rules->name)) ?
				 RULES_CHANGED :
				 RULES_FAILED;
	text_file_free(&old);
	free(rules->text);
	return result;
}
