// SPDX-License-Identifier: GPL-2.0-only
#include "security.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NO_SUCH_COMMAND 0xffff

static bool first_line_holds(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	char line[512];
	bool holds = file && fgets(line, sizeof(line), file) && strstr(line, text);

	if (file)
		fclose(file);
	return holds;
}

bool lockdown_hides_kernel_memory(void)
{
	return first_line_holds("/sys/kernel/security/lockdown", "[confidentiality]");
}

/* The kernel tells no process which module refused it, so we name the one that confines it. */
const char *module_refusal(void)
{
	if (first_line_holds("/sys/fs/selinux/enforce", "1"))
		return "a security module refuses this process, and SELinux is enforcing; `ausearch -m avc -ts recent | audit2allow` gives the rule to add";
	if (first_line_holds("/proc/self/attr/apparmor/current", "(enforce)"))
		return "a security module refuses this process, and AppArmor confines it; `journalctl -k -g DENIED` shows what to add to its profile";
	return "a security module, a seccomp filter or a file's mode refuses this process; allow it bpf() and /run/priocntl, and see the audit log for what was denied";
}

/* The kernel answers an unknown command with EINVAL, unless a filter answers first. */
static bool seccomp_refuses_bpf(void)
{
	return prctl(PR_GET_SECCOMP) > 0 && syscall(SYS_bpf, NO_SUCH_COMMAND, NULL, 0) < 0 &&
	       is_denial(errno);
}

const char *security_refusal(void)
{
	return seccomp_refuses_bpf() ?
		       "a seccomp filter refuses this process bpf(); allow that call in the unit's SystemCallFilter= or the container's seccomp profile" :
		       module_refusal();
}
