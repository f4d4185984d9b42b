// SPDX-License-Identifier: GPL-2.0-only
/* Refusals by seccomp, a security module and lockdown. The module is BPF's, on SELinux's hooks. */
#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <project.h>
#include <rctl.h>
#include <signal.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/pset.h>
#include <sys/syscall.h>
#include <sys/task.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define SECURITY "/sys/kernel/security"
#define EVERY_COMMAND (-1)
#define BY_SECCOMP "a seccomp filter refuses this process bpf(); allow that call"
#define BY_MODULE "a security module, a seccomp filter or a file's mode refuses this process; allow"
#define BY_LOCKDOWN "lockdown=confidentiality, which forbids BPF to read kernel memory; boot with"

/* A kernel without the mechanism has no such refusal to report. */
static bool kernel_has(const char *mechanism, bool has_it)
{
	if (!has_it)
		printf("    not tried: this kernel has no %s\n", mechanism);
	return has_it;
}

static bool has_seccomp(void)
{
	return kernel_has("seccomp", strstr(read_file("/proc/self/status"), "Seccomp_filters:"));
}

static bool has_module(const char *name)
{
	return kernel_has(text("security module %s", name),
			  !run("unshare -m sh -c 'mount -t securityfs none " SECURITY
			       " && grep -qw %s " SECURITY "/lsm'",
			       name)
				   .status);
}

static void filter_bpf(int command, int error)
{
	struct sock_filter rules[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_bpf, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (__u32)command, 0, command != EVERY_COMMAND),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | (__u32)error),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	CHECK(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
		     &(struct sock_fprog){ COUNT_OF(rules), rules }));
}

/* Until the descriptor that it returns is closed. */
static int deny_at_hook(const char *hook)
{
	const struct bpf_insn deny[] = { { .code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = -EACCES },
					 { .code = BPF_JMP | BPF_EXIT } };
	struct btf *kernel = btf__load_vmlinux_btf();
	LIBBPF_OPTS(bpf_prog_load_opts, options, .expected_attach_type = BPF_LSM_MAC);
	int program, link;

	CHECK(kernel);
	options.attach_btf_id =
		(__u32)btf__find_by_name_kind(kernel, text("bpf_lsm_%s", hook), BTF_KIND_FUNC);
	btf__free(kernel);
	program = bpf_prog_load(BPF_PROG_TYPE_LSM, "deny", "GPL", deny, COUNT_OF(deny), &options);
	CHECK(program >= 0 && (link = bpf_raw_tracepoint_open(NULL, program)) >= 0);
	close(program);
	return link;
}

static void check_library_is_refused(void)
{
	rctlblk_t *block = malloc(rctlblk_size());
	pcinfo_t class = { .pc_clname = "TS" };
	psetid_t set;

	CHECK(priocntl(P_PID, P_MYID, PC_GETCID, &class) == -1 && errno == ECONNREFUSED);
	CHECK(priocntl(P_PID, P_MYID, -1, NULL) == -1 && errno == ECONNREFUSED);
	CHECK(getprojid() == -1 && errno == ECONNREFUSED);
	CHECK(settaskid(3, TASK_NORMAL) == -1 && errno == ECONNREFUSED);
	CHECK(setproject("default", "root", TASK_NORMAL) == -1 && errno == ECONNREFUSED);
	CHECK(getrctl("project.cpu-shares", NULL, block, RCTL_FIRST) == -1 &&
	      errno == ECONNREFUSED);
	CHECK(pset_create(&set) == -1 && errno == ECONNREFUSED);
	free(block);
}

static void check_commands_are_refused(const char *cause)
{
	static const char *const commands[] = {
		"priocntl -l",
		"priocntl -d 1",
		"priocntl -s -c FX -p 0 $$",
		"priocntl -e -c FX true",
		"dispadmin -l",
		"dispadmin -c TS -g",
		"dispadmin -d FSS",
		"newtask true",
		"newtask -p default -c $$",
		"prctl $$",
		"prctl -i project default",
		"prctl -n zone.cpu-shares -r -v 2 -i zone global",
		"prstat 1 1",
		"prstat -R 1 1",
		"prstat --ps -e",
		"prstat --why 1",
		"prstat --cpu-stat",
		"prstat --record refused 1",
		"psrset -i",
		"psrset -c",
		"pbind -q 1",
		"pbind -b 0 $$",
		"projmod -A -c x default",
		"scx_priocntl --check",
		"scx_priocntl --monitor 1",
	};

	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		struct outcome outcome = run("%s", commands[i]);

		if (!outcome.status || !strstr(outcome.errors, cause) ||
		    strstr(outcome.errors, "not loaded") ||
		    strstr(outcome.errors, "CAP_SYS_NICE") || strstr(outcome.errors, "--reset"))
			FAIL("%s ended with %d: %s", commands[i], outcome.status, outcome.errors);
	}
}

