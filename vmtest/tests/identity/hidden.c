// SPDX-License-Identifier: GPL-2.0-only
/* The control entry shows what /proc shows, and no more. */
#include <grp.h>
#include <linux/bpf.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "identity.h"
#include "priocntl_abi.h"

#define CREW 2000

static void mount_proc(const char *options)
{
	CHECK(!unshare(CLONE_NEWNS) && !mount("proc", "/proc", "proc", 0, options));
}

/* Returns an errno. */
static int call(struct control_request *request)
{
	union bpf_attr attr;
	int entry;

	memset(&attr, 0, sizeof(attr));
	attr.pathname = (uintptr_t)CONTROL_PATH;
	entry = (int)syscall(SYS_bpf, BPF_OBJ_GET, &attr, sizeof(attr));
	memset(&attr, 0, sizeof(attr));
	request->version = CONTROL_VERSION;
	attr.test.prog_fd = entry;
	attr.test.ctx_in = (uintptr_t)request;
	attr.test.ctx_size_in = sizeof(*request);
	CHECK(!syscall(SYS_bpf, BPF_PROG_TEST_RUN, &attr, sizeof(attr)) && !close(entry));
	return -(int)attr.test.retval;
}

/* By its reports or by its cursor. */
static bool walk_reveals(__u32 op, struct selector selector, pid_t pid)
{
	struct control_request request = { .op = op,
					   .walk = { .set = { SET_AND, selector, { ID_ALL } },
						     .change = { .class = CLASS_TS,
								 .flags = GIVES_PRIORITY } } };
	bool reveals = false;

	while (!(request.walk.flags & WALK_FINISHED)) {
		CHECK_EQUAL(call(&request), 0);
		reveals |= request.walk.report.pid == (__u32)pid ||
			   request.walk.cursor.pid == (__u32)pid;
	}
	return reveals;
}

static void check_as_proc_shows(pid_t pid)
{
	bool is_shown = *read_file(text("/proc/%d/stat", pid));
	struct control_request requests[] = {
		{ .op = CONTROL_READ_SWITCHES, .switches.tid = pid },
		{ .op = CONTROL_READ_LOCKS, .locks.tid = pid },
		{ .op = CONTROL_BINDING, .binding.tid = pid },
		{ .op = CONTROL_GIVE_FOCUS, .focus = pid },
		{ .op = CONTROL_NEW_TASK, .task = { pid, ID_OF_CALLER } },
	};

	for (size_t i = 0; i < COUNT_OF(requests); i++)
		CHECK_EQUAL(call(&requests[i]) != ESRCH, is_shown);
	CHECK_EQUAL(walk_reveals(CONTROL_READ, (struct selector){ ID_ALL }, pid), is_shown);
	CHECK_EQUAL(walk_reveals(CONTROL_READ, (struct selector){ ID_THREAD, pid }, pid), is_shown);
	CHECK_EQUAL(walk_reveals(CONTROL_CHANGE, (struct selector){ ID_PID, pid }, pid), is_shown);
	if (!is_shown)
		CHECK(!walk_reveals(CONTROL_READ, (struct selector){ ID_UID, 4242 }, pid));
}

static void sleep_undumpable(void)
{
	become_user(USER1);
	prctl(PR_SET_DUMPABLE, 0);
	for (;;)
		sleep_ms(20);
}

TEST(one_cpu, entry_shows_just_what_proc_shows)
{
	const char *const options[] = { "hidepid=0",	      "hidepid=1",
					"hidepid=2",	      "hidepid=2,gid=2000",
					"hidepid=ptraceable", "hidepid=ptraceable,gid=2000" };
	const pid_t pids[] = { start_sleeper(0),
			       start_sleeper(USER1),
			       start_process(sleep_undumpable),
			       start("exec " AS_USER1 "unshare -r sleep 1000"),
			       start("exec " AS_USER2 "unshare -r sleep 1000"),
			       start_sleeper(USER2) };

	sleep_ms(1000);
	for (size_t i = 0; i < 2 * COUNT_OF(options); i++) {
		IN_CHILD {
			mount_proc(options[i / 2]);
			CHECK(!setgroups(i % 2, &(gid_t){ CREW }) &&
			      !setresgid(USER1, USER1, USER1) && !setresuid(USER1, USER1, USER1));
			for (size_t target = 0; target < COUNT_OF(pids); target++)
				check_as_proc_shows(pids[target]);
		}
	}
}

TEST(one_cpu, entry_shows_no_more_to_a_user_who_covers_proc)
{
	pid_t other = start_sleeper(USER2);

	must(AS_USER1 "priocntl -d -i uid 1002 && " AS_USER1 "unshare -rm priocntl -d %d", other);
	mount_proc("hidepid=2");
	must("priocntl -d %d", other);
	CHECK_TEXT(run(AS_USER1 "priocntl -d -i uid 1002").out, "");
	CHECK_REFUSED(run(AS_USER1
			  "unshare -rm sh -c 'mount -t tmpfs none /proc && priocntl -d %d'",
			  other),
		      1, "no process");
}

TEST(one_cpu, recording_leaves_out_a_users_own_process_that_proc_hides)
{
	pid_t hidden = start_process(sleep_undumpable);

	must(AS_USER1 "prstat --record open 0.3");
	CHECK_CONTAINS(read_file("open.json"), text("\"tid\":%d", hidden));
	mount_proc("hidepid=2");
	must(AS_USER1 "prstat --record closed 0.3");
	CHECK(!strstr(read_file("closed.json"), text("\"tid\":%d", hidden)));
}

TEST(one_cpu, recording_of_one_user_cannot_keep_another_out_for_good)
{
	pid_t first = start("exec " AS_USER1 "prstat --record first 6 >/dev/null");

	sleep_ms(5000);
	CHECK_EQUAL(run(AS_USER2 "prstat --record early 0.1").status, 1);
	CHECK_EQUAL(wait_for(first), 0);
	CHECK_EQUAL(run(AS_USER1 "prstat --record again 0.1").status, 1);
	must(AS_USER2 "prstat --record second 0.1");
}
