// SPDX-License-Identifier: GPL-2.0-only
/* Namespaces, a full disk, and a kill at a bad moment. */
#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define IN_CONTAINER "unshare --pid --cgroup --fork --mount-proc "
#define OWN_CGROUP_VIEW "umount /sys/fs/cgroup && mount -t cgroup2 none /sys/fs/cgroup && "

TEST(one_cpu, namespaces_leave_the_loader_right_or_refusing, .length = LONG, .owns_loader = true)
{
	CHECK_REFUSED(run(IN_CONTAINER "sh -c '" OWN_CGROUP_VIEW "scx_priocntl'"), 1,
		      "run in the host's cgroup namespace");
	CHECK_REFUSED(run("unshare --map-root-user scx_priocntl"), 1,
		      "outside this user namespace");
	must("mkdir -p /run/priocntl/bpf; mountpoint -q /run/priocntl/bpf || mount -t bpf -o mode=755 bpf /run/priocntl/bpf");
	must("mkdir -p /etc/priocntl/rules.d; echo name=player class=FX priority=0 >/etc/priocntl/rules.d/a.conf");
	CHECK(await_scheduler(start("exec " IN_CONTAINER "scx_priocntl 2>" LOADER_LOG)));
	CHECK_CONTAINS(read_file(LOADER_LOG), "in a PID namespace, rules");
	set_cgroup("heavy", "cpu.weight", "300");
	CHECK_DIVISION({ 1, .cgroup = "heavy", .expected = 75 },
		       { 3, .cgroup = "light", .expected = 25 });
}

TEST(one_cpu, namespaces_leave_the_commands_right)
{
	pid_t outsider = start_sleeper(0);
	const char *seen;

	set_cgroup("docker-1.scope/inner", "cpu.weight", "100");
	seen = must("echo 0 >" CGROUPS "/docker-1.scope/inner/cgroup.procs;" IN_CONTAINER
		    "sh -c '" OWN_CGROUP_VIEW ":; sleep 9 & pid=$!;"
		    "priocntl -s -c FX -m 9 -p 9 -i all; newtask -p default -c $pid;"
		    "for set in \"ctid /\" \"projid default\" \"zoneid docker-1.scope\"; do"
		    " priocntl -d -i $set | grep -c \"^ *$pid  *9 \"; done; ! priocntl -d %d 2>&1'",
		    outsider);
	CHECK_CONTAINS(seen, "1\n1\n1\npriocntl: ");
	CHECK_TEXT(class_of(P_PID, outsider), "TS");
}

static char *write_long_project_file(const char *path)
{
	must("for i in $(seq 100 1100); do echo p$i:$i:a comment:::; done >%s", path);
	return strdup(read_file(path));
}

TEST(one_cpu, projmod_on_a_full_disk_leaves_the_old_file_whole)
{
	char *before;

	must("mkdir full && mount -t tmpfs -o size=40k none full");
	before = write_long_project_file("full/project");
	CHECK_REFUSED(run("projmod -f full/project -c changed p500"), 10,
		      "No space left on device");
	CHECK_TEXT(read_file("full/project"), before);
	CHECK_TEXT(must("ls full | grep -v lock; umount full"), "project\n");
	free(before);
}

TEST(one_cpu, projmod_that_is_killed_leaves_a_whole_file)
{
	char *versions[2] = { write_long_project_file("project") };
	int seen[2] = { 0 };
	double whole_ms;

	become_observer();
	whole_ms = now_ms();
	must("exec projmod -f project -c changed p500");
	whole_ms = now_ms() - whole_ms;
	versions[1] = strdup(read_file("project"));
	for (int step = 0; step < 60; step++) {
		pid_t editor;
		bool is_new;

		write_file("project", versions[0]);
		editor = start("exec projmod -f project -c changed p500");
		sleep_ms(whole_ms * (0.8 + step / 200.0));
		end(editor);
		is_new = !strcmp(read_file("project"), versions[1]);
		CHECK_TEXT(read_file("project"), versions[is_new]);
		seen[is_new]++;
	}
	CHECK(seen[0] && seen[1]);
	free(versions[0]);
	free(versions[1]);
}
