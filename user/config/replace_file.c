// SPDX-License-Identifier: GPL-2.0-only
#include "replace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text/messages.h"

static bool write_all(int file, const char *bytes, size_t size)
{
	while (size) {
		ssize_t written = write(file, bytes, size);

		if (written < 0)
			return false;
		bytes += written;
		size -= (size_t)written;
	}
	return true;
}

static bool take_owner_and_mode(int file, const char *path)
{
	struct stat old;

	if (stat(path, &old))
		return errno == ENOENT && !fchmod(file, 0644);
	return !fchown(file, old.st_uid, old.st_gid) && !fchmod(file, old.st_mode & ALLPERMS);
}

/* Makes the rename last over a crash. The file is whole either way. */
static void sync_folder_of(char *path)
{
	int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (folder < 0)
		return;
	fsync(folder);
	close(folder);
}

static bool take_usual_mode(int file, const char *path)
{
	mode_t mask = umask(0);

	(void)path;
	umask(mask);
	return !fchmod(file, DEFFILEMODE & ~mask);
}

static bool replace(const char *path, const char *target,
		    bool (*take_mode)(int file, const char *path), const char *bytes, size_t size)
{
	char temporary[PATH_MAX + 16];
	bool is_replaced;
	int file;

	snprintf(temporary, sizeof(temporary), "%s.new-XXXXXX", target);
	file = mkostemp(temporary, O_CLOEXEC);
	is_replaced = file >= 0 && write_all(file, bytes, size) && take_mode(file, target) &&
		      !fsync(file) && !rename(temporary, target);
	if (!is_replaced)
		complain("cannot write %s: %s", path, strerror(errno));
	if (file < 0)
		return false;
	close(file);
	if (is_replaced)
		sync_folder_of(temporary);
	else
		unlink(temporary);
	return is_replaced;
}

bool replace_file(const char *path, const char *bytes, size_t size)
{
	char resolved[PATH_MAX];

	return replace(path, realpath(path, resolved) ?: path, take_owner_and_mode, bytes, size);
}

bool write_new_file(const char *path, const char *bytes, size_t size)
{
	return replace(path, path, take_usual_mode, bytes, size);
}
