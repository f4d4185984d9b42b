// SPDX-License-Identifier: GPL-2.0-only
#include "run_folder.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "text/messages.h"
#include "text/security.h"

#define LOCK_PATH RUN_FOLDER "/lock"

static bool cannot(const char *action, const char *path)
{
	complain("cannot %s %s: %s", action, path,
		 is_denial(errno) ? security_refusal() : strerror(errno));
	return false;
}

/* The mode holds whatever the umask is. */
static bool make_folder(const char *path, mode_t mode)
{
	return ((!mkdir(path, mode) || errno == EEXIST) && !chmod(path, mode)) ||
	       cannot("create", path);
}

static bool take_lock(void)
{
	int lock = open(LOCK_PATH, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (lock < 0)
		return cannot("create", LOCK_PATH);
	if (!flock(lock, LOCK_EX | LOCK_NB))
		return true;
	complain("another scx_priocntl is running; stop it first");
	close(lock);
	return false;
}

/* Our own mount, since /sys/fs/bpf is commonly closed to ordinary users. */
static bool mount_pin_folder(void)
{
	struct statfs found;

	if (!statfs(PIN_FOLDER, &found) && found.f_type == BPF_FS_MAGIC)
		return true;
	return !mount("bpf", PIN_FOLDER, "bpf", MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=0755") ||
	       cannot("mount a bpffs on", PIN_FOLDER);
}

bool claim_run_folder(void)
{
	return make_folder(RUN_FOLDER, 0755) && take_lock() && make_folder(PIN_FOLDER, 0755) &&
	       mount_pin_folder();
}

bool publish_entry(int program)
{
	unlink(CONTROL_PATH);
	return (!bpf_obj_pin(program, CONTROL_PATH) && !chmod(CONTROL_PATH, 0666)) ||
	       cannot("pin", CONTROL_PATH);
}

void withdraw_entry(void)
{
	unlink(CONTROL_PATH);
	unlink(ZONE_LIST_PATH);
}
