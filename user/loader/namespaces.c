// SPDX-License-Identifier: GPL-2.0-only
#include "namespaces.h"

#include <sys/stat.h>

/* The kernel gives the first namespaces fixed inode numbers. */
#define FIRST_PID_NAMESPACE 0xEFFFFFFCU
#define FIRST_USER_NAMESPACE 0xEFFFFFFDU

static ino_t inode_of(const char *path)
{
	struct stat status;

	return stat(path, &status) ? 0 : status.st_ino;
}

/* If /proc cannot tell, the load itself will. */
bool is_in_a_user_namespace(void)
{
	ino_t inode = inode_of("/proc/self/ns/user");

	return inode && inode != FIRST_USER_NAMESPACE;
}

/* If /proc cannot tell, a pid from the kernel might name the wrong process. */
bool is_in_a_pid_namespace(void)
{
	return inode_of("/proc/self/ns/pid") != FIRST_PID_NAMESPACE;
}
