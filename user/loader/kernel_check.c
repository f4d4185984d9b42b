// SPDX-License-Identifier: GPL-2.0-only
#include "kernel_check.h"

#include <bpf/btf.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "namespaces.h"
#include "scheduler.h"
#include "text/memory.h"
#include "text/security.h"

#define SCHED_EXT_FOLDER "/sys/kernel/sched_ext"
#define KERNEL_BTF "/sys/kernel/btf/vmlinux"

static bool kernel_fault(const char *fault)
{
	struct utsname system;

	uname(&system);
	complain("this kernel (%s) %s", system.release, fault);
	return false;
}

struct survey {
	const struct btf *kernel;
	FILE *missing;
};

static void look_for(const char *name, __u32 kind, void *context)
{
	const struct survey *survey = context;

	if (btf__find_by_name_kind(survey->kernel, name, kind) < 0)
		fprintf(survey->missing, " %s", name);
}

static bool has_all_that_we_call(const struct btf *btf)
{
	char missing[1024] = "", fault[sizeof(missing) + 100];
	struct survey survey = { btf, checked(fmemopen(missing, sizeof(missing), "w")) };

	scheduler_list_needs(look_for, &survey);
	fclose(survey.missing);
	snprintf(fault, sizeof(fault), "lacks%s; boot 6.12 or later, built with CONFIG_BPF_EVENTS",
		 missing);
	return !*missing || kernel_fault(fault);
}

static bool btf_will_do(const struct btf *btf)
{
	if (!btf)
		return kernel_fault("has no readable BTF in " KERNEL_BTF
				    "; boot one built with CONFIG_DEBUG_INFO_BTF");
	/* An old pahole leaves in the parameter that the kernel itself supplies. */
	return has_all_that_we_call(btf) &&
	       (parameter_count(btf, "scx_bpf_create_dsq") == 2 ||
		kernel_fault(
			"has malformed BTF, with which no sched_ext scheduler can load; boot another, or rebuild it with a newer pahole"));
}

static bool isolates_cpus(void)
{
	FILE *file = fopen("/sys/devices/system/cpu/isolated", "re");
	bool lists_one = file && isdigit(fgetc(file));

	if (file)
		fclose(file);
	return lists_one;
}

/* What is refused must not be taken for something that the kernel lacks. */
static bool may_read(const char *path)
{
	int descriptor = open(path, O_RDONLY | O_CLOEXEC);

	if (descriptor >= 0)
		close(descriptor);
	if (descriptor >= 0 || !is_denial(errno))
		return true;
	complain("cannot read %s: %s", path, module_refusal());
	return false;
}

bool kernel_can_run_us(void)
{
	struct btf *btf;
	bool will_do;

	if (!may_read(KERNEL_BTF))
		return false;
	if (access("/sys/kernel", F_OK))
		return kernel_fault("cannot be examined without sysfs; mount it on /sys");
	if (access(SCHED_EXT_FOLDER, F_OK))
		return kernel_fault(
			"was built without sched_ext; boot one with CONFIG_SCHED_CLASS_EXT, or try `make demo`, which brings its own");
	if (lockdown_hides_kernel_memory())
		return kernel_fault(LOCKDOWN_REFUSAL);
	btf = btf__parse_raw(KERNEL_BTF);
	will_do = btf_will_do(btf);
	btf__free(btf);
	return will_do &&
	       (!isolates_cpus() ||
		kernel_fault(
			"was booted with isolcpus=, which sched_ext refuses; isolate CPUs with a cpuset partition instead"));
}

bool caller_may_load(void)
{
	if (caller_has_root())
		return true;
	complain("loading a scheduler needs root (CAP_SYS_ADMIN and CAP_SYS_NICE); run it %s",
		 is_in_a_user_namespace() ? "outside this user namespace" : "with sudo");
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
