// SPDX-License-Identifier: GPL-2.0-only
/* Which project a process is in, and who may move it. */
#include <pthread.h>

#include "harness/parameters.h"
#include "harness/shell.h"

#define PROJECTS                                                                                    \
	"system:0::::\ndefault:3::::\nuser.user1:101::::\ncrew:102:::crew:\nopen:103::*,!user2::\n" \
	"closed:104::::\ncapped:105::*::project.cpu-cap=(privileged,90,deny)\n"

#define SHOW_PROJECT "priocntl -d --json | grep -o 'projid.: [0-9]*' | cut -c10-"

static void use_projects(void)
{
	write_file("/etc/project", PROJECTS);
	sleep_ms(100);
}

TEST(one_cpu, project_follows_a_change_of_real_uid_in_the_default_order)
{
	use_projects();
	CHECK_TEXT(must(AS_USER1 SHOW_PROJECT), "101\n");
	CHECK_TEXT(must(AS_USER2 SHOW_PROJECT), "3\n");
	must("projadd -p 106 group.user2");
	CHECK_TEXT(must(AS_USER2 SHOW_PROJECT), "106\n");
	write_file("/etc/user_attr", "user1::::type=normal;project=closed\n");
	CHECK_TEXT(must(AS_USER1 SHOW_PROJECT), "104\n");
	CHECK_TEXT(must("setpriv --reuid 61234 sh -c \"sleep 0.1; %s\"", SHOW_PROJECT), "3\n");
}

static void *read_ids(void *ids)
{
	CHECK(!setuid(USER1));
	((int *)ids)[0] = getprojid();
	((int *)ids)[1] = gettaskid();
	return NULL;
}

TEST(one_cpu, project_and_new_task_are_the_same_for_all_threads_after_a_change_of_uid)
{
	int old_task = gettaskid(), ids[2];
	pthread_t thread;

	use_projects();
	CHECK(!pthread_create(&thread, NULL, read_ids, ids) && !pthread_join(thread, NULL));
	CHECK(ids[0] == 101 && getprojid() == 101 && ids[1] == gettaskid() && ids[1] != old_task);
}

TEST(one_cpu, project_from_newtask_outlasts_the_first_change_of_uid_only)
{
	use_projects();
	must("newtask -p closed -c %d", getpid());
	CHECK(!setresuid(USER2, 0, 0));
	CHECK_EQUAL(getprojid(), 104);
	CHECK(!setresuid(USER1, 0, 0));
	CHECK_EQUAL(getprojid(), 101);
}

TEST(one_cpu, project_stays_over_a_setuid_exec)
{
	use_projects();
	must("cp /usr/bin/priocntl /tmp/setuid && chmod 4755 /tmp/setuid");
	CHECK_CONTAINS(must(AS_USER1 "/tmp/setuid -d --json"), "\"projid\": 101,");
}

TEST(one_cpu, newtask_moves_a_user_freely_among_their_own_projects_only)
{
	use_projects();
	CHECK_TEXT(must(AS_USER1 "newtask -p open newtask -p default " SHOW_PROJECT), "3\n");
	CHECK_TEXT(must(AS_USER2 "newtask -p crew " SHOW_PROJECT), "102\n");
	CHECK_REFUSED(run(AS_USER1 "newtask -p crew true"), 1, "not a member");
	CHECK_REFUSED(run(AS_USER2 "newtask -p open true"), 1, "not a member");
	CHECK_REFUSED(run(AS_USER1 "newtask -p system true"), 1, "not a member");
	must("projmod -a -U user1 crew && " AS_USER1 "newtask -p crew true");
}

/* In a mount namespace of their own a user can show newtask any file. */
TEST(one_cpu, newtask_membership_is_not_judged_by_the_callers_view_of_the_file)
{
	use_projects();
	write_file("/tmp/forged", "closed:104::*::project.cpu-shares=(privileged,999,none)\n");
	CHECK_REFUSED(
		run(AS_USER1
		    "unshare -rm sh -c 'mount --bind /tmp/forged /etc/project && newtask -p closed true'"),
		1, "not a member");
	CHECK_CONTAINS(must("prctl -P -n project.cpu-shares -i project closed"), "privileged 1 ");
}