TEST(untimed, refusal_by_seccomp_is_named_by_the_library_and_every_command)
{
	static const int errors[] = { EPERM, EACCES, ENOSYS };

	if (!has_seccomp())
		return;
	CHECK(getprojid() >= 0);
	for (size_t i = 0; i < COUNT_OF(errors); i++) {
		IN_CHILD {
			filter_bpf(EVERY_COMMAND, errors[i]);
			check_library_is_refused();
		}
	}
	filter_bpf(EVERY_COMMAND, EPERM);
	check_commands_are_refused(BY_SECCOMP);
}

TEST(untimed, refusal_to_run_an_open_entry_is_named_and_leaks_no_descriptor)
{
	int first_free;

	if (!has_seccomp())
		return;
	CHECK(getprojid() >= 0);
	filter_bpf(BPF_PROG_TEST_RUN, EPERM);
	close(first_free = dup(0));
	check_library_is_refused();
	CHECK_EQUAL(dup(0), first_free);
}

TEST(untimed, refusal_by_a_security_module_is_named_and_keeps_no_login_out)
{
	int link;

	if (!has_module("bpf"))
		return;
	must("mkdir /etc/pam.d");
	write_file("/etc/pam.d/runuser", "auth sufficient /usr/lib/security/pam_permit.so\n"
					 "session required /usr/lib/security/pam_project.so\n");
	link = deny_at_hook("bpf_prog");
	check_commands_are_refused(BY_MODULE);
	add_project("user.user1", "process.max-file-descriptor=(priv,65536,deny)");
	CHECK_TEXT(must("runuser -u user1 -- sh -c 'ulimit -Hn'"), "65536\n");
	CHECK_REFUSED(
		run("unshare -m sh -c 'mount -t tmpfs none /sys/fs && mkdir /sys/fs/selinux &&"
		    "echo 1 >/sys/fs/selinux/enforce && exec priocntl -l'"),
		1, "SELinux is enforcing; `ausearch");
	close(link);
	must("priocntl -l");
}

static void check_loader_is_refused(const char *setup, const char *cause)
{
	for (int checks = 0; checks < 2; checks++) {
		struct outcome outcome = run("unshare -m sh -c '%s && exec scx_priocntl %s'", setup,
					     checks ? "--check" : "");

		CHECK_REFUSED(outcome, 1, cause);
		CHECK(!strstr(outcome.out, "refuses the scheduler") &&
		      !strstr(outcome.errors, "--reset"));
	}
}

TEST(untimed, refusal_of_the_loader_is_named_and_no_scheduler_is_still_not_loaded,
     .owns_loader = true)
{
	stop_loader(start_loader(""), SIGTERM);
	CHECK_REFUSED(
		run("unshare -m sh -c 'mount -t tmpfs -o mode=0 none /sys/kernel && exec " AS_USER1
		    "scx_priocntl --check'"),
		1, BY_MODULE);
	if (has_module("bpf")) {
		int link = deny_at_hook("bpf_map");

		check_loader_is_refused(":", BY_MODULE);
		close(link);
	}
	if (!has_seccomp())
		return;
	filter_bpf(EVERY_COMMAND, EPERM);
	check_loader_is_refused(":", BY_SECCOMP);
	CHECK_REFUSED(run("priocntl -l"), 1, "not loaded");
}

TEST(locked_down, refusal_by_lockdown_is_named_with_or_without_securityfs, .owns_loader = true)
{
	if (!has_module("lockdown"))
		return;
	check_loader_is_refused("mount -t securityfs none " SECURITY, BY_LOCKDOWN);
	check_loader_is_refused(":", BY_LOCKDOWN);
}
