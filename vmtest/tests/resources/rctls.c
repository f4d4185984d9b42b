// SPDX-License-Identifier: GPL-2.0-only
/* getrctl(), setrctl() and prctl. */
#include <rctl.h>
#include <signal.h>
#include <sys/task.h>

#include "harness/teams.h"

static rctlblk_t *block_of(rctl_priv_t privilege, rctl_qty_t value, uint_t action)
{
	rctlblk_t *block = shared_memory(rctlblk_size());

	rctlblk_set_privilege(block, privilege);
	rctlblk_set_value(block, value);
	rctlblk_set_local_action(block, action, 0);
	return block;
}

/* What Go's runtime takes for the CPUs that it may use, in percent; 0 for no cap. */
static long long cap_as_runtimes_read_it(void)
{
	rctlblk_t *blocks[] = { block_of(0, 0, 0), block_of(0, 0, 0) };
	long long cap = 0;
	int i = 0;

	for (; !getrctl("zone.cpu-cap", blocks[(i + 1) % 2], blocks[i % 2],
			i ? RCTL_NEXT : RCTL_FIRST);
	     i++) {
		rctlblk_t *block = blocks[i % 2];

		if (!cap && !(rctlblk_get_local_flags(block) & RCTL_LOCAL_MAXIMAL) &&
		    rctlblk_get_local_action(block, NULL) == RCTL_LOCAL_DENY)
			cap = (long long)rctlblk_get_value(block);
	}
	CHECK(i && errno == ENOENT);
	return cap;
}

TEST(one_cpu, getrctl_gives_a_runtime_the_cap_of_its_zone_or_of_cpu_max)
{
	CHECK_EQUAL(cap_as_runtimes_read_it(), 0);
	move_to_cgroup(getpid(), "docker-1.scope");
	sleep_ms(100);
	CHECK(!setrctl("zone.cpu-cap", NULL, block_of(RCPRIV_PRIVILEGED, 336, RCTL_LOCAL_DENY),
		       RCTL_INSERT));
	CHECK_CONTAINS(must("prctl -P -n zone.cpu-cap -i zone docker-1.scope"), " privileged 336 ");
	CHECK_EQUAL(cap_as_runtimes_read_it(), 336);
	set_cgroup("docker-1.scope", "cpu.max", "150000 100000");
	sleep_ms(100);
	become_user(USER1);
	CHECK_EQUAL(cap_as_runtimes_read_it(), 150);
}

TEST(one_cpu, setrctl_inserts_replaces_and_deletes_with_solaris_errors)
{
	const char *const files = "process.max-file-descriptor";
	rctlblk_t *found = block_of(0, 0, 0), *fifty = block_of(RCPRIV_BASIC, 50, RCTL_LOCAL_DENY);
	rctlblk_t *hard = block_of(RCPRIV_PRIVILEGED, 300, RCTL_LOCAL_DENY);
	struct rlimit limit;

	CHECK(!setrctl(files, NULL, hard, RCTL_INSERT) &&
	      !setrctl(files, NULL, fifty, RCTL_INSERT));
	CHECK(!getrlimit(RLIMIT_NOFILE, &limit) && limit.rlim_cur == 50 && limit.rlim_max == 300);
	CHECK(!getrctl(files, NULL, found, RCTL_FIRST) && rctlblk_get_value(found) == 50);
	CHECK(rctlblk_get_recipient_pid(found) == (id_t)getpid());
	CHECK(rctlblk_get_global_flags(found) & RCTL_GLOBAL_LOWERABLE);
	CHECK(!setrctl(files, NULL, fifty, RCTL_DELETE));
	CHECK(!getrlimit(RLIMIT_NOFILE, &limit) && limit.rlim_cur == 300);
	CHECK_FAILS(setrctl(files, NULL, fifty, RCTL_DELETE), ESRCH);
	CHECK_FAILS(getrctl(files, fifty, found, RCTL_NEXT), ESRCH);
	CHECK_FAILS(getrctl(files, NULL, found, RCTL_USAGE), ENOTSUP);
	CHECK_FAILS(getrctl("project.max-shm-memory", NULL, found, RCTL_FIRST), EINVAL);
	CHECK_FAILS(getrctl(files, NULL, NULL, RCTL_FIRST), EFAULT);
	CHECK_FAILS(setrctl(files, NULL, block_of(RCPRIV_SYSTEM, 9, 0), RCTL_INSERT), EPERM);
	CHECK_FAILS(setrctl("project.cpu-cap", NULL, fifty, RCTL_INSERT), EINVAL);
	CHECK(settaskid(getprojid(), TASK_NORMAL) > 0);
	CHECK(!setrctl("task.max-lwps", NULL, block_of(RCPRIV_PRIVILEGED, 1, RCTL_LOCAL_DENY),
		       RCTL_INSERT));
	CHECK(!getrctl("task.max-lwps", NULL, found, RCTL_USAGE) && rctlblk_get_value(found) == 1);
	CHECK_FAILS(fork(), EAGAIN);
	become_user(USER1);
	CHECK_FAILS(setrctl(files, hard, block_of(RCPRIV_PRIVILEGED, 301, 0), RCTL_REPLACE),
		    EACCES);
	CHECK_FAILS(setrctl("project.max-lwps", NULL, hard, RCTL_INSERT), EACCES);
	CHECK_FAILS(setrctl("project.cpu-cap", NULL, hard, RCTL_INSERT), EACCES);
}

