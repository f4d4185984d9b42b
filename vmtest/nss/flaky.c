// SPDX-License-Identifier: GPL-2.0-only
/*
 * A user directory for the guest, which knows dora and eric and their group lab. Files in /tmp make
 * it hang while one exists, or fail or deny all knowledge once.
 */
#include <errno.h>
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

#define LAB 5000

static const struct passwd users[] = {
	{ "dora", "x", 5001, LAB, "", "/tmp", "/bin/sh" },
	{ "eric", "x", 5002, LAB, "", "/tmp", "/bin/sh" },
};

static enum nss_status consult(int *error)
{
	while (!access("/tmp/directory-hangs", F_OK))
		usleep(50000);
	if (!unlink("/tmp/directory-denies"))
		return NSS_STATUS_NOTFOUND;
	if (unlink("/tmp/directory-fails"))
		return NSS_STATUS_SUCCESS;
	*error = EAGAIN;
	return NSS_STATUS_TRYAGAIN;
}

static enum nss_status find_user(const char *name, uid_t uid, struct passwd *user, int *error)
{
	enum nss_status status = consult(error);

	for (size_t i = 0; status == NSS_STATUS_SUCCESS && i < sizeof(users) / sizeof(*users);
	     i++) {
		if (name ? !strcmp(name, users[i].pw_name) : uid == users[i].pw_uid) {
			*user = users[i];
			return status;
		}
	}
	return status == NSS_STATUS_SUCCESS ? NSS_STATUS_NOTFOUND : status;
}

static enum nss_status find_group(int is_lab, struct group *group, int *error)
{
	static char *members[] = { NULL };
	enum nss_status status = consult(error);

	*group = (struct group){ "lab", "x", LAB, members };
	return status == NSS_STATUS_SUCCESS && !is_lab ? NSS_STATUS_NOTFOUND : status;
}

/* NOLINTBEGIN: glibc chooses the names and the parameters. */
NSS_DECLARE_MODULE_FUNCTIONS(flaky)

enum nss_status _nss_flaky_getpwuid_r(uid_t uid, struct passwd *user, char *buffer, size_t size,
				      int *error)
{
	return find_user(NULL, uid, user, error);
}

enum nss_status _nss_flaky_getpwnam_r(const char *name, struct passwd *user, char *buffer,
				      size_t size, int *error)
{
	return find_user(name, 0, user, error);
}

enum nss_status _nss_flaky_getgrgid_r(gid_t gid, struct group *group, char *buffer, size_t size,
				      int *error)
{
	return find_group(gid == LAB, group, error);
}

enum nss_status _nss_flaky_getgrnam_r(const char *name, struct group *group, char *buffer,
				      size_t size, int *error)
{
	return find_group(!strcmp(name, "lab"), group, error);
}

enum nss_status _nss_flaky_initgroups_dyn(const char *name, gid_t primary, long *used, long *size,
					  gid_t **groups, long limit, int *error)
{
	enum nss_status status = consult(error);

	return status == NSS_STATUS_SUCCESS ? NSS_STATUS_NOTFOUND : status;
}
/* NOLINTEND */
