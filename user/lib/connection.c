// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/*
 * One descriptor serves the whole process, without a lock, so that fork and signals cannot leave
 * one held. The program may close it or reuse its number at any time: we find out by using it,
 * and never close a number that is not proved ours.
 */
#include "connection.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/bpf.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "denial.h"

#define NOT_OURS (-1)

static atomic_int cached_descriptor = -1;

/* A filter refuses bpf() whether or not there is an entry, so we look for one in another way. */
static int why_not_opened(int error)
{
	if (error == EMFILE || error == ENFILE || error == ENOMEM)
		return error;
	return is_denial(error) && (!access(CONTROL_PATH, F_OK) || errno == EACCES) ? ECONNREFUSED :
										      ENOSYS;
}

/* Returns a descriptor or a negative errno. */
static int open_entry(void)
{
	union bpf_attr attr;
	int descriptor, raised;

	memset(&attr, 0, sizeof(attr));
	attr.pathname = (uintptr_t)CONTROL_PATH;
	descriptor = (int)syscall(SYS_bpf, BPF_OBJ_GET, &attr, sizeof(attr));
	if (descriptor < 0)
		return -why_not_opened(errno);
	if (descriptor > STDERR_FILENO)
		return descriptor;
	/* A daemon that has closed its standard streams counts on getting those numbers next. */
	raised = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	close(descriptor);
	return raised < 0 ? -EMFILE : raised;
}

static int run_entry(int descriptor, struct control_request *request)
{
	union bpf_attr attr;
	size_t size = offsetof(union bpf_attr, test.ctx_in) + sizeof(attr.test.ctx_in);

	memset(&attr, 0, size);
	attr.test.prog_fd = (__u32)descriptor;
	attr.test.ctx_in = (uintptr_t)request;
	attr.test.ctx_size_in = sizeof(*request);
	if (syscall(SYS_bpf, BPF_PROG_TEST_RUN, &attr, size))
		return errno == ENOMEM ? ENOMEM : NOT_OURS;
	return -(int)attr.test.retval;
}

static void remember(int fresh, int old, bool old_is_ours)
{
	/* Replacing in place is safe for other threads that are about to use the old number. */
	if ((old_is_ours && dup3(fresh, old, O_CLOEXEC) >= 0) ||
	    (fresh != old && !atomic_compare_exchange_strong(&cached_descriptor, &old, fresh)))
		close(fresh);
}

int pc_call(struct control_request *request)
{
	int old = atomic_load(&cached_descriptor);
	int fresh, first_result, result;

	request->version = CONTROL_VERSION;
	first_result = old >= 0 ? run_entry(old, request) : NOT_OURS;
	if (first_result != NOT_OURS && first_result != ENOSYS)
		return first_result;
	fresh = open_entry();
	if (fresh < 0)
		return -fresh;
	result = run_entry(fresh, request);
	if (result == NOT_OURS && is_denial(errno)) {
		close(fresh);
		return ECONNREFUSED;
	}
	remember(fresh, old, first_result == ENOSYS);
	return result == NOT_OURS ? ENOSYS : result;
}

int pc_ping(void)
{
	struct control_request request = { .op = CONTROL_PING };

	return pc_call(&request);
}

bool pc_is_unreachable(int error)
{
	return error == ENOSYS || error == ECONNREFUSED;
}

long pc_return(long result, int errno_before)
{
	errno = result < 0 ? (int)-result : errno_before;
	return result < 0 ? -1 : result;
}

long pc_finish(long result, int errno_before)
{
	int error = result == -EINVAL || result == -EFAULT || result == -ERANGE ? pc_ping() : 0;

	return pc_return(pc_is_unreachable(error) ? -error : result, errno_before);
}

int pc_call_with_refill(struct control_request *request)
{
	int error = pc_call(request);

	if (error != ENOMEM)
		return error;
	usleep(BPF_REFILL_US);
	return pc_call(request);
}