TEST(one_cpu, prctl_lists_every_control_of_a_zone_with_its_usage)
{
	struct team team = IN(1, "docker-1.scope", 0);
	const char *report;

	start_teams(&team, 1);
	sleep_ms(100);
	must("prctl -n zone.cpu-cap -v 30 -i zone docker-1.scope");
	sleep_ms(300);
	report = must(AS_USER1 "prctl -i zone docker-1.scope");
	CHECK_NEAR("usage of the cap", number_after(report, "zone.cpu-cap\n        usage"), 30, 4);
	CHECK_CONTAINS(
		report,
		"\n        privileged         30       -   deny                                 -\n"
		"        system          4.29G     inf   deny                                 -\n"
		"zone.cpu-shares\n        usage               1\n");
}

TEST(one_cpu, prctl_shows_and_sets_the_controls_of_a_process_and_of_its_task)
{
	pid_t pid = start_sleeper(USER1), spinner = start_spinner();

	must(AS_USER1 "prctl -n process.max-stack-size -v 2M %d", pid);
	must("prctl -n process.max-stack-size -r -t privileged -v 1GB %d", pid);
	CHECK_CONTAINS(
		must(AS_USER2 "prctl %d", pid),
		text("process.max-stack-size\n"
		     "        basic          2.00MB       -   deny                          %8d\n"
		     "        privileged     1.00GB       -   deny                                 -\n"
		     "        system         16.0EB     max   deny                                 -\n",
		     pid));
	CHECK_REFUSED(run(AS_USER1 "prctl -n process.max-stack-size -x -t priv %d", pid), 1,
		      "CAP_SYS_RESOURCE");
	CHECK_REFUSED(run("prctl -n task.max-lwps -i project 0"), 1,
		      "a project has no task.max-lwps");
	CHECK_REFUSED(run("prctl -n task.max-cpu-time -v 1 %d", pid), 1,
		      "each with -e signal=NAME");
	must("newtask -c %d && prctl -n task.max-cpu-time -v 1 -e signal=HUP %d", spinner, spinner);
	CHECK_EQUAL(wait_for(spinner), 128 + SIGHUP);
}

TEST(one_cpu, prctl_refuses_a_value_above_the_hard_limit_which_linux_could_not_keep)
{
	pid_t pid = start_sleeper(0);

	must("prlimit --core=100:1000 -p %d", pid);
	CHECK_EQUAL(run("prctl -n process.max-core-size -t privileged -v 5000 %d", pid).status, 1);
	CHECK_REFUSED(run("prctl -n process.max-core-size -t basic -r -v 9000 %d", pid), 1,
		      "above the privileged");
	CHECK_TEXT(must("prlimit --core -p %d -o SOFT,HARD --raw --noheadings", pid), "100 1000\n");
}
