// SPDX-License-Identifier: GPL-2.0-only
/* The control entry, called directly: past the library, as any program could. */
#include <linux/bpf.h>
#include <signal.h>
#include <sys/syscall.h>

#include "harness/loader.h"
#include "harness/processes.h"
#include "harness/shell.h"
#include "priocntl_abi.h"

static int open_entry(void)
{
	union bpf_attr attr;
	int entry;

	memset(&attr, 0, sizeof(attr));
	attr.pathname = (uintptr_t)CONTROL_PATH;
	entry = (int)syscall(SYS_bpf, BPF_OBJ_GET, &attr, sizeof(attr));
	CHECK(entry >= 0);
	return entry;
}

/* Returns an errno. */
static int call_with_size(int entry, struct control_request *request, size_t size)
{
	union bpf_attr attr;

	memset(&attr, 0, sizeof(attr));
	attr.test.prog_fd = entry;
	attr.test.ctx_in = (uintptr_t)request;
	attr.test.ctx_size_in = size;
	return syscall(SYS_bpf, BPF_PROG_TEST_RUN, &attr, sizeof(attr)) ? errno :
									  -(int)attr.test.retval;
}

static int call(int entry, struct control_request request)
{
	return call_with_size(entry, &request, sizeof(request));
}

static struct control_request put_in_fx(pid_t pid)
{
	return (struct control_request){
		.version = CONTROL_VERSION,
		.op = CONTROL_CHANGE,
		.walk = { .set = { SET_AND, { ID_PID, pid }, { ID_ALL, 0 } },
			  .change = { .class = CLASS_FX } },
	};
}

TEST(one_cpu, entry_refuses_a_request_of_unknown_version)
{
	struct control_request request = put_in_fx(start_sleeper(0));
	int entry = open_entry();

	request.version++;
	CHECK_EQUAL(call(entry, request), EPROTO);
	CHECK_TEXT(class_of(P_PID, request.walk.set.left.id), "TS");
	request.version--;
	CHECK_EQUAL(call(entry, request), 0);
	CHECK_TEXT(class_of(P_PID, request.walk.set.left.id), "FX");
}

TEST(untimed, entry_descriptor_from_an_earlier_load_is_powerless, .owns_loader = true)
{
	pid_t loader = start_loader(""), sleeper = start_sleeper(0);
	int stale = open_entry();

	stop_loader(loader, SIGKILL);
	CHECK_EQUAL(call(stale, put_in_fx(sleeper)), ENOSYS);
	CHECK(start_loader("") > 0);
	CHECK_EQUAL(call(stale, put_in_fx(sleeper)), ENOSYS);
	CHECK_TEXT(class_of(P_PID, sleeper), "TS");
}

/* Mostly small numbers, so that many requests get past the first checks. */
static __u32 hostile_word(unsigned int *seed, pid_t victim)
{
	int choice = rand_r(seed);

	switch (choice % 16) {
	case 0:
		return rand_r(seed) * 2654435761U;
	case 1:
		return -(choice >> 4 & 3);
	case 2:
		return victim;
	case 3:
		return ID_PPID + (choice >> 4 & 15);
	case 4:
		return choice >> 4 & 255;
	default:
		return choice >> 4 & (choice & 8 ? 1 : 7);
	}
}

static void send_hostile_requests(pid_t victim)
{
	int entry = open_entry(), served = 0, refused = 0;
	unsigned int seed = 1;

	for (int i = 0; i < 20000; i++) {
		struct control_request request = put_in_fx(victim);
		__u32 words[sizeof(request) / sizeof(__u32)];
		int error;

		request.op = rand_r(&seed) % 2 ? CONTROL_CHANGE : rand_r(&seed) % 24;
		memcpy(words, &request, sizeof(words));
		for (int changes = 1 << rand_r(&seed) % 6; changes; changes--)
			words[rand_r(&seed) % 24] = hostile_word(&seed, victim);
		memcpy(&request, words, sizeof(words));
		error = call_with_size(entry, &request,
				       i % 100 ? sizeof(request) : rand_r(&seed) % sizeof(request));
		served += !error;
		refused += error == EPERM ||
			   (!error && request.op == CONTROL_CHANGE && request.walk.report.refusal);
	}
	CHECK_RANGE("requests that were served", served, 2000, 18000);
	CHECK_RANGE("requests that were refused", refused, 1000, 18000);
}

TEST(one_cpu, entry_malformed_requests_from_a_user_change_nothing)
{
	pid_t victim = start_sleeper(USER2);
	const char *snapshot = text("priocntl -d --json 1 %d | sed 's/.global_priority.: [0-9]*//';"
				    " for c in TS FSS FX RT; do dispadmin -c $c -g; done",
				    victim);
	char *before = strdup(must("%s", snapshot)), class[PC_CLNMSZ];

	IN_CHILD {
		projid_t own;

		become_user(USER1);
		own = getprojid();
		send_hostile_requests(victim);
		CHECK(strcmp(class_of(P_PID, P_MYID), "RT") != 0 && getprojid() == own);
	}
	CHECK(before);
	CHECK_TEXT(must("%s", snapshot), before);
	CHECK_TEXT(must("psrset"), "");
	CHECK(!priocntl(P_ALL, 0, PC_GETDFLCL, class));
	CHECK_TEXT(class, "TS");
	free(before);
}
