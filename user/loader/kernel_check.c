// SPDX-License-Identifier: GPL-2.0-only
#include "kernel_check.h"

#include <bpf/btf.h>
#include <linux/capability.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "text/messages.h"

#define SCHED_EXT_FOLDER "/sys/kernel/sched_ext"
#define KERNEL_BTF "/sys/kernel/btf/vmlinux"

static int parameter_count(const struct btf *btf, const char *function)
{
	int id = btf__find_by_name_kind(btf, function, BTF_KIND_FUNC);

	return id > 0 ? btf_vlen(btf__type_by_id(btf, btf__type_by_id(btf, (__u32)id)->type)) : -1;
}

static const char *fault_in_btf(const struct btf *btf)
{
	if (!btf)
		return "has no readable BTF in " KERNEL_BTF
		       "; boot one built with CONFIG_DEBUG_INFO_BTF";
	if (parameter_count(btf, "scx_bpf_select_cpu_and") < 0)
		return "has a sched_ext that is too old; boot 6.16 or later";
	/* An old pahole leaves in the parameter that the kernel itself supplies. */
	if (parameter_count(btf, "scx_bpf_create_dsq") != 2)
		return "has malformed BTF, with which no sched_ext scheduler can load; boot another, or rebuild it with a newer pahole";
	return NULL;
}

bool kernel_can_run_us(void)
{
	struct utsname system;
	const char *fault;

	uname(&system);
	if (access("/sys/kernel", F_OK)) {
		fault = "cannot be examined without sysfs; mount it on /sys";
	} else if (access(SCHED_EXT_FOLDER, F_OK)) {
		fault = "was built without sched_ext; boot one with CONFIG_SCHED_CLASS_EXT, or try `make demo`, which brings its own";
	} else {
		struct btf *btf = btf__parse_raw(KERNEL_BTF);

		fault = fault_in_btf(btf);
		btf__free(btf);
	}
	if (fault)
		complain("this kernel (%s) %s", system.release, fault);
	return !fault;
}

bool caller_may_load(void)
{
	const __u32 needed = 1U << CAP_SYS_ADMIN | 1U << CAP_SYS_NICE;
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = { 0 };

	if (!syscall(SYS_capget, &header, held) && (held[0].effective & needed) == needed)
		return true;
	complain(
		"loading a scheduler needs root (CAP_SYS_ADMIN and CAP_SYS_NICE); run it with sudo");
	return false;
}

bool no_scheduler_is_loaded(void)
{
	FILE *file = fopen(SCHED_EXT_FOLDER "/root/ops", "re");
	char name[130] = "";

	if (!file)
		return true;
	if (fgets(name, sizeof(name), file))
		name[strcspn(name, "\n")] = '\0';
	fclose(file);
	complain("the sched_ext scheduler '%s' is already loaded; stop it first", name);
	return false;
}