TEST(one_cpu, newtask_sheds_neither_a_cap_nor_a_project_that_root_assigned)
{
	use_projects();
	CHECK_REFUSED(run(AS_USER1 "newtask -p capped newtask -p open true"), 1, "capped project");
	CHECK_REFUSED(
		run("newtask -p closed " AS_USER1 "newtask newtask -p closed newtask -p open true"),
		1, "root put it in");
}

TEST(one_cpu, newtask_final_and_login_options_work)
{
	CHECK_REFUSED(run("newtask -F newtask true"), 1, "its task is final");
	CHECK_TEXT(must("SECRET=1 newtask -l sh -c 'echo $PWD $LOGNAME $SECRET'"), "/root root\n");
	CHECK_TEXT(must("echo 'echo $0' | newtask -l; echo 'echo $0' | newtask"), "-bash\nbash\n");
	must("test \"$(newtask -v true)\" -lt \"$(newtask -v true)\"");
}

TEST(one_cpu, project_edit_reaches_a_running_project_only_with_projmod_A)
{
	const char *const show = "prctl -P -t priv -n project.cpu-shares -i project web";

	must("projadd web && projmod -K 'project.cpu-shares=(priv,2k,none)' web && newtask -p web -c %d",
	     start_sleeper(0));
	CHECK_TEXT(must("%s", show),
		   "project: 100: web\nproject.cpu-shares privileged 2000 - none -\n");
	CHECK_CONTAINS(
		must("projmod -sK 'project.cpu-shares=(priv,7,none)' web && newtask -p web %s",
		     show),
		" 2000 ");
	CHECK_CONTAINS(
		must("prctl -n project.cpu-shares -r -v 9 -i project web && projmod -A web && %s",
		     show),
		" 7 ");
}

TEST(one_cpu, prctl_prints_as_solaris_does_and_refuses_clearly)
{
	use_projects();
	CHECK_TEXT(
		must(AS_USER1 "prctl -n project.cpu-shares -i project capped"),
		"project: 105: capped\n"
		"NAME    PRIVILEGE       VALUE    FLAG   ACTION                       RECIPIENT\n"
		"project.cpu-shares\n"
		"        privileged          1       -   none                                 -\n"
		"        system          65.5K     max   none                                 -\n");
	CHECK_REFUSED(run(AS_USER1 "prctl -n project.cpu-shares -r -v 9 -i project open"), 1,
		      "needs CAP_SYS_NICE");
	CHECK_REFUSED(run("prctl -n project.cpu-cap -v 9 -i project capped"), 1,
		      "set already; -r replaces it");
	CHECK_REFUSED(run("prctl -n project.cpu-cap -r -v 9 -i project open"), 1, "not set");
	CHECK_REFUSED(run("prctl -i zone 4242"), 1, "there is no zone 4242");
	CHECK_REFUSED(run("prctl 30000"), 1, "there is no process 30000");
}

TEST(one_cpu, projects_lists_memberships_and_entries)
{
	use_projects();
	must("projmod -c 'The crew' -K 'a=1;b' -U user2,root crew");
	CHECK_TEXT(must("projects user1"), "default user.user1 open capped \n");
	CHECK_TEXT(must(AS_USER2 "projects -v"), "default \ncrew    The crew\ncapped  \n");
	CHECK_TEXT(must("projects -d user1"), "user.user1\n");
	CHECK_TEXT(
		must("projects -l crew"),
		"crew\n\tprojid : 102\n\tcomment: \"The crew\"\n\tusers  : user2\n\t         root\n"
		"\tgroups : crew\n\tattribs: a=1\n\t         b\n");
	CHECK_REFUSED(run("projects nobody-here"), 1, "there is no user");
}
