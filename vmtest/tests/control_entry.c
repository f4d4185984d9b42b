// SPDX-License-Identifier: GPL-2.0-only
/* The control entry, called directly: past the library, as any program could. */
#include <linux/bpf.h>
#include <signal.h>
#include <sys/syscall.h>

#include "harness/loader.h"
#include "harness/processes.h"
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

TEST(one_cpu, entry_descriptor_from_an_earlier_load_is_powerless, .owns_loader = true)
{
	pid_t loader = start_loader(""), sleeper = start_sleeper(0);
	int stale = open_entry();

	stop_loader(loader, SIGKILL);
	CHECK_EQUAL(call(stale, put_in_fx(sleeper)), ENOSYS);
	CHECK(start_loader("") > 0);
	CHECK_EQUAL(call(stale, put_in_fx(sleeper)), ENOSYS);
	CHECK_TEXT(class_of(P_PID, sleeper), "TS");
}
